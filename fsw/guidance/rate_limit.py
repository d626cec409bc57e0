"""How near to the body-rate limit guidance may go."""

import math
from typing import Final

from fsw.maths.vector import Vec3, dot

CRUISE_SHARE: Final = 0.85  # of the limit; the rest is for the control law's errors


def top_speed(limit: float, target_speed: float) -> float:
    """The most to ask for. A target that is itself near the limit gets half of what is left."""
    return max(CRUISE_SHARE * limit, 0.5 * (limit + min(target_speed, limit)))


def wary_speed(limit: float, target_speed: float) -> float:
    """From here on, whatever else was being done gives way to the limit."""
    return 0.5 * (limit + top_speed(limit, target_speed))


def guard_speed(limit: float, target_speed: float) -> float:
    """The gimbals are stopped short of this. The rest is for a wrong inertia."""
    return (2.0 * limit + top_speed(limit, target_speed)) / 3.0


def closing_room(carried: Vec3, axis: Vec3, top: float) -> float:
    """The rate about a unit vector that can be added to `carried`, for a sum of size `top`."""
    if math.isinf(top):
        return top
    along = dot(carried, axis)
    return math.sqrt(along * along + max(top * top - dot(carried, carried), 0.0)) - along
