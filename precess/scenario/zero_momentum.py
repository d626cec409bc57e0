"""Gimbal angles at which the working units' momenta cancel."""

import math
import random
from functools import lru_cache

from fsw.maths.vector import (
    Mat3,
    Vec3,
    add,
    add_outer,
    add_symmetric,
    clip,
    determinant,
    dot,
    inverse,
    multiply,
    norm,
    scale,
    transform,
    zero_matrix,
    zeros,
)
from fsw.vehicle.geometry import Mount
from precess.scenario.vehicle import ClusterSettings

STARTS = 40
CLEAR_OF_SINGULARITY = 0.01  # det(A A^T)

Angles = dict[int, float]  # by the index of each working unit


@lru_cache(maxsize=64)
def zero_momentum_angles(cluster: ClusterSettings, free_axes: Vec3) -> tuple[float, ...] | None:
    """The solution nearest to all zeros or, if that is singular, the least singular one found."""
    momenta, travel = cluster.momenta(), cluster.travel()
    weights = [scale(free_axes, momentum / max(momenta)) for momentum in momenta]
    mounts = [
        Mount(multiply(mount.spin_axis, weight), multiply(mount.transverse_axis, weight))
        for mount, weight in zip(cluster.geometry.mounts(), weights, strict=True)
    ]

    def clearance(angles: Angles) -> float:
        gram = _gram(angles, mounts)
        return determinant(gram) if sum(free_axes) == 3.0 else gram[0][0] + gram[1][1] + gram[2][2]

    working = [index for index in range(len(mounts)) if index + 1 not in cluster.shut_down]
    home = {index: clip(0.0, *ends) for index, ends in enumerate(travel)}
    best = _solve({index: home[index] for index in working}, mounts, travel)
    if best is None or clearance(best) < CLEAR_OF_SINGULARITY:
        draw = random.Random(0).random
        starts = ({i: home[i] + math.tau * (draw() - 0.5) for i in working} for _ in range(STARTS))
        found = [best, *(_solve(start, mounts, travel) for start in starts)]
        # Rounded, so that the nearest stays where all are singular.
        best = max(filter(None, found), key=lambda a: round(clearance(a), 9), default=None)
    return None if best is None else tuple({**home, **best}.values())


def _solve(angles: Angles, mounts: list[Mount], travel: list[tuple[float, float]]) -> Angles | None:
    """Damped Gauss-Newton, kept within the travel."""
    for _ in range(100):
        angles = {index: clip(angle, *travel[index]) for index, angle in angles.items()}
        total = zeros()
        for index, angle in angles.items():
            total = add(total, mounts[index].direction(angle))
        if norm(total) < 1e-14:
            return angles
        damped = add_symmetric(_gram(angles, mounts), 0.1 * norm(total) + 1e-12, zeros())
        multiplier = transform(inverse(damped), total)
        angles = {i: a - dot(_column(mounts[i], a), multiplier) for i, a in angles.items()}
    return None


def _column(mount: Mount, angle: float) -> Vec3:
    return mount.direction(angle + 0.5 * math.pi)


def _gram(angles: Angles, mounts: list[Mount]) -> Mat3:
    total = zero_matrix()
    for index, angle in angles.items():
        total = add_outer(total, _column(mounts[index], angle), 1.0)
    return total
