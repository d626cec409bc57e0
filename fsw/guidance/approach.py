"""The last part of a slew: a path of least jerk that ends on the target at a set time."""

from fsw.guidance.path import follow, mix
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import between, to_body
from fsw.maths.vector import Vec3, add, cross, scale, sub


class Approach:
    """A quintic for the rotation vector from the target, from its value, speed and change now."""

    def __init__(
        self, start: float, duration: float, rotation: Vec3, speed: Vec3, change: Vec3
    ) -> None:
        self._start = start
        self._duration = duration
        self._rotation = rotation
        self._speed = scale(speed, duration)
        self._change = scale(change, duration * duration)

    def place(self, time: float, reference: Reference) -> None:
        pace = 1.0 / self._duration
        x = (time - self._start) * pace
        if x >= 1.0:
            reference.follow_target()
            return
        r, s, c, y = self._rotation, self._speed, self._change, 1.0 - x
        a, b, d = 1.0 + x * (3.0 + 6.0 * x), x * (1.0 + 3.0 * x), 0.5 * x * x
        rotation = scale(mix(r, s, c, a, b, d), y * y * y)
        a, b, d = -30.0 * x * x, 1.0 + x * (2.0 - 15.0 * x), x * (1.0 - 2.5 * x)
        speed = scale(mix(r, s, c, a, b, d), y * y * pace)
        a, b, d = 60.0 * x * (x - y), x * (60.0 * x - 36.0), 1.0 + x * (10.0 * x - 8.0)
        change = scale(mix(r, s, c, a, b, d), y * pace * pace)
        a, b, d = 360.0 * x * y - 60.0, x * (192.0 - 180.0 * x) - 36.0, x * (36.0 - 30.0 * x) - 9.0
        follow(reference, reference.target, rotation, speed, change)
        reference.jerk = scale(mix(r, s, c, a, b, d), pace * pace * pace)
        if reference.moving:
            turn = between(reference.target, reference.attitude)
            carried = to_body(turn, reference.target_rate)
            carried_change = to_body(turn, reference.target_acceleration)
            swing = cross(reference.rate, carried)
            reference.acceleration = add(reference.acceleration, sub(carried_change, swing))
            reference.rate = add(reference.rate, carried)
