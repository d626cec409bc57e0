"""Slews as fast as the momentum envelope and the gimbals allow. docs/steering.md derives it."""

import math
from typing import Final

from fsw.estimation.envelope import EnvelopeReach, WheelTorqueReach
from fsw.estimation.state import State
from fsw.guidance.approach import Approach
from fsw.guidance.rate_limit import closing_room, top_speed, wary_speed
from fsw.guidance.reference import Guidance, Reference
from fsw.guidance.tilt_limit import level_motion, swing_and_twist
from fsw.maths.quaternion import between, to_reference, to_rotation_vector
from fsw.maths.vector import (
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    scale,
    sub,
    transform,
    unit_vector,
    zeros,
)
from fsw.momentum.stored import stored_momentum
from fsw.vehicle.health import Health
from fsw.vehicle.tuning import Tuning

SHORTEST: Final = 2.0  # time constants of the control law, for an approach
SWING_SHARE: Final = 0.5  # of the torque, for turning stored momentum round with the body
ENVELOPE_SHARE: Final = 0.97  # on the envelope itself the gimbals are singular
DIRECT_SHARE: Final = 0.6  # of a wheel or torquer: an approach peaks at 1.5 times its mean


class AgileGuidance(Guidance):
    """A slew has two legs. It cruises about the present error axis, and then flies an `Approach`.

    The cruise works from the state, and it is taken up again whenever the vehicle has fallen too
    far from its approach. So a new target, a lost unit or a knock needs no special case.
    With `keep_level` the cruise leaves the shortest way for one that adds no tilt.

    On a target that moves, the rate is relative to the target's own, and the sum of the two stays
    below `max_rate`, the body-rate limit.
    """

    def __init__(
        self, tuning: Tuning, closing_gain: float, max_rate: float, keep_level: bool
    ) -> None:
        self._keep_level = keep_level
        self._torque = tuning.torque
        self._gain = closing_gain
        self._shortest = SHORTEST / closing_gain
        self._max_rate = max_rate
        self._mean_torque = tuning.torque  # of the latest approach
        self._envelope = EnvelopeReach()
        self._wheel_torque = WheelTorqueReach()
        self._approach = self._over = Approach(-math.inf, 1.0, zeros(), zeros(), zeros())
        self._new_target = False

    def retune(self, closing_gain: float) -> None:
        self._gain, self._shortest = closing_gain, SHORTEST / closing_gain

    def restart(self, state: State, reference: Reference) -> None:
        reference.arriving, self._new_target = False, True
        self._approach = self._over

    def guide(self, state: State, health: Health, reference: Reference) -> None:
        if reference.arriving:
            self._approach.place(state.time, reference)
            behind = to_rotation_vector(between(state.attitude, reference.attitude))
            reference.arriving = self._is_near(state, behind, self._mean_torque)
        if not reference.arriving:
            self._fly_on(state, health, reference)
        self._new_target = False

    def _is_near(self, state: State, error: Vec3, torque: float) -> bool:
        """Whether the control law alone would close this within the torque and the limits."""
        rate = scale(error, self._gain)
        most = torque / self._gain
        if state.cluster.units:
            most = min(most, state.cluster.wheel_momentum)
        slow = 2.0 * norm(rate) < top_speed(self._max_rate, 0.0)
        return slow and norm(transform(state.inertia, rate)) < most

    def _fly_on(self, state: State, health: Health, reference: Reference) -> None:
        turn = to_rotation_vector(between(state.attitude, reference.target))
        error = swing_and_twist(state.attitude, reference.target) if self._keep_level else turn
        angle = norm(error) + 1e-300
        axis = scale(error, 1.0 / angle)
        load = transform(state.inertia, axis)
        torque = self._mean_torque = self._torque_along(state, health, load)
        carried = carried_change = zeros()
        if reference.moving:
            carried, carried_change = self._target_motion(state, reference)
        speed, near = sub(state.rate, carried), self._is_near(state, error, torque)
        to_shed = norm(transform(state.inertia, speed))
        if near:
            to_shed += self._gain * angle * norm(load)
        duration = self._shortest + to_shed / torque
        # The actuators can drop their present torque within the shortest time.
        net_torque = sub(state.delivered_torque(), state.gyroscopic_torque())
        change = sub(transform(state.inverse_inertia, net_torque), carried_change)
        change = scale(change, self._shortest / duration)
        covered = duration * (0.5 * dot(speed, axis) + duration * dot(change, axis) / 12.0)
        if near or angle <= covered:
            self._approach = Approach(state.time, duration, scale(turn, -1.0), speed, change)
            self._approach.place(state.time, reference)
            reference.arriving = True
            return
        room = closing_room(carried, axis, top_speed(self._max_rate, norm(carried)))
        if norm(state.rate) > wary_speed(self._max_rate, norm(carried)):
            room = 0.0  # the rate that was asked for is out of reach, and the nearest is too fast
        # The rate from which an approach would just cover the angle.
        shortest, slowness = self._shortest, norm(load) / torque
        latest = 4.0 * angle / (shortest + math.sqrt(shortest * shortest + 8.0 * slowness * angle))
        rate = min(min(room, latest), self._cruise(state, health, axis, load, carried))
        reference.attitude, reference.jerk = state.attitude, zeros()
        reference.rate, reference.acceleration = add_scaled(carried, axis, rate), carried_change
        if self._new_target:
            reference.slews += 1

    def _target_motion(self, state: State, reference: Reference) -> tuple[Vec3, Vec3]:
        """The body rate that keeps the error as it is, and that rate's change."""
        here, target = state.attitude, reference.target
        rate, change = reference.target_rate, reference.target_acceleration
        if self._keep_level:
            return level_motion(here, target, rate), level_motion(here, target, change)
        turn = between(here, target)
        carried = to_reference(turn, rate)
        return carried, add(to_reference(turn, change), cross(carried, state.rate))

    def _cruise(self, state: State, health: Health, axis: Vec3, load: Vec3, carried: Vec3) -> float:
        cluster = state.cluster
        if not cluster.units:
            return math.inf
        total, inertia = state.total_momentum(), norm(load)
        held = stored_momentum(state, health, total, carried)
        reach = self._envelope.reach(cluster, health, held, scale(load, -1.0 / inertia))
        reach = max(ENVELOPE_SHARE * reach, 0.1 * cluster.wheel_momentum)
        swing = SWING_SHARE * self._mean_torque / (norm(cross(axis, total)) + 1e-30)
        return min(reach / inertia, swing)

    def _torque_along(self, state: State, health: Health, load: Vec3) -> float:
        """The mean of an approach. Four healthy gimbals give the tuning's about any axis."""
        cluster = state.cluster
        if not cluster.units:
            return DIRECT_SHARE * self._torque
        if health.needs_wheels:
            direction = unit_vector(load) if norm(load) > 0.0 else unit_vector(cluster.free_axes)
            reach = self._wheel_torque.reach(cluster, health, direction)
            return DIRECT_SHARE * max(reach, 1e-6 * self._torque)
        total = 0.0
        for unit in cluster.units:
            total += abs(unit.momentum_ratio) * health.units[unit.index].usable_effectiveness()
        return self._torque * max(total / (cluster.free_count + 1.0), 0.1)
