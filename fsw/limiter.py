"""The last stage. Whatever reaches it, what leaves is finite and within the limits."""

import math

from fsw.cluster import Cluster, Unit
from fsw.ports import Demands
from fsw.specification import Vehicle
from fsw.vector import ZERO, Vec3, clip, clip_axes, is_finite


def allowed_rate(cluster: Cluster, unit: Unit, direction: float) -> float:
    """The fastest rate in a direction (1 or -1) from which the gimbal stops within its travel."""
    end = unit.highest_angle if direction > 0.0 else unit.lowest_angle
    if math.isinf(end):
        return cluster.max_rate
    # Left alone, the servo coasts for one lag. Both margins cover a slower servo and late data.
    servo = unit.servo
    coast = max(direction * servo.rate, 0.0) * (1.25 * cluster.lag + 0.05)
    room = direction * (end - servo.angle) - coast
    if not room > 0.0:
        return 0.0
    return min(cluster.max_rate, math.sqrt(cluster.max_accel * room), 5.0 * room)


class Limiter:
    """Bounds gimbal rate, travel and acceleration, and a torquer's torque.

    Scaling all rates together keeps the torque's direction; clipping singly keeps more of its size.
    """

    def __init__(self, vehicle: Vehicle, together: bool = True) -> None:
        self.together = together
        self._largest_step = vehicle.cluster.max_accel * vehicle.period
        self._torquer_limit = vehicle.torquer_limit
        self._limited_travel = any(
            is_finite(unit.lowest_angle) or is_finite(unit.highest_angle)
            for unit in vehicle.cluster.units
        )

    def apply(self, cluster: Cluster, torque: Vec3, demands: Demands) -> None:
        rate_scale = self._rate_scale(cluster)
        biggest = 0.0
        for unit in cluster.units:
            demand = demands.units[unit.index]
            demand.rate = self._within_rate(cluster, unit, rate_scale)
            biggest = max(biggest, abs(demand.rate - unit.command))
        step = self._largest_step
        step_scale = step / biggest if self.together and biggest > step else 1.0
        for unit in cluster.units:
            demand = demands.units[unit.index]
            rate = demand.rate
            if step_scale < 1.0:  # a gimbal that must brake for its end stop waits for no other
                rate = self._within_travel(
                    cluster, unit, unit.command + (rate - unit.command) * step_scale
                )
            unit.command = clip(rate, unit.command - step, unit.command + step)
            demand.rate, demand.powered = unit.command, unit.working
        sound = is_finite(torque[0]) and is_finite(torque[1]) and is_finite(torque[2])
        demands.torque = clip_axes(torque, self._torquer_limit) if sound else ZERO

    def _rate_scale(self, cluster: Cluster) -> float:
        """Zero if any rate is not a number: the others then make no sense either."""
        biggest = 0.0
        for unit in cluster.units:
            if unit.working:
                size = abs(unit.wanted_rate / unit.effectiveness)
                if not is_finite(size):
                    return 0.0
                biggest = max(biggest, size)
        return cluster.max_rate / biggest if self.together and biggest > cluster.max_rate else 1.0

    def _within_rate(self, cluster: Cluster, unit: Unit, rate_scale: float) -> float:
        if not unit.working or rate_scale == 0.0:
            return 0.0
        return self._within_travel(
            cluster, unit, unit.wanted_rate / unit.effectiveness * rate_scale
        )

    def _within_travel(self, cluster: Cluster, unit: Unit, rate: float) -> float:
        if not self._limited_travel:
            return clip(rate, -cluster.max_rate, cluster.max_rate)
        return clip(rate, -allowed_rate(cluster, unit, -1.0), allowed_rate(cluster, unit, 1.0))
