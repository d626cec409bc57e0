"""The last stage. Whatever reaches it, what leaves is finite and within the limits."""

import math
from typing import Final

from fsw.estimation.cluster import ClusterState, UnitState
from fsw.maths.vector import Vec3, clip, clip_axes, is_finite, zeros
from fsw.ports import Demands
from fsw.steering.rates import WantedRate, resting_rates
from fsw.vehicle.health import Health, UnitHealth
from fsw.vehicle.specification import Vehicle

APPROACH_GAIN: Final = 5.0  # 1/s; close to an end stop, the rate is at most this times the room
WHEEL_MARGIN: Final = 0.002  # of a wheel's range, for the error in its estimated speed


def coast_time(lag: float) -> float:
    """Left alone, a servo coasts for one lag. Both margins cover a slower servo and late data."""
    return 1.25 * lag + 0.05


def braking_time(max_accel: float, top_rate: float) -> float:
    """`allowed_rate` turned round: up to `top_rate`, a rate needs this times itself as room."""
    return max(1.0 / APPROACH_GAIN, top_rate / max_accel)


def allowed_rate(cluster: ClusterState, unit: UnitState, direction: float) -> float:
    """The fastest rate in a direction (1 or -1) from which the gimbal stops within its travel."""
    end = unit.highest_angle if direction > 0.0 else unit.lowest_angle
    if math.isinf(end):
        return cluster.max_rate
    servo = unit.servo
    coast = max(direction * servo.rate, 0.0) * coast_time(cluster.lag)
    room = direction * (end - servo.angle) - coast
    if not room > 0.0:
        return 0.0
    return min(cluster.max_rate, math.sqrt(cluster.max_accel * room), APPROACH_GAIN * room)


def allowed_wheel_rate(unit: UnitState, direction: float, latency: float) -> float:
    """The same for a commanded wheel and its range. Beyond that it is negative."""
    end = unit.highest_ratio if direction > 0.0 else unit.lowest_ratio
    span, most = unit.highest_ratio - unit.lowest_ratio, unit.max_wheel_rate
    room = direction * (end - unit.momentum_ratio) - WHEEL_MARGIN * span
    rate = room * min(APPROACH_GAIN, 0.1 / latency)
    return clip(rate, -most, most) if is_finite(rate) else 0.0


class Limiter:
    """Bounds gimbal rate, travel and acceleration, wheel torque and speed, and a torquer's torque.

    Scaling all rates together keeps the torque's direction; clipping singly keeps more of its size.
    """

    def __init__(self, vehicle: Vehicle, together: bool = True) -> None:
        self.demands = Demands(len(vehicle.cluster.units))
        self._together = together
        self._bounded = resting_rates(len(vehicle.cluster.units))
        self._largest_step = vehicle.cluster.max_accel * vehicle.period
        self._wheel_torques = [
            u.wheel.max_torque if u.wheel else 0.0 for u in vehicle.cluster.units
        ]
        self._torquer_limit = vehicle.torquer_limit
        self._latency = vehicle.period + vehicle.sensors.delay
        self._limited_travel = vehicle.cluster.has_end_stops()

    def apply(
        self, cluster: ClusterState, health: Health, rates: list[WantedRate], torque: Vec3
    ) -> Demands:
        demands, biggest = self.demands, 0.0
        rate_scale = self._rate_scale(cluster, health, rates)
        for unit in cluster.units:
            index, rate = unit.index, 0.0
            unit_health = health.units[index]
            if unit_health.working and rate_scale != 0.0:
                wanted = rates[index].rate / unit_health.effectiveness * rate_scale
                rate = self._within_travel(cluster, unit, wanted)
            demand = demands.units[index]
            self._bounded[index].rate, demand.powered = rate, unit_health.working
            biggest = max(biggest, abs(rate - demand.rate))
        step = self._largest_step
        step_scale = step / biggest if self._together and biggest > step else 1.0
        for unit in cluster.units:
            demand, rate = demands.units[unit.index], self._bounded[unit.index].rate
            last = demand.rate
            # A gimbal that is disabled, or must brake for its end stop, waits for no other.
            if step_scale < 1.0 and demand.powered:
                rate = self._within_travel(cluster, unit, last + (rate - last) * step_scale)
            demand.rate = clip(rate, last - step, last + step)
            if unit.commanded:
                wanted = rates[unit.index].wheel_rate if rate_scale != 0.0 else 0.0
                self._limit_wheel(cluster, unit, health.units[unit.index], wanted)
        sound = is_finite(torque[0]) and is_finite(torque[1]) and is_finite(torque[2])
        demands.torque = clip_axes(torque, self._torquer_limit) if sound else zeros()
        return demands

    def assume_demand(self, index: int, rate: float) -> None:
        """The gimbal has this demand already, so the next one starts from it."""
        self.demands.units[index].rate = rate

    def _limit_wheel(
        self, cluster: ClusterState, unit: UnitState, health: UnitHealth, wanted: float
    ) -> None:
        demand, rate = self.demands.units[unit.index], 0.0
        if health.wheel_working:
            rate = wanted / health.wheel_effectiveness if is_finite(wanted) else 0.0
            low = -allowed_wheel_rate(unit, -1.0, self._latency)
            rate = clip(rate, low, allowed_wheel_rate(unit, 1.0, self._latency))
        most = self._wheel_torques[unit.index]
        demand.wheel_torque = clip(rate * cluster.wheel_momentum, -most, most)
        demand.wheel_powered = health.wheel_powered

    def _rate_scale(self, cluster: ClusterState, health: Health, rates: list[WantedRate]) -> float:
        """Zero if any rate is not a number: the others then make no sense either."""
        biggest = 0.0
        for index, unit in enumerate(health.units):
            if unit.working:
                size = abs(rates[index].rate / unit.effectiveness)
                if not is_finite(size):
                    return 0.0
                biggest = max(biggest, size)
        return cluster.max_rate / biggest if self._together and biggest > cluster.max_rate else 1.0

    def _within_travel(self, cluster: ClusterState, unit: UnitState, rate: float) -> float:
        if not self._limited_travel:
            return clip(rate, -cluster.max_rate, cluster.max_rate)
        return clip(rate, -allowed_rate(cluster, unit, -1.0), allowed_rate(cluster, unit, 1.0))
