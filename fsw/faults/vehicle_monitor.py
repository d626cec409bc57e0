"""Body rate, stored momentum, and overruns."""

import math
from typing import Final

from fsw.estimation.envelope import EnvelopeReach
from fsw.estimation.state import State
from fsw.faults.findings import Finding
from fsw.faults.persistence import Persistence
from fsw.maths.vector import multiply, norm, scale, sub, transform, zeros
from fsw.momentum.stored import INERTIA_ERROR
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

RATE_PERSISTENCE: Final = 0.05  # s
SLOW_PERIOD: Final = 0.25  # s between checks of what changes slowly
SATURATION_PERSISTENCE: Final = 2.0  # s
ENVELOPE_ERROR: Final = 0.02  # of a wheel's momentum
OVERRUN_WINDOW: Final = 100  # cycles
MOST_OVERRUNS: Final = 50  # in that window


class VehicleMonitor:
    def __init__(self, vehicle: Vehicle) -> None:
        self._max_rate = vehicle.max_body_rate
        self._too_fast = Persistence(RATE_PERSISTENCE, vehicle.period)
        self._saturated = Persistence(SATURATION_PERSISTENCE, SLOW_PERIOD)
        self._envelope = EnvelopeReach()
        self._next_slow_check = 0.0

    def too_fast(self) -> bool:
        return self._too_fast.tripped()

    def check(self, state: State, health: Health, findings: list[Finding]) -> None:
        if self._too_fast.trips(norm(state.rate) > self._max_rate):
            evidence = f"it turns at {math.degrees(norm(state.rate)):.2f}°/s"
            findings.append(Finding("vehicle", 0, "body_rate", evidence))
        if state.time >= self._next_slow_check:
            self._next_slow_check = state.time + SLOW_PERIOD
            self._check_momentum(state, health, findings)

    def _check_momentum(self, state: State, health: Health, findings: list[Finding]) -> None:
        """Could the working units hold all the momentum, with the body at rest?"""
        cluster = state.cluster
        if not cluster.units:
            return
        held = multiply(
            sub(state.total_momentum(), cluster.fixed_momentum(health)), cluster.free_axes
        )
        size, in_body = norm(held), norm(transform(state.inertia, state.rate))
        least = size - INERTIA_ERROR * in_body - ENVELOPE_ERROR * cluster.wheel_momentum
        beyond = least > 0.0 and least > self._envelope.reach(
            cluster, health, zeros(), scale(held, 1.0 / size)
        )
        if self._saturated.trips(beyond):
            evidence = f"the working units cannot hold {size:.4g} N m s"
            findings.append(Finding("vehicle", 0, "momentum_saturated", evidence))


class OverrunMonitor:
    """One stall is no finding, however long. A loop that keeps missing its period is."""

    def __init__(self) -> None:
        self._cycles = 0
        self._overruns = 0
        self._reported = False

    def check(self, skipped: int, findings: list[Finding]) -> None:
        self._cycles += 1
        if skipped > 0:
            self._overruns += 1
        if self._cycles < OVERRUN_WINDOW:
            return
        overrunning = self._overruns >= MOST_OVERRUNS
        if overrunning and not self._reported:
            evidence = f"{self._overruns} of {self._cycles} cycles missed their slot"
            findings.append(Finding("executive", 0, "overruns", evidence))
        self._cycles, self._overruns, self._reported = 0, 0, overrunning
