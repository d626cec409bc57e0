"""Which of a campaign's inputs matter most to a measure."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import rankdata

from precess.campaign.formula import is_number
from precess.campaign.tally import JudgedCase

BINS = 5


def influences(cases: Sequence[JudgedCase], measure: str) -> list[tuple[str, float]]:
    """Each plain input that varied, and the share of the variance in rank that it explains.

    The strongest comes first. Ranks allow for infinite times, and bins for effects that go both
    ways. An input that only repeats an earlier one, through a formula, is left out.
    """
    cases = [case for case in cases if not math.isnan(case.measures[measure])]
    ranks = rankdata([case.measures[measure] for case in cases])
    ranks -= ranks.mean()
    names: dict[tuple[int, ...], str] = {}
    for name in cases[0].inputs:
        groups = _groups([case.inputs[name] for case in cases])
        if len(set(groups)) > 1:
            names.setdefault(groups, name)

    def explained(groups: tuple[int, ...]) -> float:
        sums, sizes = np.bincount(groups, ranks), np.bincount(groups)
        return float((sums**2 / sizes).sum() / (ranks @ ranks or 1.0))

    shares = [(name, explained(groups)) for groups, name in names.items()]
    return sorted(shares, key=lambda pair: -pair[1])


def _groups(values: list[Any]) -> tuple[int, ...]:
    """A number for each value's bin or word. Empty for lists and sections."""
    if any(isinstance(value, list | dict) for value in values):
        return ()
    numbers = sorted(filter(is_number, values))
    edges = [numbers[len(numbers) * k // BINS] for k in range(1, BINS)] if numbers else []
    keys = [sum(x > edge for edge in edges) if is_number(x) else str(x) for x in values]
    order = list(dict.fromkeys(keys))
    return tuple(map(order.index, keys))
