"""A commanded wheel's mean momentum over short spans of time, beside the integral of its demand."""

import math
from typing import Final

SPAN: Final = 0.05  # s, at least
LONGEST_GAP: Final = 5.0  # times the usual; through a longer one, its watchdog may have stopped it
TREND_TIME: Final = (
    0.25  # s; what changes more slowly is torque, and what changes faster is scatter
)
MEMORY: Final = 100  # spans, of the scatter
FIRST_SPANS: Final = 30  # that count in full. After them a fault must not pass for scatter
LEAST_SCATTER: Final = 0.01  # s at full torque, from which it can grow


class WheelSpans:
    """Noise, steps and ripple in the speed are not declared anywhere, so they are measured."""

    def __init__(self, max_torque: float) -> None:
        self.momentum = 0.0  # the latest span's mean
        self.elapsed = SPAN  # from the span before
        self.torque = 0.0  # and the means over that time
        self.demand = 0.0
        self.scatter = 0.0  # the mean distance of a span from its trend
        self.step = 0.0  # the least change that a reading has made
        self._reading = math.nan
        self._least_scatter = LEAST_SCATTER * max_torque
        self._last_demand = 0.0
        self._asked = 0.0  # the integral of the demand, from the latest span on
        self._time = 0.0
        self._stamp = 0.0
        self._interval = SPAN  # between samples, as it has been of late
        self._begun = 0.0
        self._samples = self._times = self._momenta = self._askings = 0.0  # sums of this span
        self._has_span = False
        self._spans = 0
        self._lead = self._drift = 0.0  # of the wheel over its trend, and that trend's torque

    def follow(self, demand: float, dt: float) -> None:
        self._last_demand = demand
        self._asked += demand * dt

    def take(self, stamp: float, now: float, momentum: float) -> bool:
        """True if a span has ended, and there was one before it."""
        gap, self._stamp = stamp - self._stamp, stamp
        if gap > max(LONGEST_GAP * self._interval, SPAN):
            self._has_span, self._samples = False, 0.0
        self._interval = min(gap, max(2.0 * self._interval, SPAN))
        change, self._reading = abs(momentum - self._reading), momentum
        if change > 0.0 and (change < self.step or self.step == 0.0):
            self.step = change
        if self._samples == 0.0:
            self._begun, self._times, self._momenta, self._askings = (
                stamp - self._interval,
                0.0,
                0.0,
                0.0,
            )
        self._samples += 1.0
        self._times += stamp
        self._momenta += momentum
        self._askings += self._asked - self._last_demand * (now - stamp)
        return stamp - self._begun > SPAN - 1e-6 and self._end_span()

    def _end_span(self) -> bool:
        count, had_span = self._samples, self._has_span
        time, momentum, asked = self._times / count, self._momenta / count, self._askings / count
        if had_span:
            self.elapsed = elapsed = time - self._time
            self.torque, self.demand = (momentum - self.momentum) / elapsed, asked / elapsed
            self._measure_scatter(elapsed)
        self._time, self.momentum, self._asked = time, momentum, self._asked - asked
        self._samples, self._has_span = 0.0, True
        return had_span

    def _measure_scatter(self, dt: float) -> None:
        """A critically damped alpha-beta filter follows what the demand does not explain."""
        kept = TREND_TIME / (TREND_TIME + dt)
        surprise = self._lead + (self.torque - self.demand - self._drift) * dt
        self._lead = kept * kept * surprise
        self._drift += (1.0 - kept) * (1.0 - kept) * surprise / dt
        self._spans = min(self._spans + 1, MEMORY)
        size = abs(surprise)
        if self._spans > FIRST_SPANS:
            size = min(size, 3.0 * (self.scatter + self._least_scatter))
        self.scatter += (size - self.scatter) / float(self._spans)
