"""What a single-axis table cannot do. Its free axis lies along the reference axis of that name."""

import math
from typing import Final

from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3, dot, multiply, norm, sub

TOLERANCE: Final = math.radians(0.001)  # for rounding in a file


def swings(attitude: Quat) -> Vec3:
    """The angle between each body axis and the reference axis of the same name."""
    w, x, y, z = attitude
    return (_swing(w, x, y, z), _swing(w, y, z, x), _swing(w, z, x, y))


def _swing(w: float, along: float, first: float, second: float) -> float:
    return 2.0 * math.atan2(math.hypot(first, second), math.hypot(w, along))


def swing_refusal(swing: Vec3, free_axes: Vec3) -> str:
    """Why an attitude with these `swings` is out of reach, or an empty string."""
    off = dot(swing, free_axes)
    if not _holds_any(free_axes) or off <= TOLERANCE:
        return ""
    return f"it is {math.degrees(off):.3g}° off the free axis: {_bearing(free_axes)}"


def rate_refusal(rate: Vec3, free_axes: Vec3) -> str:
    held = norm(sub(rate, multiply(rate, free_axes)))
    if held <= TOLERANCE * norm(rate):
        return ""
    return f"it turns at {math.degrees(held):.3g}°/s about a held axis: {_bearing(free_axes)}"


def _holds_any(free_axes: Vec3) -> bool:
    return dot(free_axes, free_axes) < 3.0


def _bearing(free_axes: Vec3) -> str:
    name = "x (roll)" if free_axes[0] else "y (pitch)" if free_axes[1] else "z (yaw)"
    return f"by spacecraft.free_axes, the table turns only about {name}"
