"""The default steering law."""

import math

from fsw.cluster import Cluster
from fsw.limiter import allowed_rate
from fsw.steering.law import weighted_gram
from fsw.steering.null_motion import determinant_slope
from fsw.tuning import Tuning, knob
from fsw.vector import (
    ZERO,
    ZERO_MATRIX,
    Vec3,
    add_outer,
    add_scaled,
    add_symmetric,
    adjugate,
    clip,
    determinant,
    dot,
    inverse,
    norm,
    scale,
    transform,
)


class Share:
    def __init__(self) -> None:
        self.column: Vec3 = ZERO
        self.rate = 0.0
        self.weight = 0.0
        self.low = 0.0
        self.high = 0.0


class Allocator:
    def __init__(self, tuning: Tuning, unit_count: int, roaming: bool) -> None:
        self._shares = [Share() for _ in range(unit_count)]
        self._lag = tuning.lag * knob("jac_lag", 1.0)
        self._stiffness = knob("stiff", 1.5) / tuning.response
        self._roaming = roaming
        self._unmet: Vec3 = ZERO
        self._lambda0 = knob("lambda0", 1e-3)
        self._null = knob("null", 0.2)
        self._null_cap = knob("null_cap", 0.2)
        self._push = knob("push", 0.5)
        self._stall_size = knob("stall_size", 0.3)
        self._stall_time = knob("stall_time", 1.0) * tuning.response
        self._stall_rate = knob("stall_rate", 0.3)
        self._flip_end = knob("flip_end", 0.3)
        self._flip_min = knob("flip_min", 0.2)
        self._stalled_since = -1.0
        self._flipping = -1
        self._flip_sign = 0.0
        self._flip_toward: Vec3 = ZERO
        self._flip_until = 0.0

    def steer(self, cluster: Cluster, wanted: Vec3, time: float) -> None:
        self._prepare(cluster)
        if self._roaming:
            self._prefer(cluster)
            self._escape(cluster, wanted, time)
        self._unmet = self._allocate(wanted)
        for unit in cluster.units:
            unit.wanted_rate = self._shares[unit.index].rate

    def _prepare(self, cluster: Cluster) -> None:
        for unit in cluster.units:
            share = self._shares[unit.index]
            share.column = unit.column_at(unit.servo.angle + self._lag * unit.servo.rate)
            share.rate = 0.0
            share.weight = unit.weight
            share.low = -allowed_rate(cluster, unit, -1.0) * unit.weight
            share.high = allowed_rate(cluster, unit, 1.0) * unit.weight

    def _prefer(self, cluster: Cluster) -> None:
        gram = weighted_gram(cluster)
        gram_adjugate = adjugate(gram)
        gain = self._null * self._stiffness / (abs(determinant(gram)) + 0.1)
        cap = self._null_cap * cluster.max_rate
        for unit in cluster.units:
            share = self._shares[unit.index]
            share.rate = clip(gain * determinant_slope(unit, gram_adjugate), -cap, cap)
            against = -dot(unit.direction, self._unmet)
            if against > 0.0 and unit.weight > 0.0:
                push = min(self._push * against, cluster.max_rate)
                share.rate += math.copysign(push, dot(share.column, self._unmet) + 1e-9)

    def _escape(self, cluster: Cluster, wanted: Vec3, time: float) -> None:
        if self._flipping < 0:
            size = norm(self._unmet)
            busy = 0.0
            for unit in cluster.units:
                busy = max(busy, abs(unit.servo.rate))
            stalled = (
                size > self._stall_size * cluster.max_rate
                and busy < self._stall_rate * cluster.max_rate
            )
            if not stalled:
                self._stalled_since = time
            if time - self._stalled_since < self._stall_time:
                return
            self._flip_toward = scale(self._unmet, 1.0 / size)
            worst = -self._flip_min
            for unit in cluster.units:
                along = dot(unit.direction, self._flip_toward)
                if unit.weight > 0.0 and along < worst:
                    worst = along
                    self._flipping = unit.index
                    self._flip_sign = math.copysign(1.0, dot(unit.column, self._flip_toward))
            if self._flipping < 0:
                return
        unit = cluster.units[self._flipping]
        share = self._shares[unit.index]
        share.rate = share.high if self._flip_sign > 0.0 else share.low
        share.weight = 0.0
        if (
            dot(unit.direction, self._flip_toward)
            > self._flip_end
            * abs(unit.spin)
            * math.sqrt(max(0.0, 1.0 - dot(unit.mount.gimbal_axis, self._flip_toward) ** 2))
            or abs(share.rate) < 0.05 * cluster.max_rate
        ):
            self._flipping = -1
            self._stalled_since = time

    def _allocate(self, wanted: Vec3) -> Vec3:
        damping = self._lambda0 + norm(self._unmet) / self._stiffness
        while True:
            gram, rest = ZERO_MATRIX, wanted
            for share in self._shares:
                gram = add_outer(gram, share.column, share.weight)
                rest = add_scaled(rest, share.column, -share.rate)
            multiplier = transform(inverse(add_symmetric(gram, damping, ZERO)), rest)
            worst, excess, bound = self._shares[0], 0.0, 0.0
            for share in self._shares:
                rate = share.rate + share.weight * dot(share.column, multiplier)
                held = clip(rate, share.low, share.high)
                if share.weight > 0.0 and abs(rate - held) > excess:
                    worst, excess, bound = share, abs(rate - held), held
            if excess == 0.0:
                break
            worst.rate, worst.weight = bound, 0.0
        for share in self._shares:
            share.rate += share.weight * dot(share.column, multiplier)
        return scale(multiplier, damping)
