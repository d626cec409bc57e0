"""Lee, Kim and Kim's near-minimum-time profile, flown about the eigenaxis."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.guidance.path import follow, mix
from fsw.guidance.rate_limit import top_speed
from fsw.guidance.reference import Guidance, Reference
from fsw.maths.quaternion import Quat, between, identity, to_rotation_vector
from fsw.maths.vector import Vec3, add, add_scaled, norm, scale, transform, zeros
from fsw.vehicle.health import Health

FADE_PEAK: Final = 3.95  # the largest second derivative of `_rate_fade`
FADE_REBOUND: Final = 0.52  # and its steepest way back


def _smooth_step(x: float, start: float, width: float) -> Vec3:
    """A cubic step from 0 to 1: its second integral, first integral and value."""
    u = (x - start) / width
    if u <= 0.0:
        return zeros()
    if u >= 1.0:
        return (width * width * (0.5 * u * (u - 1.0) + 0.15), width * (u - 0.5), 1.0)
    cube = u * u * u
    return (
        width * width * cube * u * (0.25 - 0.1 * u),
        width * cube * (1.0 - 0.5 * u),
        u * u * (3.0 - 2.0 * u),
    )


def _profile(x: float, alpha: float) -> Vec3:
    """Equation 12 at a fraction x of the duration: angle, rate and acceleration."""
    ends = add(_smooth_step(x, 0.0, alpha), _smooth_step(x, 1.0 - alpha, alpha))
    return add_scaled(ends, _smooth_step(x, 0.5 - alpha, 2.0 * alpha), -2.0)


def _rate_fade(x: float) -> Vec3:
    """The quintic that starts with slope 1 and is otherwise flat at both ends, and derivatives."""
    return (
        x * (1.0 + x * x * (-6.0 + x * (8.0 - 3.0 * x))),
        1.0 + x * x * (-18.0 + x * (32.0 - 15.0 * x)),
        x * (-36.0 + x * (96.0 - 60.0 * x)),
    )


def _acceleration_fade(x: float) -> Vec3:
    """The same for a second derivative of 1."""
    return (
        x * x * (0.5 + x * (-1.5 + x * (1.5 - 0.5 * x))),
        x * (1.0 + x * (-4.5 + x * (6.0 - 2.5 * x))),
        1.0 + x * (-9.0 + x * (18.0 - 10.0 * x)),
    )


def _largest(a: Vec3) -> float:
    return max(abs(a[0]), abs(a[1]), abs(a[2]))


class SmoothGuidance(Guidance):
    """A bang-bang torque whose edges take `alpha` of the duration (equations 10 to 13).

    Give the duration, or zero and the torque that no axis may pass. In mid-slew, the reference's
    rate and acceleration fade out over the new slew, so neither jumps. A slew that would pass the
    cruise rate that `max_rate` allows is given more time.
    """

    def __init__(self, alpha: float, duration: float, max_torque: float, max_rate: float) -> None:
        self._cruise = top_speed(max_rate, 0.0)
        self._alpha = alpha
        self._area = _profile(1.0, alpha)[0]
        self._given_duration = duration
        self._max_torque = max_torque
        self._start = 0.0
        self._duration = 0.0
        self._origin: Quat = identity()
        self._turn: Vec3 = zeros()
        self._rate: Vec3 = zeros()
        self._acceleration: Vec3 = zeros()

    def restart(self, state: State, reference: Reference) -> None:
        self._start = state.time - state.dt  # when the reference was last set
        self._origin = reference.attitude
        self._turn = to_rotation_vector(between(reference.attitude, reference.target))
        self._rate, self._acceleration = reference.rate, reference.acceleration
        self._duration = self._given_duration
        if self._duration == 0.0:  # solve turn / T² + stop / T = torque
            turn = _largest(transform(state.inertia, self._turn)) / self._area
            stop = _largest(transform(state.inertia, self._rate)) * FADE_PEAK
            root = math.sqrt(stop * stop + 4.0 * turn * self._max_torque)
            self._duration = (stop + root) / (2.0 * self._max_torque)
        peak = norm(self._turn) * _profile(0.5, self._alpha)[1] / self._area
        room = self._cruise - FADE_REBOUND * min(norm(self._rate), self._cruise)
        self._duration = max(self._duration, peak / room)
        reference.arriving = False

    def guide(self, state: State, health: Health, reference: Reference) -> None:
        span = self._duration
        reference.timed = state.time - self._start < span
        if not reference.timed:
            reference.hold(reference.target)
            return
        x = (state.time - self._start) / span
        a = scale(_profile(x, self._alpha), 1.0 / self._area)
        b = scale(_rate_fade(x), span)
        c = scale(_acceleration_fade(x), span * span)
        turn, rate, acceleration = self._turn, self._rate, self._acceleration
        follow(
            reference,
            self._origin,
            mix(turn, rate, acceleration, a[0], b[0], c[0]),
            scale(mix(turn, rate, acceleration, a[1], b[1], c[1]), 1.0 / span),
            scale(mix(turn, rate, acceleration, a[2], b[2], c[2]), 1.0 / (span * span)),
        )
