"""A rigid body that carries CMGs."""

import math
from typing import Final

from fsw.maths.quaternion import Quat, normalized, product, to_body, to_reference
from fsw.maths.vector import (
    Mat3,
    Vec3,
    add,
    add_outer,
    add_scaled,
    dot,
    inverse,
    multiply,
    sub,
    transform,
    zero_matrix,
    zeros,
)
from sim.cmg import Cmg
from sim.disturbances import Disturbance

LONGEST_STEP: Final = 0.0101  # longer spans are split, so accuracy does not hang on the loop rate

Slope = tuple[Quat, Vec3]


def _stepped(q: Quat, slope: Quat, dt: float) -> Quat:
    return (q[0] + slope[0] * dt, q[1] + slope[1] * dt, q[2] + slope[2] * dt, q[3] + slope[3] * dt)


class Plant:
    """Integrates the attitude q and the total inertial momentum H by Runge-Kutta:

        w = J^-1 (R(q)^T H - h),    dq/dt = q (0, w) / 2,    dH/dt = R(q) torque

    Whatever moves against the body enters through its momentum h alone.
    """

    def __init__(
        self,
        inertia: Mat3,
        cmgs: list[Cmg],
        attitude: Quat,
        rate: Vec3,
        disturbances: list[Disturbance],
    ) -> None:
        self.inertia = inertia
        self.inverse_inertia = inverse(inertia)
        self.cmgs = cmgs
        self.disturbances = disturbances
        self.time = 0.0
        self.attitude = attitude
        self.rate = rate
        self.carried_momentum: Vec3 = zeros()  # h
        self.inertial_momentum: Vec3 = zeros()
        self.restart(rate)

    def restart(self, rate: Vec3) -> None:
        """At this rate, with the CMGs as they now stand."""
        stored = zeros()
        for cmg in self.cmgs:
            stored = add(stored, cmg.momentum_vector())
        self.rate, self.carried_momentum = rate, stored
        total = add(transform(self.inertia, rate), stored)
        self.inertial_momentum = to_reference(self.attitude, total)

    def hold_on_bearing(self, free_axis: Vec3) -> None:
        """The bearing takes every torque about the other two body axes."""
        moment = dot(free_axis, transform(self.inertia, free_axis))
        self.inverse_inertia = add_outer(zero_matrix(), free_axis, 1.0 / moment)
        self.restart(multiply(self.rate, free_axis))

    def advance_to(self, time: float) -> None:
        span = time - self.time
        if span <= 0.0:
            return
        steps = 1 if span <= LONGEST_STEP else math.ceil(span / LONGEST_STEP)
        for _ in range(steps):
            self._step(span / steps)
        self.time = time

    def external_torque(self, time: float, attitude: Quat, rate: Vec3) -> Vec3:
        total = zeros()
        for disturbance in self.disturbances:
            total = add(total, disturbance.torque(time, attitude, rate))
        return total

    def _step(self, dt: float) -> None:
        half, time, q, total = 0.5 * dt, self.time, self.attitude, self.inertial_momentum
        midway, stored = self._advance_carried(dt)
        q1, t1 = self._slope(time, q, total, self.carried_momentum)
        q2, t2 = self._slope(
            time + half, _stepped(q, q1, half), add_scaled(total, t1, half), midway
        )
        q3, t3 = self._slope(
            time + half, _stepped(q, q2, half), add_scaled(total, t2, half), midway
        )
        q4, t4 = self._slope(time + dt, _stepped(q, q3, dt), add_scaled(total, t3, dt), stored)
        turn = _stepped(_stepped(q1, q4, 1.0), _stepped(q2, q3, 1.0), 2.0)
        self.attitude = normalized(_stepped(q, turn, dt / 6.0))
        torque = add_scaled(add(t1, t4), add(t2, t3), 2.0)
        self.inertial_momentum = add_scaled(total, torque, dt / 6.0)
        self.carried_momentum = stored
        self.rate = self._rate(self.attitude, self.inertial_momentum, stored)
        self.time = time + dt

    def _advance_carried(self, dt: float) -> tuple[Vec3, Vec3]:
        """Returns h midway and at the end."""
        return self._advance_cmgs(0.5 * dt), self._advance_cmgs(0.5 * dt)

    def _advance_cmgs(self, dt: float) -> Vec3:
        stored = zeros()
        for cmg in self.cmgs:
            cmg.advance(dt)
            stored = add(stored, cmg.momentum_vector())
        return stored

    def _rate(self, q: Quat, total: Vec3, stored: Vec3) -> Vec3:
        return transform(self.inverse_inertia, sub(to_body(q, total), stored))

    def _slope(self, time: float, q: Quat, total: Vec3, stored: Vec3) -> Slope:
        w = self._rate(q, total, stored)
        turning = product(q, (0.0, 0.5 * w[0], 0.5 * w[1], 0.5 * w[2]))
        if not self.disturbances:
            return turning, zeros()
        return turning, to_reference(q, self.external_torque(time, q, w))
