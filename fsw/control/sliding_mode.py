"""Sliding-mode control with an iterative learning estimate of fault and disturbance."""

import math
from dataclasses import dataclass
from typing import Final

from fsw.control.law import ControlLaw, attitude_error
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, to_body, vector_part
from fsw.maths.vector import (
    Mat3,
    Vec3,
    add,
    add_scaled,
    clip_axes,
    cross,
    multiply,
    norm,
    scale,
    sub,
    transform,
    zeros,
)

BRAKING_SHARE: Final = 0.3  # of the torque limit; the rest is for the profile and for faults


@dataclass(frozen=True)
class SlidingGains:
    k: Mat3
    boundary_layer: Vec3
    l1: Mat3
    l2: Mat3
    interval_cycles: int
    max_torque: float  # what saturation handling may count on; infinite turns it off


class SlidingMode(ControlLaw):
    """Lee, Kim and Kim, equations 18 to 23:

        w_d = w_ref - 2 K sat(s / boundary),    e = w - w_d
        F = L1 de/dt(t - interval) + L2 e
        torque = J (dw_d/dt - F) + w x (J w + h)

    Here s is the error quaternion's vector part, since the paper's surface is singular at 180°.
    Against saturation, the approach is kept slow enough to brake from, and the part of e that
    undelivered torque explains is kept out of F.
    """

    def __init__(self, gains: SlidingGains) -> None:
        self._gains = gains
        self._slopes: list[Vec3] = [zeros()] * gains.interval_cycles
        self._cycle = 0
        self._retuned = False
        self._last_error: Vec3 = zeros()
        self._explained: Vec3 = zeros()
        self._wanted: Vec3 = zeros()
        self._estimate: Vec3 = zeros()

    def retune(self, gains: SlidingGains) -> None:
        """With the same interval."""
        self._gains, self._retuned = gains, True

    def reset(self) -> None:
        for slot in range(len(self._slopes)):
            self._slopes[slot] = zeros()
        self._cycle = 0
        self._explained = self._wanted = self._estimate = zeros()

    def torque(self, state: State, reference: Reference) -> Vec3:
        error = attitude_error(state, reference)
        reference_rate = to_body(error, reference.rate)
        relative = sub(state.rate, reference_rate)
        approach, approach_change = self._approach(state, error, relative)
        feed_forward = sub(to_body(error, reference.acceleration), cross(relative, reference_rate))
        self._explain(state)
        if self._retuned:
            self._explain_new_gains(add(relative, approach), state.dt)
        fault = self._learn(sub(add(relative, approach), self._explained), state.dt)
        feedback = add(add(approach_change, fault), transform(self._gains.l2, self._explained))
        self._estimate = transform(state.inertia, fault)
        inertial = transform(state.inertia, sub(feed_forward, feedback))
        self._wanted = add(inertial, state.gyroscopic_torque())
        return self._wanted

    def disturbance(self) -> Vec3:
        return self._estimate

    def _approach(self, state: State, error: Quat, relative: Vec3) -> tuple[Vec3, Vec3]:
        """2 K sat(s / boundary), and its time derivative."""
        layer, surface = self._gains.boundary_layer, vector_part(error)
        motion = scale(add_scaled(cross(surface, relative), relative, error[0]), 0.5)
        depth = (surface[0] / layer[0], surface[1] / layer[1], surface[2] / layer[2])
        slope = (
            1.0 / layer[0] if abs(depth[0]) < 1.0 else 0.0,
            1.0 / layer[1] if abs(depth[1]) < 1.0 else 0.0,
            1.0 / layer[2] if abs(depth[2]) < 1.0 else 0.0,
        )
        rate = scale(transform(self._gains.k, clip_axes(depth, 1.0)), 2.0)
        change = scale(transform(self._gains.k, multiply(motion, slope)), 2.0)
        size, speed = norm(surface), norm(rate)
        if size > 0.0:
            inertia = norm(transform(state.inertia, surface)) / size
            stoppable = math.sqrt(4.0 * size * BRAKING_SHARE * self._gains.max_torque / inertia)
            if speed > stoppable:
                return scale(rate, stoppable / speed), scale(change, 0.5 * stoppable / speed)
        return rate, change

    def _explain(self, state: State) -> None:
        excess = zeros()
        if not math.isinf(self._gains.max_torque):
            excess = transform(state.inverse_inertia, sub(state.delivered_torque(), self._wanted))
        growth = sub(excess, transform(self._gains.l2, self._explained))
        self._explained = add_scaled(self._explained, growth, state.dt)

    def _explain_new_gains(self, error: Vec3, dt: float) -> None:
        """They make e step. That is no fault, and learnt as one it would jolt an interval later."""
        self._retuned = False
        if self._cycle > 0:
            slope = self._slopes[(self._cycle - 1) % len(self._slopes)]
            self._explained = sub(error, add_scaled(self._last_error, slope, dt))

    def _learn(self, error: Vec3, dt: float) -> Vec3:
        slot = self._cycle % len(self._slopes)
        earlier = self._slopes[slot]
        if self._cycle > 0 and dt > 0.0:
            self._slopes[slot] = scale(sub(error, self._last_error), 1.0 / dt)
        self._cycle += 1
        self._last_error = error
        return add(transform(self._gains.l1, earlier), transform(self._gains.l2, error))
