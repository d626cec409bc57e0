"""Paths that keep a table inside its tilt limit."""

import math
from typing import Final

from fsw.maths.quaternion import Quat, between, tilt, tilt_of, to_rotation_vector, turned, vertical
from fsw.maths.vector import Vec3, add_scaled, cross, dot, norm, scale, sub

SAMPLES: Final = 32  # along a turn of up to 180°; the tilt between two is under 0.1° higher


def swing(up: Vec3, goal: Vec3) -> Vec3:
    """The least turn of the body after which the vertical, now `up` in body axes, is `goal`."""
    axis = cross(goal, up)
    sine = norm(axis)
    return scale(axis, math.atan2(sine, dot(up, goal)) / sine if sine > 0.0 else 0.0)


def within_cone(up: Vec3, cone: float) -> Vec3:
    """The nearest vertical, in body axes, that tilts the body by no more than this."""
    if tilt_of(up) <= cone:
        return up
    azimuth = math.atan2(up[1], up[0])
    return (math.sin(cone) * math.cos(azimuth), math.sin(cone) * math.sin(azimuth), math.cos(cone))


def swing_and_twist(attitude: Quat, target: Quat) -> Vec3:
    """The way to the target as a swing, plus a turn about the vertical, which adds no tilt."""
    up, goal = vertical(attitude), vertical(target)
    lean = swing(up, goal)
    twist = dot(to_rotation_vector(between(turned(attitude, lean), target)), goal)
    return add_scaled(lean, up, twist)


def level_motion(attitude: Quat, target: Quat, motion: Vec3) -> Vec3:
    """The target's rate or acceleration, for a body that is to tilt as the target does.

    The part about the vertical stays about the vertical, and the rest keeps its body axes.
    """
    goal = vertical(target)
    return add_scaled(motion, sub(vertical(attitude), goal), dot(motion, goal))


def peak_tilt(attitude: Quat, turn: Vec3, samples: int = SAMPLES) -> float:
    """Along a turn about one axis."""
    return max(tilt(turned(attitude, scale(turn, n / samples))) for n in range(samples + 1))


def eigenaxis_tilt(attitude: Quat, target: Quat, samples: int = SAMPLES) -> float:
    return peak_tilt(attitude, to_rotation_vector(between(attitude, target)), samples)


def detour_tilt(attitude: Quat, target: Quat) -> float:
    """Along `swing_and_twist`. Below 90°, it is that of one of the two ends."""
    return peak_tilt(attitude, swing(vertical(attitude), vertical(target)))


def beyond(what: str, peak: float, limit: float) -> str:
    """Why a path is refused, or an empty string."""
    if peak <= limit + 1e-9:
        return ""
    return (
        f"{what} tilts the table by {math.degrees(peak):.1f}°, "
        f"beyond the limit of {math.degrees(limit):g}°"
    )
