"""The designs that a study reports."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from precess.design.objectives import Score
from precess.design.search import dominates
from precess.design.study import Study


@dataclass(frozen=True)
class Design:
    values: list[float]  # for each slot; empty for a scenario to compare with
    score: Score
    dispersed: list[Score]  # for each sample

    @property
    def settled_share(self) -> float:
        return statistics.mean(sample.miss == 0 for sample in self.dispersed)

    def spread(self, situation: int | None = None) -> list[float]:
        """The least, median and greatest f1, or settling time in one situation."""
        values = sorted(
            sample.settling if situation is None else sample.times[situation]
            for sample in self.dispersed
        )
        return [values[0], statistics.median_high(values), values[-1]]


@dataclass(frozen=True)
class Findings:
    study: Study
    front: list[Design]  # the fastest first
    rivals: dict[str, Design]
    history: list[list[float]]  # each generation's best value of each objective

    @property
    def picks(self) -> dict[str, Design]:
        if not self.front:
            return {}
        if len(set(self.study.file.objectives)) == 1:
            return {"fast" if "settling" in self.study.file.objectives else "gentle": self.front[0]}
        fast, gentle = self.front[0], self.front[-1]
        # Balanced is the nearest to the corner that has the best of both.
        slower = (gentle.score.settling - fast.score.settling) or 1.0
        harder = (fast.score.drive - gentle.score.drive) or 1.0
        balanced = min(
            self.front,
            key=lambda design: math.hypot(
                (design.score.settling - fast.score.settling) / slower,
                (design.score.drive - gentle.score.drive) / harder,
            ),
        )
        return {"fast": fast, "balanced": balanced, "gentle": gentle}

    def beating(self, rival: Design) -> int:
        """How many designs of the front dominate it."""
        theirs = rival.score.objectives(self.study)
        return sum(dominates(design.score.objectives(self.study), theirs) for design in self.front)


def undominated(objectives: Sequence[Sequence[float]]) -> list[int]:
    """Their places in the list; of equal ones, the first."""
    points = [tuple(point) for point in objectives]
    return [
        place
        for place, point in enumerate(points)
        if all(map(math.isfinite, point))
        and point not in points[:place]
        and not any(dominates(other, point) for other in points)
    ]
