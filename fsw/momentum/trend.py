"""The trend of the total momentum, on time scales from a second to hours."""

from typing import Final

from fsw.maths.vector import Vec3, add, add_scaled, norm, scale, sub

SCALES: Final = 16  # each is twice as long as the one before
KEPT: Final = 4  # means on each scale: enough for a third difference
FARTHEST: Final = 6.0  # spacings beyond the last mean; about as far as the means reach back
TRUST: Final = 0.3  # of the change that is foretold, by which a cubic may depart from the line


class MomentumSample:
    def __init__(self, time: float, momentum: Vec3, error: float) -> None:
        self.time = time
        self.momentum = momentum  # in the reference frame
        self.error = error  # that a wrong inertia may have put into it


class TrendLine:
    """Through the last two of four evenly spaced means. All four tell how far it holds."""

    def __init__(self, means: list[MomentumSample]) -> None:
        a, b, c, d = means[0], means[1], means[2], means[3]
        self.last = d
        self.spacing = d.time - c.time
        self.step = sub(d.momentum, c.momentum)
        self.error = max(max(a.error, b.error), max(c.error, d.error))
        before = sub(c.momentum, b.momentum)
        second = sub(self.step, before)
        third = sub(second, sub(before, sub(b.momentum, a.momentum)))
        self._second = max(norm(second) - self.error, 0.0)
        self._third = max(norm(third) - 2.0 * self.error, 0.0)

    def torque(self) -> float:
        return norm(self.step) / self.spacing

    def holds_for(self, steps: float) -> bool:
        """By the next two terms of Newton's backward formula, which show a cyclic torque."""
        departure = 0.5 * (steps + 1.0) * (self._second + self._third * (steps + 2.0) / 3.0)
        return steps <= FARTHEST and departure <= TRUST * norm(self.step)


class MomentumTrend:
    """Each scale keeps every second mean of the one below, weighted 1:2:1 with its neighbours.

    So noise and quicker cycles average out, and a sample costs two means on average.
    """

    def __init__(self) -> None:
        self._scales: list[list[MomentumSample]] = [[] for _ in range(SCALES)]
        self._counts = [0] * SCALES

    def add(self, sample: MomentumSample) -> int:
        """Returns how many scales, from the shortest on, have a new mean."""
        for level, means in enumerate(self._scales):
            means.append(sample)
            if len(means) > KEPT:
                means.pop(0)
            self._counts[level] = 1 - self._counts[level]
            if len(means) < 3 or self._counts[level] == 0:
                return level + 1
            sample = _mean(means[-3], means[-2], means[-1])
        return SCALES

    def line(self, level: int, least_step: float) -> TrendLine | None:
        """None unless the momentum gains this much in a spacing, beyond what a slew can feign."""
        means = self._scales[level]
        if len(means) < KEPT or norm(sub(means[-1].momentum, means[-2].momentum)) <= least_step:
            return None
        line = TrendLine(means)
        return line if norm(line.step) > least_step + 3.0 * line.error else None


def _mean(early: MomentumSample, middle: MomentumSample, late: MomentumSample) -> MomentumSample:
    return MomentumSample(
        0.25 * (early.time + late.time) + 0.5 * middle.time,
        add_scaled(scale(add(early.momentum, late.momentum), 0.25), middle.momentum, 0.5),
        0.25 * (early.error + late.error) + 0.5 * middle.error,
    )
