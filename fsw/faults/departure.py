"""Momentum that a wheel gains beyond a bound on its torque."""

from typing import Final

from fsw.faults.wheel_spans import WheelSpans

MOST_TELLING: Final = 0.3  # of the slack, in one span; so no single step of a reading is proof


class Departure:
    """A CUSUM. A sum beyond the slack opens a trial, and as much again is proof.

    The trial lies wholly after the fault's start, so straight lines through it measure the fault.
    """

    def __init__(self) -> None:
        self.total = 0.0
        self.proven = False
        self.duration = 0.0  # of the trial
        self._asked = 0.0
        self._count = self._times = self._squares = 0.0  # the sums of the two lines
        self._momenta = self._timed_momenta = self._askings = self._timed_askings = 0.0

    def restart(self) -> None:
        self.total, self.proven, self._count = 0.0, False, 0.0

    def add(self, spans: WheelSpans, beyond: float, slack: float) -> None:
        """`beyond` is the torque beyond the bound in the latest span, and negative within it."""
        self.total = max(self.total + min(beyond * spans.elapsed, MOST_TELLING * slack), 0.0)
        self.proven = self.total > 2.0 * slack and self._count > 1.0 and beyond > 0.0
        if self.total <= slack:
            self._count = 0.0
            return
        if self._count == 0.0:
            self.duration = self._asked = self._times = self._squares = 0.0
            self._momenta = self._timed_momenta = self._askings = self._timed_askings = 0.0
        else:
            self.duration += spans.elapsed
            self._asked += spans.demand * spans.elapsed
        time = self.duration
        self._count += 1.0
        self._times += time
        self._squares += time * time
        self._momenta += spans.momentum
        self._timed_momenta += time * spans.momentum
        self._askings += self._asked
        self._timed_askings += time * self._asked

    def momentum(self) -> float:
        """Like the next two, a mean over the trial."""
        return self._momenta / self._count

    def torque(self) -> float:
        return self._slope(self._momenta, self._timed_momenta)

    def demand(self) -> float:
        return self._slope(self._askings, self._timed_askings)

    def _slope(self, values: float, timed: float) -> float:
        middle = self._times / self._count
        return (timed - middle * values) / (self._squares - middle * self._times)
