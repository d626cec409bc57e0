"""An encoder that stands still when even a sluggish gimbal would turn."""

import math
from typing import Final

from fsw.faults.servo_fit import MODEL_ERROR, ServoFit
from fsw.vehicle.specification import Vehicle

SHORTEST: Final = 0.08  # s
NOISE_BAND: Final = 5.0  # sigmas


class Standstill:
    """While the encoder stays within its noise, follows the least travel of a healthy gimbal."""

    def __init__(self, vehicle: Vehicle, tolerance: float, play: float) -> None:
        cluster = vehicle.cluster
        self.moving = True  # at the latest sample
        self.waited = 0.0
        self.missed = 0.0  # rad, from end to end
        self.suspect = False
        self.overdue = False  # it has missed more than noise and play explain
        self._lag, self._max_accel = cluster.lag, cluster.max_accel
        self._delay = vehicle.sensors.delay
        self._step = vehicle.sensors.encoder_step
        self.tolerance = tolerance
        self._play = play
        # A runaway on its way through zero dwells within the band for 4 sqrt(step / acceleration).
        self._shortest = max(SHORTEST, 4.5 * math.sqrt(self._step / cluster.max_accel)) - 1e-9
        self._lowest, self._highest = -math.inf, math.inf
        self._time = 0.0
        self._rate = self._travel = self._least = self._most = 0.0  # of that healthy gimbal
        self._heading = 0.0  # in which it came
        self._overdue_since = math.inf
        self._fit: ServoFit | None = None

    def moves(self, angle: float, noise: float) -> bool:
        self._lowest, self._highest = min(self._lowest, angle), max(self._highest, angle)
        self.moving = self._highest - self._lowest > self._band(noise)
        return self.moving

    def start(self, time: float, angle: float, rate: float, fit: ServoFit | None) -> None:
        """It may stop here. With no `fit`, the declared model is known to hold."""
        self._lowest = self._highest = angle
        self._time, self._rate, self._heading, self._fit = time, rate, rate, fit
        self.waited = self.missed = self._travel = self._least = self._most = 0.0
        self.overdue, self.suspect, self._overdue_since = False, False, math.inf

    def wait(self, time: float, demand: float, load: float, noise: float, caution: float) -> None:
        dt, self._time, fit = time - self._time, time, self._fit
        self.waited += dt
        self._follow(demand, load, dt)
        # A gimbal that has kept to its model has no play ahead of it.
        ahead = self._most if self._heading > 0.0 else -self._least
        unexplained = self.missed - self._play
        if fit is None and self._heading != 0.0:
            unexplained = max(unexplained, ahead - 0.25 * SHORTEST * self.tolerance)
        early = max(unexplained, self.missed - 0.5 * self._play)
        self.suspect = early > self._band(noise) and self.waited > 0.5 * SHORTEST
        if unexplained > self._band(noise) + self._step and self._overdue_since > self.waited:
            self._overdue_since = self.waited
        if self._overdue_since < math.inf:
            late = self._delay + (0.0 if fit is None else fit.longest_delay())
            self.overdue = self.waited >= caution * max(self._shortest, self._overdue_since + late)
        elif self._rate == 0.0:  # a demand within the dead band is no evidence, however long
            self.waited = 0.0

    def _band(self, noise: float) -> float:
        return 1.5 * self._step + (0.0 if self._fit is None else NOISE_BAND * noise)

    def _follow(self, demand: float, load: float, dt: float) -> None:
        fit, rate = self._fit, self._rate
        side = math.copysign(1.0, rate or demand)
        push = side * demand - self.tolerance
        if fit is not None:
            if rate == 0.0 and push <= 0.0:
                return
            integral = fit.least_integral(side)
            push = fit.least_push(demand, load, side, rate == 0.0) - self.tolerance
            push += integral - MODEL_ERROR * abs(integral)
        gap, lag = push - side * rate, self._lag
        if fit is not None:
            lag = fit.longest_lag() if gap > 0.0 else fit.shortest_lag()
        self._rate = side * max(side * rate + min(gap * dt / (lag + dt), self._max_accel * dt), 0.0)
        self._travel += 0.5 * (rate + self._rate) * dt
        self._least, self._most = min(self._least, self._travel), max(self._most, self._travel)
        self.missed = self._most - self._least
