"""Stops the gimbals, and the wheels' torque, before they take the body past its rate limit."""

from fsw.estimation.state import State
from fsw.guidance.rate_limit import guard_speed
from fsw.maths.vector import Vec3, add, add_scaled, clip, norm, scale, sub, transform, zeros
from fsw.ports import Demands
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle


class RateGuard:
    """Wanted rates may pass if braking after them would still keep the limit.

    Then braking is safe in the next cycle too, and so on. It needs nothing of the law that asks.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._limit = vehicle.max_body_rate
        cluster = vehicle.cluster
        # No step is longer than from full rate to full rate, even with no limit of acceleration.
        self._largest_step = min(cluster.max_accel * vehicle.period, 2.0 * cluster.max_rate)
        self._latency = 2.0 * vehicle.period + vehicle.sensors.delay + vehicle.sensors.gyro_delay
        self._demands = [0.0] * len(cluster.units)

    def must_brake(
        self,
        state: State,
        health: Health,
        last: Demands,
        rates: list[WantedRate],
        target_rate: Vec3,
    ) -> bool:
        peak = self._peak(state, health, last, rates, 1.0)
        if peak <= guard_speed(self._limit, norm(target_rate)):
            return False
        return peak > self._peak(state, health, last, rates, 0.0)

    def _peak(
        self, state: State, health: Health, last: Demands, rates: list[WantedRate], share: float
    ) -> float:
        """The body's speed, if the demands step toward this share of the rates and then brake."""
        cluster, demands, fastest = state.cluster, self._demands, 0.0
        change = self._largest_step
        for index, unit_health in enumerate(health.units):
            wanted = share * rates[index].rate / unit_health.effectiveness
            demands[index] = wanted - last.units[index].rate if unit_health.working else 0.0
            change = max(change, abs(demands[index]))
        for index, demand in enumerate(last.units):
            demands[index] = demand.rate + demands[index] * self._largest_step / change
            fastest = max(fastest, abs(demands[index]))
        braking = 0.5 * fastest / cluster.max_accel + self._latency
        halfway = whole_way = zeros()
        for unit in cluster.units:
            rate = demands[unit.index] * health.units[unit.index].usable_effectiveness()
            turn = unit.servo.rate * cluster.lag + rate * braking
            halfway = add(halfway, sub(unit.axes_after(0.5 * turn)[0], unit.direction))
            whole_way = add(whole_way, sub(unit.axes_after(turn)[0], unit.direction))
            if health.units[unit.index].wheel_working:  # its torque ends at once
                most = unit.max_wheel_rate
                gained = clip(share * rates[unit.index].wheel_rate, -most, most) * self._latency
                whole_way = add_scaled(whole_way, unit.spin, gained)
        time = cluster.lag + cluster.max_rate / cluster.max_accel
        return max(_speed(state, halfway, 0.5 * time), _speed(state, whole_way, time))


def _speed(state: State, gained: Vec3, time: float) -> float:
    """Once the cluster has gained this momentum, in wheels, and the body has turned this long."""
    lost = add_scaled(scale(gained, state.cluster.wheel_momentum), state.gyroscopic_torque(), time)
    return norm(sub(state.rate, transform(state.inverse_inertia, lost)))
