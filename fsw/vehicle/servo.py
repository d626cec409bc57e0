"""A gimbal's rate servo: what the plant moves by, and what the monitors expect."""

import math

from fsw.maths.vector import clip


class Servo:
    """d(rate)/dt = (demand - rate) / lag, within the rate and acceleration limits.

    Noumi et al., equation 9. Solved in closed form, so any step length is exact.
    """

    def __init__(self, lag: float, max_rate: float, max_accel: float, angle: float = 0.0) -> None:
        self.lag = lag  # 1 / bandwidth; zero for none
        self.max_rate = max_rate
        self.max_accel = max_accel
        self.angle = angle
        self.rate = 0.0
        self._lags = 0.0  # in the last step, and what was left of a gap after it
        self._decay = 1.0

    def advance(self, demand: float, dt: float) -> None:
        self.advance_with_lag(demand, dt, self.lag)

    def advance_with_lag(self, demand: float, dt: float, lag: float) -> None:
        target = clip(demand, -self.max_rate, self.max_rate)
        gap = target - self.rate
        saturated = abs(gap) / self.max_accel - lag
        if saturated > 0.0:
            ramp = saturated if saturated < dt else dt
            gain = math.copysign(self.max_accel * ramp, gap)
            self.angle += (self.rate + 0.5 * gain) * ramp
            self.rate += gain
            gap -= gain
            dt -= ramp
        if dt > 0.0:
            lags = dt / lag if lag > 0.0 else math.inf
            if lags != self._lags:  # most steps are like the last, and exp is slow
                self._lags, self._decay = lags, math.exp(-lags)
            left = gap * self._decay
            self.angle += target * dt - (gap - left) * lag
            self.rate = target - left
