"""How much more momentum the working units can take up, and how much torque their wheels give."""

from typing import Final

from fsw.estimation.cluster import ClusterState
from fsw.maths.vector import (
    Mat3,
    Vec3,
    add_outer,
    add_scaled,
    add_symmetric,
    cross,
    dot,
    inverse,
    norm,
    scale,
    transform,
    zero_matrix,
    zeros,
)
from fsw.vehicle.health import Health

FLAT: Final = 0.02  # rounds off the hull's flat faces, where the iteration would divide by zero


class _Hull:
    """A sum of discs and segments, with the support function S(u) = sum r |u x g| + sum l |u . a|.

    From a point c, the reach along n is the least S(u) - c.u over the u with n.u = 1. Each call
    takes one step of reweighted least squares from the last u, so it sharpens over a few cycles.
    """

    def __init__(self) -> None:
        self._normal: Vec3 = zeros()
        self._total: Mat3 = zero_matrix()
        self._round = 0.0
        self._size = 0.0

    def begin(self, cluster: ClusterState, direction: Vec3) -> None:
        along = dot(self._normal, direction)
        warm = along > 0.2 * norm(self._normal)
        self._normal = scale(self._normal, 1.0 / along) if warm else direction
        self._total, self._round, self._size = cluster.bearing, 0.0, 0.0

    def add_disc(self, axis: Vec3, radius: float) -> None:
        weight = radius / max(norm(cross(self._normal, axis)), FLAT)
        self._total = add_outer(self._total, axis, -weight)
        self._round += weight
        self._size += weight

    def add_segment(self, axis: Vec3, half_length: float) -> None:
        weight = half_length / max(abs(dot(self._normal, axis)), FLAT)
        self._total = add_outer(self._total, axis, weight)
        self._size += weight

    def reach(self, start: Vec3, direction: Vec3) -> float:
        if self._size == 0.0:
            return 0.0
        compliance = inverse(add_symmetric(self._total, self._round + 1e-6 * self._size, zeros()))
        from_start, from_direction = transform(compliance, start), transform(compliance, direction)
        reach = (1.0 - dot(direction, from_start)) / (dot(direction, from_direction) + 1e-300)
        self._normal = add_scaled(from_start, from_direction, reach)
        return reach


class EnvelopeReach:
    """The convex hull of the momentum that the working units can hold.

    A gimbal sweeps a disc, and a wheel on a fixed axis a segment. A wheel on a working gimbal
    counts at its present speed: changing that is too slow to brake with.
    """

    def __init__(self) -> None:
        self._hull = _Hull()

    def reach(self, cluster: ClusterState, health: Health, held: Vec3, direction: Vec3) -> float:
        """How far the momentum can move from `held` along a unit vector; negative if outside."""
        hull, wheel = self._hull, cluster.wheel_momentum
        hull.begin(cluster, direction)
        for unit in cluster.units:
            if health.units[unit.index].working:
                hull.add_disc(unit.mount.gimbal_axis, abs(unit.momentum_ratio))
            elif health.units[unit.index].wheel_working:
                hull.add_segment(unit.spin, unit.half_range())
        return wheel * hull.reach(scale(held, 1.0 / wheel), direction)


class WheelTorqueReach:
    """The torque along a direction, where the gimbals alone cannot turn about every axis.

    The axis that they lack moves with them, so a gimbal counts for no more than a wheel.
    """

    def __init__(self) -> None:
        self._hull = _Hull()

    def reach(self, cluster: ClusterState, health: Health, direction: Vec3) -> float:
        hull, strongest = self._hull, 0.0
        hull.begin(cluster, direction)
        for unit in cluster.units:
            rate = unit.max_wheel_rate * health.units[unit.index].usable_wheel_effectiveness()
            hull.add_segment(unit.spin, rate)
            strongest = max(strongest, rate)
        for unit in cluster.units:
            if health.units[unit.index].working:
                hull.add_segment(cross(unit.mount.gimbal_axis, unit.spin), strongest)
        return cluster.wheel_momentum * hull.reach(zeros(), direction)
