"""Hamilton quaternions, scalar first, that turn body axes into the reference frame."""

import math

from fsw.maths.vector import Vec3, add, add_scaled, cross, norm, scale

Quat = tuple[float, float, float, float]


def identity() -> Quat:
    return (1.0, 0.0, 0.0, 0.0)


def product(a: Quat, b: Quat) -> Quat:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


def conjugate(q: Quat) -> Quat:
    return (q[0], -q[1], -q[2], -q[3])


def vector_part(q: Quat) -> Vec3:
    return (q[1], q[2], q[3])


def length(q: Quat) -> float:
    return math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])


def normalized(q: Quat) -> Quat:
    k = 1.0 / length(q)
    return (q[0] * k, q[1] * k, q[2] * k, q[3] * k)


def short_way(q: Quat) -> Quat:
    """Of q and -q, the one that turns at most half way round.

    At exactly 180 degrees the first non-zero part decides, so q and -q still agree.
    """
    lead = q[0] if q[0] != 0.0 else q[1] if q[1] != 0.0 else q[2] if q[2] != 0.0 else q[3]
    return (-q[0], -q[1], -q[2], -q[3]) if lead < 0.0 else q


def between(start: Quat, end: Quat) -> Quat:
    """The shortest turn from start to end, in the body axes of either."""
    return short_way(product(conjugate(start), end))


def to_reference(q: Quat, body: Vec3) -> Vec3:
    twice = scale(cross(vector_part(q), body), 2.0)
    return add(add_scaled(body, twice, q[0]), cross(vector_part(q), twice))


def to_body(q: Quat, reference: Vec3) -> Vec3:
    return to_reference(conjugate(q), reference)


def vertical(attitude: Quat) -> Vec3:
    """The reference z axis, in body axes. On an air bearing it points up."""
    return to_body(attitude, (0.0, 0.0, 1.0))


def tilt(attitude: Quat) -> float:
    """The angle between the body's z axis and the vertical."""
    return tilt_of(vertical(attitude))


def tilt_of(up: Vec3) -> float:
    """The same, from the vertical in body axes."""
    return math.atan2(math.hypot(up[0], up[1]), up[2])


def twist(q: Quat, axis: Vec3) -> Quat:
    """The part of a turn that is about one of the three body axes."""
    part = (q[0], q[1] * axis[0], q[2] * axis[1], q[3] * axis[2])
    return normalized(part) if length(part) > 1e-9 else identity()


def angle(turn: Quat) -> float:
    """The size of a turn, from 0 to pi."""
    sine = norm(vector_part(turn))
    if sine < 1e-4:  # the series is exact to rounding here, and far cheaper
        return 2.0 * sine * (1.0 + sine * sine / 6.0)
    return 2.0 * math.atan2(sine, abs(turn[0]))


def to_rotation_vector(turn: Quat) -> Vec3:
    """Axis times angle of a turn whose scalar part is not negative."""
    sine = norm(vector_part(turn))
    return scale(vector_part(turn), angle(turn) / sine if sine > 0.0 else 0.0)


def from_rotation_vector(rotation: Vec3) -> Quat:
    size = norm(rotation)
    k = math.sin(0.5 * size) / size if size > 0.0 else 0.5
    return (math.cos(0.5 * size), rotation[0] * k, rotation[1] * k, rotation[2] * k)


def turned(q: Quat, rotation: Vec3) -> Quat:
    """The attitude after a turn given in body axes."""
    return product(q, from_rotation_vector(rotation))


def from_euler(angles: Vec3) -> Quat:
    """From the roll, pitch and yaw of a 3-2-1 turn."""
    yawed = from_rotation_vector((0.0, 0.0, angles[2]))
    return turned(turned(yawed, (0.0, angles[1], 0.0)), (angles[0], 0.0, 0.0))


def to_euler(q: Quat) -> Vec3:
    w, x, y, z = q
    return (
        math.atan2(2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y)),
        math.asin(max(-1.0, min(1.0, 2.0 * (w * y - z * x)))),
        math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z)),
    )
