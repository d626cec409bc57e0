"""Gimbal rates that an operator gives, for bench work."""

import math

from fsw.commands import OpenLoop
from fsw.steering.rates import WantedRate, resting_rates
from fsw.vehicle.health import Health


def wrong_rate_count(given: int, gimbals: int) -> str:
    """Says so, or gives an empty string."""
    if given == gimbals:
        return ""
    return f"needs a rate for each of this vehicle's {gimbals} gimbals, but has {given}"


class OpenLoopRates:
    """They go where steering's would: to the rate guard, and then the limiter."""

    def __init__(self, command: OpenLoop, unit_count: int) -> None:
        self._command = command
        self._rates = resting_rates(unit_count)
        self._end = math.inf

    def at(self, time: float, health: Health) -> list[WantedRate] | None:
        """None once the duration has passed, which counts from the first call."""
        self._end = min(self._end, time + self._command.duration - 1e-9)
        for index, rate in enumerate(self._command.rates):
            self._rates[index].rate = rate if health.units[index].working else 0.0
        return self._rates if time < self._end else None
