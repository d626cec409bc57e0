"""Slews as fast as the momentum envelope and the gimbals allow."""

import math

from fsw.envelope import Envelope
from fsw.guidance.reference import Reference
from fsw.quaternion import between, to_rotation_vector
from fsw.state import State
from fsw.tuning import Tuning, knob
from fsw.vector import cross, norm, scale, sub, transform


class AgileGuidance:
    """Asks for a rate about the present error axis: the least of a cruise rate and a braking curve.

    It works from the state and keeps no plan, so a new target or a lost unit needs no special case.
    Near the target it hands over to the control law, whose closing rate the curve runs into.
    """

    def __init__(self, tuning: Tuning, closing_gain: float, max_rate: float) -> None:
        self._torque = tuning.torque
        self._gain = closing_gain
        self._max_rate = max_rate
        self._preview = knob("preview", 2.0) * tuning.response
        self._envelope = Envelope()
        self._brake = knob("brake", 0.8)
        self._cruise = knob("cruise", 0.97)
        self._gyro = knob("gyro", 0.3)

    def restart(self, state: State, reference: Reference) -> None:
        pass

    def guide(self, state: State, reference: Reference) -> None:
        error = to_rotation_vector(between(state.attitude, reference.target))
        angle = norm(error)
        if angle < 1e-5:
            reference.hold(reference.target)
            return
        axis = scale(error, 1.0 / angle)
        load = transform(state.inertia, axis)
        inertia = norm(load)
        braking = self._brake * self._torque * _strength(state) / inertia
        cruise = self._max_rate
        cluster = state.cluster
        if cluster.units:
            total = state.total_momentum()
            held = sub(total, cluster.fixed_momentum())
            reach = self._envelope.reach(cluster, held, scale(load, -1.0 / inertia))
            reach = max(self._cruise * reach, 0.1 * cluster.wheel_momentum)
            # Turning stored momentum round takes torque, too.
            swing = self._gyro * self._torque / (norm(cross(axis, total)) + 1e-30)
            cruise = min(cruise, reach / inertia, swing)
        if angle * self._gain <= min(braking / self._gain, cruise):
            reference.hold(reference.target)
            return
        rate = self._rate(angle, braking, cruise)
        soon = self._rate(max(angle - rate * self._preview, 0.0), braking, cruise)
        reference.attitude = state.attitude
        reference.rate = scale(axis, rate)
        reference.acceleration = scale(
            axis, (soon - rate) / self._preview if rate == cruise else -braking
        )

    def _rate(self, angle: float, braking: float, cruise: float) -> float:
        knee = braking / (self._gain * self._gain)
        if angle < knee:
            return min(cruise, self._gain * angle)
        return min(cruise, math.sqrt(braking * (2.0 * angle - knee)))


def _strength(state: State) -> float:
    """The working units' share of a healthy four-unit cluster's torque."""
    if not state.cluster.units:
        return 1.0
    total = 0.0
    for unit in state.cluster.units:
        if unit.working:
            total += abs(unit.spin) * unit.effectiveness
    return max(0.25 * total, 0.1)
