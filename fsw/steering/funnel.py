"""When the default steering looks ahead, and how it leads the gimbals to what it has found."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.guidance.rate_limit import top_speed, wary_speed
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import angle, between, to_body, to_rotation_vector
from fsw.maths.vector import add_scaled, cap_norm, clip, norm, scale
from fsw.momentum.stored import stored_momentum
from fsw.steering.bounded import Input
from fsw.steering.look_ahead import SHRINK_SHARE, SLACK, Goal, LookAhead
from fsw.steering.metric import Metric
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

# docs/steering.md gives the reason for each constant.
SETTLING: Final = 4.0  # response times
LONG_STAY: Final = 100.0  # radians of a gimbal at its full rate


class Funnel:
    """Bounds that close in on a place in gimbal space. Within them the torque comes first.

    A search begins with each leg of a slew, if `for_legs`, and whenever the torque keeps failing.
    """

    def __init__(
        self, vehicle: Vehicle, metric: Metric, response: float, max_rate: float, for_legs: bool
    ) -> None:
        self.radius = math.inf  # infinite when there is none
        self._look_ahead = LookAhead(metric, len(vehicle.cluster.units))
        self._limit = vehicle.max_body_rate
        self._response = response
        self._max_rate = max_rate
        # About one axis the way is plain, and a search would only part a scissored pair.
        self._for_legs = for_legs and sum(vehicle.cluster.free_axes) == 3.0
        self._shrink_rate = 0.0
        self._slews = 0
        self._arriving = False
        self._fresh = True
        self._trouble = 0.0  # seconds of failing torque
        self._insistence = 1.0  # a search that has not helped makes the next one go further

    def reset(self) -> None:
        self.radius, self._trouble, self._insistence = math.inf, 0.0, 1.0
        self._look_ahead.starts_left, self._fresh = 0, True

    def update(self, state: State, health: Health, reference: Reference, failing: bool) -> None:
        look_ahead = self._look_ahead
        if self._fresh:
            self._fresh, self._arriving = False, reference.arriving
        if self._for_legs and self._is_new_leg(reference):
            self._begin(state, health, reference, 1.0)
        elif self._trouble > SETTLING * self._response + 1.0 / self._max_rate:
            self._begin(state, health, reference, min(2.0 * self._insistence, LONG_STAY))
        if look_ahead.starts_left > 0:
            look_ahead.advance(state.cluster)
            if look_ahead.starts_left == 0:
                self._open(state, health)
        elif self.radius < math.inf:
            self._narrow(state, reference)
        else:
            self._trouble = max(self._trouble + (1.0 if failing else -0.25) * state.dt, 0.0)

    def confine(self, index: int, gimbal_angle: float, rate: Input) -> None:
        way, gain = self._look_ahead.angles[index] - gimbal_angle, 1.0 / self._response
        room, low, high = gain * self.radius - self._shrink_rate, rate.low, rate.high
        rate.low = clip(gain * way - room, low, high)
        rate.high = clip(gain * way + room, low, high)
        rate.preferred = self._shrink_rate * clip(way / self.radius, -1.0, 1.0)

    def _is_new_leg(self, reference: Reference) -> bool:
        """The way to rest is finished although it upsets the pointing: else it never would be."""
        if reference.slews != self._slews:
            return True
        if reference.arriving == self._arriving:
            return False
        return not self._arriving or (self.radius == math.inf and self._look_ahead.starts_left == 0)

    def _begin(self, state: State, health: Health, reference: Reference, insistence: float) -> None:
        self._slews, self._arriving = reference.slews, reference.arriving
        self.radius, self._trouble, self._insistence = math.inf, 0.0, insistence
        if health.working_count() > 0:  # wheels alone meet no singularity
            self._look_ahead.begin(state.cluster, health, self._goal(state, health, reference))

    def _goal(self, state: State, health: Health, reference: Reference) -> Goal:
        cluster, total, stay = state.cluster, state.total_momentum(), LONG_STAY
        target_speed, to_go = norm(reference.target_rate), between(state.attitude, reference.target)
        if reference.arriving:
            total, rate = to_body(to_go, total), reference.target_rate
        else:
            error = to_rotation_vector(between(state.attitude, reference.attitude))
            rate = add_scaled(reference.rate, error, 1.0 / (SETTLING * self._response))
            rate = cap_norm(rate, top_speed(self._limit, target_speed))
            if not reference.moving and norm(rate) > 0.0:
                stay = min(self._max_rate * angle(to_go) / norm(rate), stay)
        held = stored_momentum(state, health, total, rate)
        return Goal(
            scale(held, 1.0 / cluster.wheel_momentum),
            rate,
            wary_speed(self._limit, target_speed),
            stay * self._insistence,
        )

    def _open(self, state: State, health: Health) -> None:
        farthest = 0.0
        for unit in state.cluster.units:
            if health.units[unit.index].working:
                way = self._look_ahead.angles[unit.index] - unit.servo.angle
                farthest = max(farthest, abs(way))
        self.radius, self._shrink_rate = farthest + SLACK, 0.0

    def _narrow(self, state: State, reference: Reference) -> None:
        """More slowly near the end, or the walls would fight the fine pointing."""
        easing = self.radius / (SETTLING * self._response)
        self._shrink_rate = min(SHRINK_SHARE * self._max_rate, easing)
        self.radius -= self._shrink_rate * state.dt
        too_fast = norm(state.rate) > wary_speed(self._limit, norm(reference.target_rate))
        if self.radius < SLACK or too_fast:
            self.radius = math.inf
