"""Progress toward the target."""

import math
from typing import Final

from fsw.control.law import attitude_error, rate_error
from fsw.estimation.state import State
from fsw.faults.findings import Finding, Thresholds
from fsw.guidance.reference import Reference
from fsw.maths import quaternion
from fsw.maths.vector import norm
from fsw.vehicle.specification import Vehicle

PERIOD: Final = 0.25  # s between checks
ON_TARGET: Final = math.radians(5.0)
NEARER: Final = 0.99  # of the least error so far


class ProgressMonitor:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        self.due = 0.0
        self._patience = thresholds.progress or 30.0 + _turn_time(vehicle)
        self._least_error = math.inf
        self._progress_time = 0.0

    def expect_new_progress(self) -> None:
        self._least_error = math.inf

    def check(
        self, state: State, reference: Reference, pointing: bool, findings: list[Finding]
    ) -> None:
        self.due = state.time + PERIOD
        if pointing:
            self._check_progress(state, reference, findings)
        else:
            self.expect_new_progress()

    def _check_progress(self, state: State, reference: Reference, findings: list[Finding]) -> None:
        error = quaternion.angle(quaternion.between(reference.target, state.attitude))
        if (
            error < ON_TARGET
            or error < NEARER * self._least_error
            or self._tracks(state, reference)
        ):
            self._least_error, self._progress_time = error, state.time
        elif state.time - self._progress_time > self._patience:
            evidence = f"{math.degrees(error):.1f}° off, and no nearer for {self._patience:.0f} s"
            findings.append(Finding("vehicle", 0, "loss_of_control", evidence))

    def _tracks(self, state: State, reference: Reference) -> bool:
        """Guidance may lead away from the target, or take its time."""
        error = attitude_error(state, reference)
        drift = 0.25 * self._patience * norm(rate_error(state, reference, error))
        return quaternion.angle(error) + drift < ON_TARGET


def _turn_time(vehicle: Vehicle) -> float:
    """Ample for a whole turn on one wheel's momentum, or on a torquer."""
    cluster, heaviest = vehicle.cluster, max(norm(row) for row in vehicle.inertia)
    if cluster.units:
        return math.tau * (heaviest / cluster.momentum + 4.0 / cluster.max_rate)
    return 8.0 * math.sqrt(math.pi * heaviest / vehicle.torquer_limit)
