"""How the default steering weighs a miss, and what a turning gimbal costs it."""

from typing import Final

from fsw.maths.vector import (
    Mat3,
    Vec3,
    add_scaled,
    dot,
    inverse,
    norm,
    rows_scaled,
    scale,
    transform,
)

LEAST_COST: Final = 1e-4  # of a gimbal's rate; it leaks about this share of the torque
WHEEL_COST: Final = 3e-3  # so wheels give 3 % of a torque, until the gimbals are near a singularity
SLACK_WEIGHT: Final = 0.2  # of a miss about an axis that matters little


class Metric:
    """A miss counts by the body rate that it causes: W = J⁻¹, scaled to 1 for the heaviest axis."""

    def __init__(self, inertia: Mat3, free_axes: Vec3) -> None:
        self.heaviest = max(norm(row) for row in inertia)
        x, y, z = rows_scaled(inverse(inertia), free_axes)
        self.lightest = 1.0 / max(norm(x), norm(y), norm(z))
        self._plain = (scale(x, self.heaviest), scale(y, self.heaviest), scale(z, self.heaviest))
        self.rows: Mat3 = self._plain

    def slacken(self, axis: Vec3) -> None:
        """About a unit vector, or zero for none."""
        x, y, z = self._plain
        along = scale(transform(self._plain, axis), SLACK_WEIGHT - 1.0)
        self.rows = (
            add_scaled(x, along, axis[0]),
            add_scaled(y, along, axis[1]),
            add_scaled(z, along, axis[2]),
        )

    def pull(self, unmet: Vec3) -> Vec3:
        """Wᵀ unmet: the direction in which a weighed miss pulls every wheel."""
        x, y, z = self.rows
        return add_scaled(add_scaled(scale(x, unmet[0]), y, unmet[1]), z, unmet[2])


def turning_cost(direction: Vec3, pull: Vec3, time: float) -> float:
    """Newton's term: over this time a wheel's path bends by half its direction times the angle².

    It keeps a wheel that already points along the pull from being thrown to and fro.
    """
    return LEAST_COST + abs(dot(direction, pull)) * time
