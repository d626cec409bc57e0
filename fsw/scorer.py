"""A run's figures, kept as it goes so that memory stays flat."""

import math

from fsw import quaternion
from fsw.executive import Observer
from fsw.flight import Flight
from fsw.ports import Readings
from fsw.quaternion import Quat
from fsw.vector import ZERO, Vec3, add, norm


def _half_sine(aim: Quat, attitude: Quat) -> float:
    """sin(error / 2), which orders errors as the angle does and costs far less."""
    return norm(quaternion.vector_part(quaternion.product(quaternion.conjugate(aim), attitude)))


def _angle(half_sine: float) -> float:
    return 2.0 * math.asin(half_sine if half_sine < 1.0 else 1.0)


class Scorer(Observer):
    """`observed` is the plant's truth, or else the readings. Nothing feeds back into flight."""

    def __init__(
        self, flight: Flight, observed: Readings, settle_angle: float, track_from: float
    ) -> None:
        self.slew_time = 0.0
        self.slew_refusal = ""  # of the scenario's last slew, which then never settles
        self.peak_body_rate = 0.0
        self.peak_command = 0.0
        self.peak_command_accel = 0.0
        # Noumi et al., equations 21 to 23: the squared gimbal angles, rates and accelerations,
        # summed over units and cycles from the last slew until it settled.
        self.drive: Vec3 = ZERO
        self._flight = flight
        self._observed = observed
        self._settle = math.sin(0.5 * settle_angle)
        self._track_from = track_from
        self._running_drive: Vec3 = ZERO
        self._before = [_Before() for _ in observed.units]
        self._settled_at = math.inf
        self._error = 0.0
        self._worst_tracking = 0.0

    def slew_commanded(self, time: float) -> None:
        self.slew_time, self.slew_refusal, self._settled_at = time, "", math.inf
        self.drive, self._running_drive = ZERO, ZERO

    def settling_time(self) -> float | None:
        if self.slew_refusal or math.isinf(self._settled_at):
            return None
        return self._settled_at - self.slew_time

    def error(self) -> float:
        return _angle(self._error)

    def worst_tracking_error(self) -> float:
        return _angle(self._worst_tracking)

    def observe(self) -> None:
        observed, reference, time = self._observed, self._flight.reference, self._flight.state.time
        self._follow_gimbals()
        self.peak_body_rate = max(self.peak_body_rate, norm(observed.body_rate))
        self._error = _half_sine(reference.target, observed.attitude)
        if not self._error <= self._settle:
            self._settled_at, self.drive = math.inf, self._running_drive
        elif math.isinf(self._settled_at):
            self._settled_at = time
        if time >= self._track_from:
            miss = _half_sine(reference.attitude, observed.attitude)
            self._worst_tracking = max(self._worst_tracking, miss)

    def _follow_gimbals(self) -> None:
        state = self._flight.state
        per_second = 1.0 / state.dt if state.dt > 0.0 else 0.0
        for unit in state.cluster.units:
            seen, before = self._observed.units[unit.index], self._before[unit.index]
            accel = (seen.rate - before.rate) * per_second
            squares = (seen.angle * seen.angle, seen.rate * seen.rate, accel * accel)
            self._running_drive = add(self._running_drive, squares)
            self.peak_command = max(self.peak_command, abs(unit.command))
            slope = abs(unit.command - before.command) * per_second
            self.peak_command_accel = max(self.peak_command_accel, slope)
            before.rate, before.command = seen.rate, unit.command


class _Before:
    def __init__(self) -> None:
        self.rate = 0.0
        self.command = 0.0
