"""The momentum that a set of units can hold, in units of one wheel's momentum."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, minimize
from scipy.spatial import KDTree

from fsw.geometry import Mount

Array = NDArray[np.float64]

STARTS = 40  # the set of reachable momenta is not convex, so each search starts many times
SKY_CELLS = 400  # in half the sphere of directions
NEIGHBOURS = 5  # cells whose longest momenta are the starts for a direction among them
CANDIDATES = 3  # directions from which a search for the worst one begins
EXACT = 1e-7
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Envelope:
    def __init__(self, mounts: Sequence[Mount]) -> None:
        self.spins = np.array([mount.spin for mount in mounts]).reshape(-1, 3)
        self.transverses = np.array([mount.transverse for mount in mounts]).reshape(-1, 3)
        self.gimbal_axes = np.cross(self.spins, self.transverses)
        # The first starts lie near the outer surface, the last anywhere.
        widths = np.linspace(0.1, math.pi, STARTS)[:, None]
        self._scatter = widths * np.random.default_rng(0).uniform(-1, 1, (STARTS, len(mounts)))

    def momentum(self, angles: Array) -> Array:
        return np.asarray(np.cos(angles) @ self.spins + np.sin(angles) @ self.transverses)

    def singular_angles(self, directions: Array, reversed_units: Sequence[int] = ()) -> Array:
        """Each wheel as near to the direction as it can turn, or as far: no torque along it."""
        angles: Array = np.arctan2(directions @ self.transverses.T, directions @ self.spins.T)
        angles[..., list(reversed_units)] += math.pi
        return angles

    def singular_surface(self, reversed_count: int, points: int) -> Array:
        """About so many sets of singular angles, with this many wheels reversed in each."""
        choices = list(combinations(range(len(self.spins)), reversed_count))
        count = points // len(choices) // 4
        # Close round a gimbal axis a surface opens into that wheel's whole circle: look closer.
        turns = np.arange(count // len(self.spins))[:, None, None] * GOLDEN_ANGLE
        radii = np.linspace(0.001, 0.15, len(turns))[:, None, None]
        circles = np.cos(turns) * self.spins + np.sin(turns) * self.transverses
        half = np.concatenate([hemisphere(count), *(self.gimbal_axes + radii * circles)])
        directions = np.concatenate([half, -half])
        return np.concatenate([self.singular_angles(directions, units) for units in choices])

    def capacity(self, directions: Array) -> Array:
        """The largest component along each unit direction, whatever the other two components."""
        parts = np.hypot(directions @ self.spins.T, directions @ self.transverses.T)
        return np.asarray(parts.sum(axis=-1))

    def least_capacity(self) -> tuple[float, Array]:
        directions = np.concatenate([self.gimbal_axes, hemisphere(SKY_CELLS)])
        start = directions[self.capacity(directions).argmin()]
        return _descend(lambda direction: float(self.capacity(direction)), start)

    def reach(self, direction: Array) -> float:
        """The largest momentum that points exactly along a unit direction; 0 if there is none."""
        return self._farthest(direction, self._starts(direction, STARTS))

    def least_reach(self) -> tuple[float, Array]:
        return self._least_reach(np.eye(3))

    def turn_rate(self, inertia: Array, axis: Array) -> float:
        """The fastest steady turn about a unit axis that the units can take up from rest."""
        momentum = inertia @ axis
        size = float(np.linalg.norm(momentum))
        return self.reach(momentum / size) / size

    def least_turn_rate(self, inertia: Array) -> float:
        return self._least_reach(np.asarray(np.linalg.inv(inertia)))[0]

    def shortfall(self, wanted: Array) -> float:
        """The distance from a momentum to the nearest one that the units can hold."""
        nearest = float(np.linalg.norm(wanted))
        if len(self.spins) == 0:
            return nearest
        nearest += len(self.spins)
        for start in self.singular_angles(wanted) + self._scatter[::2]:
            found = least_squares(lambda a: self.momentum(a) - wanted, start, self._jacobian)
            nearest = min(nearest, float(np.linalg.norm(found.fun)))
            if nearest < EXACT:
                return 0.0
        return nearest

    def _jacobian(self, angles: Array) -> Array:
        return np.asarray(self.transverses.T * np.cos(angles) - self.spins.T * np.sin(angles))

    def _farthest(self, direction: Array, starts: Array) -> float:
        """The reach, as far as searches from these gimbal angles show it."""
        best, ceiling = 0.0, float(self.capacity(direction))
        if len(self.spins) < 2:
            return float(np.isclose(ceiling, 1.0))
        across = np.linalg.svd(direction[None])[2][1:]
        aligned = {
            "type": "eq",
            "fun": lambda angles: across @ self.momentum(angles),
            "jac": lambda angles: across @ self._jacobian(angles),
        }
        for start in starts:
            found = minimize(
                lambda angles: -direction @ self.momentum(angles),
                start,
                jac=lambda angles: -direction @ self._jacobian(angles),
                method="SLSQP",
                constraints=aligned,
                options={"ftol": 1e-10, "maxiter": 40},
            )
            if np.linalg.norm(across @ self.momentum(found.x)) < EXACT:
                best = max(best, abs(float(found.fun)))
            if best > ceiling - EXACT:
                break
        return best

    def _least_reach(self, weighting: Array) -> tuple[float, Array]:
        """The least length of `weighting` times a farthest momentum, and that momentum's way."""
        outline = self._outline
        momenta = self.momentum(outline)
        ways = momenta / np.linalg.norm(momenta, axis=1, keepdims=True)

        def weighted(reach: float, direction: Array) -> float:
            return reach * float(np.linalg.norm(weighting @ direction))

        def measure(direction: Array) -> float:
            return weighted(self._farthest(direction, self._starts(direction, 1)), direction)

        shortest = np.argsort(np.linalg.norm(momenta @ weighting.T, axis=1))[: 4 * CANDIDATES]
        candidates = sorted([*ways[shortest], *self.gimbal_axes], key=measure)[:CANDIDATES]
        found = [*self.gimbal_axes, *(_descend(measure, start)[1] for start in candidates)]
        # A descent is drawn to wherever its few starts miss the farthest point, so look again.
        return min(((weighted(self.reach(way), way), way) for way in found), key=itemgetter(0))

    @cached_property
    def _outline(self) -> Array:
        """For each cell of the sky, the singular angles that hold the longest momentum in it."""
        reversals = range(min(2, len(self.spins) // 2) + 1)
        angles = np.concatenate([self.singular_surface(count, 30_000) for count in reversals])
        momenta, cells = self.momentum(angles), hemisphere(SKY_CELLS)
        lengths = np.linalg.norm(momenta, axis=1)
        order = np.argsort(-lengths)[: np.count_nonzero(lengths > EXACT)]
        tree = KDTree(np.concatenate([cells, -cells]))
        cell = tree.query(momenta[order] / lengths[order, None])[1] % SKY_CELLS
        return angles[order[np.unique(cell, return_index=True)[1]]]

    def _starts(self, direction: Array, scattered: int) -> Array:
        momenta = self.momentum(self._outline)
        cosines = momenta @ direction / np.linalg.norm(momenta, axis=1)
        nearest = np.argsort(-abs(cosines))[:NEIGHBOURS]
        longest = self._outline[nearest] + math.pi * (cosines[nearest, None] < 0)
        return np.vstack([self.singular_angles(direction) + self._scatter[:scattered], longest])


def _descend(measure: Callable[[Array], float], start: Array) -> tuple[float, Array]:
    """The nearest minimum over directions."""
    across = np.linalg.svd(start[None])[2][1:]

    def moved(step: Array) -> Array:
        direction = start + step @ across
        return np.asarray(direction / np.linalg.norm(direction))

    simplex = [[0, 0], [0.08, 0], [0, 0.08]]
    found = minimize(
        lambda step: measure(moved(step)),
        np.zeros(2),
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 2e-3, "fatol": math.inf, "maxfev": 80},
    )
    return float(found.fun), moved(found.x)


def hemisphere(count: int) -> Array:
    """A Fibonacci spiral. Half the sphere is enough: the envelope is symmetric about zero."""
    height = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * GOLDEN_ANGLE
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(turn), radius * np.sin(turn), height], axis=1)
