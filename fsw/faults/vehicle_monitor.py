"""Body rate, stored momentum, progress toward the target, and overruns."""

import math
from typing import Final

from fsw import quaternion
from fsw.envelope import Envelope
from fsw.faults.findings import Finding, Persistence, checks_in
from fsw.quaternion import Quat
from fsw.specification import Vehicle
from fsw.state import State
from fsw.vector import ZERO, norm, scale, sub

SLOW_PERIOD: Final = 0.25  # s between checks of what changes slowly
ON_TARGET: Final = math.radians(5.0)
OVERRUN_WINDOW: Final = 100  # cycles
MOST_SKIPPED: Final = 50  # slots in that window


class VehicleMonitor:
    def __init__(self, vehicle: Vehicle) -> None:
        cluster = vehicle.cluster
        heaviest = max(norm(row) for row in vehicle.inertia)
        self._max_rate = vehicle.max_body_rate
        # Long enough for a whole turn on one wheel's momentum, or on a weak torquer.
        if cluster.units:
            turn_time = math.tau * (heaviest / cluster.momentum + 4.0 / cluster.max_rate)
        else:
            turn_time = 8.0 * math.sqrt(math.pi * heaviest / vehicle.torquer_limit)
        self._patience = 30.0 + turn_time
        self._too_fast = Persistence(checks_in(0.05, vehicle.period))
        self._saturated = Persistence(checks_in(2.0, SLOW_PERIOD))
        self._envelope = Envelope()
        self._next_slow_check = 0.0
        self._best_error = math.inf
        self._progress_time = 0.0
        self._cycles = 0
        self._skipped = 0
        self._overrunning = False

    def too_fast(self) -> bool:
        return self._too_fast.tripped()

    def expect_new_progress(self) -> None:
        self._best_error = math.inf

    def check(self, state: State, target: Quat, pointing: bool, findings: list[Finding]) -> None:
        if self._too_fast.trips(norm(state.rate) > self._max_rate):
            evidence = f"it turns at {math.degrees(norm(state.rate)):.2f}°/s"
            findings.append(Finding("vehicle", 0, "body_rate", evidence))
        if state.time >= self._next_slow_check:
            self._next_slow_check = state.time + SLOW_PERIOD
            self._check_momentum(state, findings)
            self._check_progress(state, target, pointing, findings)

    def check_timing(self, skipped: int, findings: list[Finding]) -> None:
        self._cycles += 1
        self._skipped += skipped
        if self._skipped >= MOST_SKIPPED and not self._overrunning:
            self._overrunning = True
            evidence = f"{self._skipped} slots were skipped within {self._cycles} cycles"
            findings.append(Finding("executive", 0, "overruns", evidence))
        if self._cycles == OVERRUN_WINDOW:
            self._overrunning = self._skipped >= MOST_SKIPPED
            self._cycles, self._skipped = 0, 0

    def _check_momentum(self, state: State, findings: list[Finding]) -> None:
        """Could the working units hold all the momentum, with the body at rest?"""
        cluster = state.cluster
        held = sub(state.total_momentum(), cluster.fixed_momentum())
        size = norm(held)
        beyond = False
        if cluster.units and size > 0.5 * cluster.wheel_momentum:
            beyond = size > self._envelope.reach(cluster, ZERO, scale(held, 1.0 / size))
        if self._saturated.trips(beyond):
            evidence = f"the working units cannot hold {size:.4g} N m s"
            findings.append(Finding("vehicle", 0, "momentum_saturated", evidence))

    def _check_progress(
        self, state: State, target: Quat, pointing: bool, findings: list[Finding]
    ) -> None:
        error = quaternion.angle(quaternion.between(target, state.attitude))
        if not pointing or error < ON_TARGET or error < self._best_error:
            self._best_error = error if pointing else math.inf
            self._progress_time = state.time
        elif state.time - self._progress_time > self._patience:
            evidence = f"{math.degrees(error):.1f}° off, and no nearer for {self._patience:.0f} s"
            findings.append(Finding("vehicle", 0, "loss_of_control", evidence))
            self._progress_time = state.time
