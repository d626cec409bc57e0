"""A run's figures, kept as it goes so that memory stays flat."""

import math

from fsw.executive import Observer
from fsw.flight import FlightSoftware
from fsw.maths import quaternion
from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3, add, norm, zeros
from fsw.modes import ACTIVE, DEGRADED, SAFE
from fsw.ports import Readings


def _half_sine(goal: Quat, attitude: Quat) -> float:
    """sin(error / 2), which orders errors as the angle does and costs far less."""
    return norm(quaternion.vector_part(quaternion.product(quaternion.conjugate(goal), attitude)))


def _angle(half_sine: float) -> float:
    return 2.0 * math.asin(half_sine if half_sine < 1.0 else 1.0)


class Scorer(Observer):
    """`observed` is the plant's truth, or else the readings. Nothing feeds back into flight."""

    def __init__(
        self, flight: FlightSoftware, observed: Readings, settle_angle: float, track_from: float
    ) -> None:
        self.slew_time = 0.0
        self.tracked_cycles = 0  # from `track_from` on
        self.first_untracked = math.inf  # the first time since then in safe mode or open loop
        self.slew_refusal = ""  # of the scenario's last slew, which then never settles
        self.peak_body_rate = 0.0
        self.peak_demand = 0.0
        self.peak_demand_accel = 0.0
        # Noumi et al., equations 21 to 23: the squared gimbal angles, rates and accelerations,
        # summed over units and cycles from the last slew until it settled.
        self.drive: Vec3 = zeros()
        self._flight = flight
        self._observed = observed
        self._settle = math.sin(0.5 * settle_angle)
        self._track_from = track_from
        self._running_drive: Vec3 = zeros()
        self._before = [_Before() for _ in observed.units]
        self._settled_at = math.inf
        self._error = 0.0
        self._worst_tracking = 0.0

    def slew_commanded(self, time: float) -> None:
        self.slew_time, self.slew_refusal, self._settled_at = time, "", math.inf
        self.drive, self._running_drive = zeros(), zeros()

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
            miss = _half_sine(reference.tracked(), observed.attitude)
            self._worst_tracking = max(self._worst_tracking, miss)
            mode = self._flight.modes.mode
            if mode is SAFE or reference.open_loop:  # the reference then follows the vehicle
                self.first_untracked = min(self.first_untracked, time)
            elif mode is ACTIVE or mode is DEGRADED:
                self.tracked_cycles += 1

    def _follow_gimbals(self) -> None:
        state, demands = self._flight.state, self._flight.demands
        per_second = 1.0 / state.dt if state.dt > 0.0 else 0.0
        for unit in state.cluster.units:
            seen, before = self._observed.units[unit.index], self._before[unit.index]
            demand = demands.units[unit.index].rate
            accel = (seen.rate - before.rate) * per_second
            squares = (seen.angle * seen.angle, seen.rate * seen.rate, accel * accel)
            self._running_drive = add(self._running_drive, squares)
            self.peak_demand = max(self.peak_demand, abs(demand))
            slope = abs(demand - before.demand) * per_second
            self.peak_demand_accel = max(self.peak_demand_accel, slope)
            before.rate, before.demand = seen.rate, demand


class _Before:
    def __init__(self) -> None:
        self.rate = 0.0
        self.demand = 0.0
