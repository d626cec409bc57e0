"""Loss of control: the body is far from its target, comes no nearer, and turns unasked."""

import math
from typing import Final

from fsw.control.law import attitude_error, rate_error
from fsw.estimation.state import State
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.pace import Pace
from fsw.guidance.reference import Reference
from fsw.maths import quaternion
from fsw.maths.vector import Vec3, add_scaled, clip, dot, norm, sub, zeros
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

PERIOD: Final = 0.25  # s between checks
FAR_OFF: Final = math.radians(5.0)
NEARER: Final = 0.99  # of the least error so far
ADRIFT: Final = math.radians(30.0)  # a body that turns less in a slew's time is as good as at rest


class ProgressMonitor:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        self.due = 0.0
        self._given_patience = thresholds.progress or 0.0
        self._paces = [Pace(vehicle, on_wheels=False), Pace(vehicle, on_wheels=True)]
        self._interval = check_interval(vehicle)
        self._least_error = math.inf
        self._progress_time = 0.0
        self._drift: Vec3 = zeros()  # the unasked rate, smoothed over a quarter of the patience

    def retune(self, thresholds: Thresholds) -> None:
        self._given_patience = thresholds.progress or 0.0

    def expect_new_progress(self) -> None:
        self._least_error = math.inf

    def check(
        self,
        state: State,
        health: Health,
        reference: Reference,
        pointing: bool,
        findings: list[Finding],
    ) -> None:
        self.due = state.time + PERIOD - 1e-9
        if pointing:
            ample = 30.0 + self._paces[int(health.needs_wheels)].turn_time
            self._check_progress(state, reference, ample, findings)
        else:
            self.expect_new_progress()

    def _check_progress(
        self, state: State, reference: Reference, ample: float, findings: list[Finding]
    ) -> None:
        patience = self._given_patience or ample
        error = quaternion.angle(quaternion.between(reference.target, state.attitude))
        if (
            error < FAR_OFF
            or error < NEARER * self._least_error
            or _tracks(state, reference, patience)
        ):
            self._least_error, self._progress_time, self._drift = error, state.time, zeros()
            return
        change = sub(_unasked_rate(state, reference), self._drift)
        self._drift = add_scaled(self._drift, change, min(4.0 * self._interval / patience, 1.0))
        adrift = norm(self._drift) > ADRIFT / ample  # safe mode has nothing to give one at rest
        if adrift and state.time - self._progress_time > patience:
            evidence = f"{math.degrees(error):.1f}° off, and no nearer for {patience:.0f} s"
            findings.append(Finding("vehicle", 0, "loss_of_control", evidence))


def _tracks(state: State, reference: Reference, patience: float) -> bool:
    """Guidance may lead away from the target, or take its time."""
    error = attitude_error(state, reference)
    drift = 0.25 * patience * norm(rate_error(state, reference, error))
    return quaternion.angle(error) + drift < FAR_OFF


def check_interval(vehicle: Vehicle) -> float:
    """`PERIOD`, in whole cycles."""
    return math.ceil(PERIOD / vehicle.period - 1e-9) * vehicle.period


def _unasked_rate(state: State, reference: Reference) -> Vec3:
    """To turn as guidance asks, but too slowly, is no loss of control."""
    asked = quaternion.to_body(attitude_error(state, reference), reference.rate)
    share = clip(dot(state.rate, asked) / (dot(asked, asked) + 1e-30), 0.0, 1.0)
    return add_scaled(state.rate, asked, -share)
