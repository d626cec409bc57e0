"""Targets that move, and the ones that a vehicle's limits rule out."""

import math
from typing import Final, Protocol

from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, tilt, tilt_of, to_body, to_reference, turned
from fsw.maths.vector import Vec3, norm, scale, zeros

FASTEST_SHARE: Final = 0.95  # of the body-rate limit; the rest is for catching up


class MovingTarget(Protocol):
    def place(self, state: State, reference: Reference) -> None:
        """Set the reference's target, with its rate and acceleration, for this cycle."""


class SteadyTurn(MovingTarget):
    """A constant rate in the target's own axes.

    It is at `origin` at time zero. Without one, it goes on from the target that it replaces.
    """

    def __init__(self, rate: Vec3, origin: Quat | None) -> None:
        self._rate = rate
        self._origin = origin
        self._epoch = 0.0

    def place(self, state: State, reference: Reference) -> None:
        origin = self._origin
        if origin is None:  # that target is a cycle old
            origin = turned(reference.target, scale(reference.target_rate, state.dt))
            self._origin, self._epoch = origin, state.time
        reference.target = turned(origin, scale(self._rate, state.time - self._epoch))
        reference.target_rate, reference.target_acceleration = self._rate, zeros()


def nadir_rate(offset: Quat, orbit_rate: float) -> Vec3:
    """Of a body that is fixed in the orbit frame: x along the velocity, and z down.

    That frame is the reference frame at time zero, and turns about its own -y.
    """
    return to_body(offset, (0.0, -orbit_rate, 0.0))


def tilt_in_turn(origin: Quat, rate: Vec3) -> float:
    """The largest in a whole turn, in which the body's z axis sweeps a cone about the rate."""
    if norm(rate) == 0.0:
        return tilt(origin)
    far_side = tilt_of(to_reference(origin, rate)) + tilt_of(rate)
    return min(far_side, math.tau - far_side)


def too_fast(what: str, peak: float, limit: float) -> str:
    """Why a target cannot be followed, or an empty string."""
    if peak <= FASTEST_SHARE * limit * (1.0 + 1e-9):
        return ""
    return (
        f"{what} turns at {math.degrees(peak):.3g}°/s, above {FASTEST_SHARE:.0%} of "
        f"the body-rate limit of {math.degrees(limit):g}°/s"
    )
