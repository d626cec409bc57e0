"""A case's verdict, from the measures of its flights."""

from collections.abc import Mapping
from typing import Any

from precess.campaign.formula import evaluate, is_number
from precess.campaign.plan import Campaign
from precess.campaign.tally import JudgedCase
from precess.jobs.journal import Outcome


def judge(
    campaign: Campaign, number: int, inputs: dict[str, Any], flights: Mapping[str, Outcome]
) -> JudgedCase:
    """`flights` is by variant, as `Campaign.scenarios` gives them."""
    names, measures = dict(inputs), {}
    for variant, flight in flights.items():
        if "error" in flight:
            return JudgedCase(number, inputs, error=f"{variant} {flight['error']}".strip())
        names.update({variant: flight} if variant else flight)
        measures.update({f"{variant}.{k}".lstrip("."): value for k, value in flight.items()})
    broken: list[str] = []
    excused: list[str] = []
    try:
        for name, formula in campaign.file.measures.items():
            names[name] = measures[name] = _number(formula, names)
        for name, check in campaign.checks.items():
            if not _is_true(check.holds, names):
                has_excuse = check.unless and _is_true(check.unless, names)
                (excused if has_excuse else broken).append(name)
    except ValueError as error:
        return JudgedCase(number, inputs, measures, error=str(error))
    return JudgedCase(number, inputs, measures, broken, excused)


def _number(formula: str, names: Mapping[str, Any]) -> float:
    value = evaluate(formula, names)
    if not (is_number(value) or isinstance(value, bool)):
        raise ValueError(f"'{formula}' gives {value!r}, but a measure must be a number")
    return float(value)


def _is_true(formula: str, names: Mapping[str, Any]) -> bool:
    """A number is refused, because `holds: settling_time_s` would pass every case."""
    value = evaluate(formula, names)
    if not isinstance(value, bool):
        raise ValueError(f"'{formula}' gives {value!r}, not true or false; write a comparison")
    return value
