"""The momentum that a set of units can hold, in units of one wheel's momentum."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, minimize

from fsw.geometry import Mount

Array = NDArray[np.float64]

STARTS = 8  # the set of reachable momenta is not convex, so each search starts several times
EXACT = 1e-7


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

    def capacity(self, directions: Array) -> Array:
        """The largest component along each unit direction, whatever the other two components."""
        parts = np.hypot(directions @ self.spins.T, directions @ self.transverses.T)
        return np.asarray(parts.sum(axis=-1))

    def least_capacity(self) -> tuple[float, Array]:
        return self._least(lambda direction: float(self.capacity(direction)), 200)

    def reach(self, direction: Array) -> float:
        """The largest momentum that points exactly along a unit direction; 0 if there is none."""
        if len(self.spins) < 2:
            return float(np.isclose(self.capacity(direction), 1.0))
        across = np.linalg.svd(direction[None])[2][1:]
        aligned = {
            "type": "eq",
            "fun": lambda angles: across @ self.momentum(angles),
            "jac": lambda angles: across @ self._jacobian(angles),
        }
        best, ceiling = 0.0, float(self.capacity(direction))
        for start in self.singular_angles(direction) + self._scatter:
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

    def least_reach(self) -> tuple[float, Array]:
        return self._least(self.reach, 24)

    def turn_rate(self, inertia: Array, axis: Array) -> float:
        """The fastest steady turn about a unit axis that the units can take up from rest."""
        momentum = inertia @ axis
        size = float(np.linalg.norm(momentum))
        return self.reach(momentum / size) / size

    def least_turn_rate(self, inertia: Array) -> float:
        inverse = np.linalg.inv(inertia)
        return self._least(lambda way: self.reach(way) * float(np.linalg.norm(inverse @ way)), 24)[
            0
        ]

    def shortfall(self, wanted: Array) -> float:
        """The distance from a momentum to the nearest one that the units can hold."""
        nearest = float(np.linalg.norm(wanted))
        if len(self.spins) == 0:
            return nearest
        nearest += len(self.spins)
        for start in self.singular_angles(wanted) + self._scatter:
            found = least_squares(lambda a: self.momentum(a) - wanted, start, self._jacobian)
            nearest = min(nearest, float(np.linalg.norm(found.fun)))
            if nearest < EXACT:
                return 0.0
        return nearest

    def _jacobian(self, angles: Array) -> Array:
        return np.asarray(self.transverses.T * np.cos(angles) - self.spins.T * np.sin(angles))

    def _least(self, measure: Callable[[Array], float], samples: int) -> tuple[float, Array]:
        """Refine the worst of a spread of directions and the gimbal axes, where the dents are."""
        start = min([*self.gimbal_axes, *hemisphere(samples)], key=measure)
        across = np.linalg.svd(start[None])[2][1:]

        def moved(step: Array) -> Array:
            direction = start + step @ across
            return np.asarray(direction / np.linalg.norm(direction))

        found = minimize(
            lambda step: measure(moved(step)),
            np.zeros(2),
            method="Nelder-Mead",
            options={
                "initial_simplex": [[0, 0], [0.15, 0], [0, 0.15]],
                "xatol": 2e-3,
                "fatol": 1e-3,
                "maxfev": 80,
            },
        )
        return float(found.fun), moved(found.x)


def hemisphere(count: int) -> Array:
    """A Fibonacci spiral. Half the sphere is enough: the envelope is symmetric about zero."""
    height = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(turn), radius * np.sin(turn), height], axis=1)
