"""A gimbal that keeps to its declared model exactly, but for a share of its demand."""

from typing import Final

from fsw.faults.spans import Spans
from fsw.vehicle.specification import Vehicle

SPANS: Final = 4  # in a block


class ScaledModel:
    """Compares the share from one block of spans to the next, to within the encoder's steps.

    Friction, load and a wrong lag all change it with the motion, so no real drive passes for long.
    """

    def __init__(self, vehicle: Vehicle, length: float, tolerance: float) -> None:
        step, lag = vehicle.sensors.encoder_step, vehicle.cluster.lag
        self.share = 1.0
        self._noise = step * (1.0 + 2.0 * lag / length) / (SPANS * length) + 0.01 * tolerance
        self._fine = self._noise < 0.2 * tolerance
        # A servo that answers within a cycle gains on its demand by what a cycle can hide.
        self._noise += 0.2 * max(vehicle.period - lag, 0.0) * vehicle.cluster.max_accel
        self._lag = lag
        self.tolerance = tolerance
        self._implied = self._demand = 0.0
        self._spans = 0
        self._blocks = 0  # in a row with this share
        self._departed = 0  # blocks off the declared model, in all
        self._first_demand = self._last_demand = 0.0

    def take(self, spans: Spans, was_exact: bool) -> bool:
        """True if `share` is proven. One that `was_exact` until just now has no friction.

        Any other must have had this share from its first motion on.
        """
        if self._departed > self._blocks and not was_exact:
            return False
        self._implied += spans.rate + self._lag * spans.acceleration
        self._demand += spans.demand
        self._spans += 1
        if self._spans < SPANS:
            return False
        implied, demand = self._implied / SPANS, self._demand / SPANS
        self._implied, self._demand, self._spans = 0.0, 0.0, 0
        departs = abs(demand - implied) > self.tolerance + self._noise
        self._departed += int(departs)
        if not departs or implied * demand <= 0.0:
            self._blocks = 0
            return False
        noise = self._noise * (1.0 + abs(demand / self._last_demand)) if self._blocks else 0.0
        if not abs(implied - self.share * demand) < noise:
            self._blocks, self._first_demand = 0, demand
        self._blocks += 1
        self.share, self._last_demand = implied / demand, demand
        if was_exact:
            return self._blocks >= 2
        varied = not 0.6 < demand / self._first_demand < 1.6
        return self._blocks >= 4 and varied and self._fine
