"""Slews as fast as the momentum envelope and the gimbals allow."""

import math
from typing import Final

from fsw.estimation.envelope import EnvelopeReach
from fsw.estimation.state import State
from fsw.guidance.rate_limit import closing_room, top_speed
from fsw.guidance.reference import Guidance, Reference
from fsw.guidance.tilt_limit import level_motion, swing_and_twist
from fsw.maths.quaternion import between, to_body, to_reference, to_rotation_vector
from fsw.maths.vector import Vec3, add, add_scaled, cross, dot, norm, scale, sub, transform, zeros
from fsw.vehicle.health import Health
from fsw.vehicle.tuning import Tuning

BRAKING_SHARE: Final = 0.8  # of the torque
SWING_SHARE: Final = 0.3  # of the torque, for turning stored momentum round with the body
ENVELOPE_SHARE: Final = 0.97  # on the envelope itself the gimbals are singular
CREEP: Final = 0.3  # of the gap to the body-rate limit; asking for all of it would overshoot
ON_TARGET: Final = 1e-5  # rad; nearer than this the error has no axis worth following


class AgileGuidance(Guidance):
    """Asks for a rate about the present error axis: the least of a cruise rate and a braking curve.

    It works from the state and keeps no plan, so a new target or a lost unit needs no special case.
    Near the target it hands over to the control law, whose closing rate the curve runs into.
    With `keep_level` it leaves the shortest way for one that adds no tilt.

    On a target that moves, this rate is relative to the target's own, and the sum of the two stays
    below `max_rate`, the body-rate limit.
    """

    def __init__(
        self, tuning: Tuning, closing_gain: float, max_rate: float, keep_level: bool
    ) -> None:
        self._keep_level = keep_level
        self._torque = tuning.torque
        self._response = tuning.response
        self._gain = closing_gain
        self._max_rate = max_rate
        self._envelope = EnvelopeReach()

    def restart(self, state: State, reference: Reference) -> None:
        reference.arriving = False

    def guide(self, state: State, health: Health, reference: Reference) -> None:
        if self._keep_level:
            error = swing_and_twist(state.attitude, reference.target)
        else:
            error = to_rotation_vector(between(state.attitude, reference.target))
        angle = norm(error)
        if angle < ON_TARGET:
            _announce_arrival(state, health, reference, after_slew=False)
            reference.follow_target()
            return
        axis = scale(error, 1.0 / angle)
        load = transform(state.inertia, axis)
        braking = BRAKING_SHARE * self._torque * _strength(state, health) / norm(load)
        top = room = top_speed(self._max_rate, 0.0)
        carried = carried_change = zeros()
        if reference.moving:
            carried, carried_change = self._target_motion(state, reference)
            top = top_speed(self._max_rate, norm(carried))
            room = max(closing_room(carried, axis, top), 1e-9)
        cruise = min(room, self._cruise(state, health, axis, load, carried))
        if angle * self._gain <= min(braking / self._gain, cruise):
            _announce_arrival(state, health, reference, after_slew=True)
            reference.follow_target()
            return
        speed = norm(sub(state.rate, carried))
        ahead = self._rate(angle - speed * self._response, braking, cruise)
        if reference.arriving or ahead < min(cruise, speed):
            _announce_arrival(state, health, reference, after_slew=True)
        rate, preview = self._rate(angle, braking, cruise), 2.0 * self._response
        change = -braking
        if rate == cruise:  # the gimbals must be on their way before the braking curve begins
            change = (self._rate(angle - rate * preview, braking, cruise) - rate) / preview
        wanted = add_scaled(carried, axis, rate)
        size = norm(wanted) + 1e-300
        along = max(dot(state.rate, wanted) / size, 0.0)
        share = min(1.0, (along + CREEP * (top - along)) / size)
        reference.attitude = state.attitude
        reference.rate = scale(wanted, share)
        reference.acceleration = scale(add_scaled(carried_change, axis, change), share)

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
        held = sub(sub(total, cluster.fixed_momentum(health)), transform(state.inertia, carried))
        reach = self._envelope.reach(cluster, health, held, scale(load, -1.0 / inertia))
        reach = max(ENVELOPE_SHARE * reach, 0.1 * cluster.wheel_momentum)
        swing = SWING_SHARE * self._torque / (norm(cross(axis, total)) + 1e-30)
        return min(reach / inertia, swing)

    def _rate(self, angle: float, braking: float, cruise: float) -> float:
        knee = braking / (self._gain * self._gain)
        if angle < knee:
            return min(cruise, self._gain * max(angle, 0.0))
        return min(cruise, math.sqrt(braking * (2.0 * angle - knee)))


def _announce_arrival(state: State, health: Health, reference: Reference, after_slew: bool) -> None:
    """Tell the steering what it will have to hold at the target."""
    cluster = state.cluster
    if after_slew and not reference.arriving:
        reference.arrivals += 1
    reference.arriving = True
    there = to_body(between(state.attitude, reference.target), state.total_momentum())
    if reference.moving:
        there = sub(there, transform(state.inertia, reference.target_rate))
    reference.rest_momentum = sub(there, cluster.fixed_momentum(health))


def _strength(state: State, health: Health) -> float:
    """The working units' share of a healthy four-unit cluster's torque."""
    if not state.cluster.units:
        return 1.0
    total = 0.0
    for unit in state.cluster.units:
        total += abs(unit.momentum_ratio) * health.units[unit.index].usable_effectiveness()
    return max(0.25 * total, 0.1)
