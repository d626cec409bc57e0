"""A gimbal that goes where no share of its demand would take it."""

import math
from typing import Final

from fsw.faults.servo_fit import ServoFit
from fsw.faults.spans import Spans
from fsw.vehicle.specification import Vehicle

OVERSHOOT: Final = 1.6  # a real gimbal has been recorded at 1.54 times its demand
MEMORY: Final = 0.06  # s for which an old demand may still act
NOISE_MARGIN: Final = 2.0  # sigmas; the noise of one span is taken back in the next
CATCHING_UP: Final = 0.25  # of the acceleration limit
FLAT_OUT: Final = 0.7


class Runaway:
    """Sums the travel that lies beyond all that a healthy or a weak gimbal could make."""

    def __init__(self, vehicle: Vehicle, tolerance: float) -> None:
        self.spans = 0  # in a row
        self.travel = 0.0
        self.departures = 0  # spans in a row on one side of the declared model
        self.flat_out = False  # it accelerates so, away from the model
        self.implied = 0.0  # the demand that its motion implies
        self._lag = vehicle.cluster.lag
        self._max_accel = vehicle.cluster.max_accel
        self.tolerance = tolerance
        self._lowest = self._highest = 0.0  # of the recent demands
        self._side = 0.0
        self._rate = 0.0
        self._help = math.inf

    def take(self, spans: Spans, fit: ServoFit | None, load: float, noise: float) -> None:
        """With no `fit`, the declared model is known to hold."""
        demand, dt = spans.demand, spans.elapsed
        fading = 0.0 if fit is None else MEMORY / (MEMORY + dt)
        self._lowest = min(demand, fading * self._lowest)
        self._highest = max(demand, fading * self._highest)
        self.implied = spans.rate + self._lag * spans.acceleration
        side = math.copysign(1.0, self.implied - demand)
        away = side * spans.acceleration
        margin = self.tolerance + NOISE_MARGIN * spans.demand_noise(noise, self._lag)
        departed = abs(self.implied - demand) > margin
        self.departures = self.departures + 1 if departed and side == self._side else int(departed)
        self.flat_out = away > FLAT_OUT * self._max_accel
        asked = self._highest if side > 0.0 else -self._lowest
        excess, lag = side * self.implied - asked - margin, self._lag
        if side != self._side or not departed:
            self._help, self._side = math.inf, side
            self.restart()
        if excess <= 0.0 and self.spans == 0:
            return
        if fit is not None:
            # An integral grows only while the gimbal is behind its demand.
            behind = side * (demand - spans.rate) > 0.0
            self._help = min(math.inf if behind else self._help, fit.most_integral(side))
            lag = fit.shortest_lag() if away > 0.0 else fit.longest_lag()
            least = side * spans.rate + away * lag
            helped = self._help + fit.most_load(load, side, side * spans.rate < 0.0)
            excess = least - OVERSHOOT * asked - helped - margin
            if behind:  # it does no harm yet, and rattling in its play can mislead the fit's lag
                excess = min(excess, 0.0)
        self._rate += (excess - self._rate) * dt / (lag + dt)
        catching_up = away < -CATCHING_UP * self._max_accel - 5.0 * noise / spans.length**2
        if self._rate <= 0.0 or catching_up:
            self.restart()
        elif excess > 0.0:
            self.spans += 1
            self.travel += self._rate * dt

    def restart(self) -> None:
        self.spans, self.travel, self._rate = 0, 0.0, 0.0
