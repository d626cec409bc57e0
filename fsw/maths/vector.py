"""Three-vectors and 3x3 matrices as plain tuples, which the compiler keeps unboxed."""

import math
from collections.abc import Iterable

Vec3 = tuple[float, float, float]
Mat3 = tuple[Vec3, Vec3, Vec3]


def zeros() -> Vec3:
    """A function, since mypyc 2.5.0 cannot read a Final tuple of floats; see setup.py."""
    return (0.0, 0.0, 0.0)


def zero_matrix() -> Mat3:
    return (zeros(), zeros(), zeros())


def vec3(values: Iterable[float]) -> Vec3:
    """Convert a list or an array; compiled functions accept nothing but tuples of floats."""
    x, y, z = values
    return (x, y, z)


def rows_scaled(m: Mat3, factors: Vec3) -> Mat3:
    return (scale(m[0], factors[0]), scale(m[1], factors[1]), scale(m[2], factors[2]))


def add(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def sub(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec3, k: float) -> Vec3:
    return (a[0] * k, a[1] * k, a[2] * k)


def add_scaled(a: Vec3, b: Vec3, k: float) -> Vec3:
    """a + k b"""
    return (a[0] + b[0] * k, a[1] + b[1] * k, a[2] + b[2] * k)


def multiply(a: Vec3, b: Vec3) -> Vec3:
    """Axis by axis: a diagonal matrix times a vector."""
    return (a[0] * b[0], a[1] * b[1], a[2] * b[2])


def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec3, b: Vec3) -> Vec3:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def norm(a: Vec3) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


def unit_vector(a: Vec3) -> Vec3:
    """Zero for zero."""
    return scale(a, 1.0 / (norm(a) + 1e-300))


def is_finite(value: float) -> bool:
    # Unlike math.isfinite, this compiles to plain arithmetic.
    return value - value == 0.0


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def clip_axes(a: Vec3, limit: float) -> Vec3:
    return (clip(a[0], -limit, limit), clip(a[1], -limit, limit), clip(a[2], -limit, limit))


def cap_norm(a: Vec3, limit: float) -> Vec3:
    """Shorten to the limit, keeping the direction."""
    length = norm(a)
    return scale(a, limit / length) if length > limit else a


def transform(m: Mat3, a: Vec3) -> Vec3:
    """m a"""
    return (dot(m[0], a), dot(m[1], a), dot(m[2], a))


def add_outer(m: Mat3, a: Vec3, k: float) -> Mat3:
    """m + k a a^T"""
    return (
        add_scaled(m[0], a, k * a[0]),
        add_scaled(m[1], a, k * a[1]),
        add_scaled(m[2], a, k * a[2]),
    )


def add_symmetric(m: Mat3, diagonal: float, off_diagonal: Vec3) -> Mat3:
    """Add a multiple of the identity, and off-diagonal terms in the order yz, xz, xy."""
    yz, xz, xy = off_diagonal
    return (
        add(m[0], (diagonal, xy, xz)),
        add(m[1], (xy, diagonal, yz)),
        add(m[2], (xz, yz, diagonal)),
    )


def determinant(m: Mat3) -> float:
    return dot(m[0], cross(m[1], m[2]))


def adjugate(m: Mat3) -> Mat3:
    """det(m) times the inverse of a symmetric matrix; finite even where m is singular."""
    return (cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]))


def solve(m: Mat3, b: Vec3) -> Vec3:
    """m⁻¹ b for m ≥ I, by L D Lᵀ. Unlike the adjugate, that stays exact when m is lopsided."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = m
    y_on_x, z_on_x = xy / xx, xz / xx
    second, shared = max(yy - y_on_x * xy, 1.0), yz - y_on_x * xz
    z_on_y = shared / second
    third = max(zz - z_on_x * xz - z_on_y * shared, 1.0)
    rest = b[1] - y_on_x * b[0]
    z = (b[2] - z_on_x * b[0] - z_on_y * rest) / third
    y = rest / second - z_on_y * z
    return (b[0] / xx - y_on_x * y - z_on_x * z, y, z)


def inverse(m: Mat3) -> Mat3:
    """The inverse of a symmetric matrix, or zero where it has none."""
    rows = adjugate(m)
    det = dot(m[0], rows[0])
    k = 1.0 / det if abs(det) > 1e-300 else 0.0
    return (scale(rows[0], k), scale(rows[1], k), scale(rows[2], k))
