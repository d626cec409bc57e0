"""Gimbal angles and wheel speeds at which a set of units holds a given momentum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from fsw.vehicle.geometry import Mount
from precess.analysis.envelope import EXACT
from precess.analysis.reach import Array

ITERATIONS = 40
POLISHED = 4  # of the nearest misses
STOP_MARGIN = math.radians(5.0)  # a gimbal on its stop can turn only one way


@dataclass(frozen=True)
class UnitRange:
    """What a unit can be brought to. Equal ends fix a gimbal or a wheel's speed."""

    mount: Mount
    travel: tuple[float, float] = (-math.inf, math.inf)
    momentum: tuple[float, float] = (1.0, 1.0)  # in wheels


class RestingPlaces:
    """What damped Gauss-Newton finds from random starts. Only the free axes count."""

    def __init__(
        self,
        units: Sequence[UnitRange],
        momentum: Array,
        starts: int,
        seed: int = 0,
        free_axes: Sequence[float] = (1.0, 1.0, 1.0),
    ) -> None:
        free = np.flatnonzero(free_axes)
        self._wanted = momentum[free]
        self._spins = np.array([unit.mount.spin_axis for unit in units])[:, free]
        self._transverses = np.array([unit.mount.transverse_axis for unit in units])[:, free]
        ends = [*(_clear_of_stops(*unit.travel) for unit in units), *(u.momentum for u in units)]
        self._bounds: Array = np.array(ends).T
        lowest, highest = self._bounds
        self._movable = lowest < highest
        first = np.maximum(lowest, np.minimum(-np.pi, highest - 2 * np.pi))
        last = np.minimum(highest, first + 2 * np.pi)
        # A row for each start: the angles, and then the wheels' momenta.
        draws = np.random.default_rng(seed).random((2, starts, len(units)))
        places = first + (last - first) * np.hstack(list(draws))
        for _ in range(ITERATIONS):
            missing, columns = self._missing(places), self._columns(places)
            columns[np.where(_along(columns, missing) > 0, places >= highest, places <= lowest)] = 0
            damping = 0.2 * np.linalg.norm(missing, axis=1) + 1e-12
            damped = _gram(columns) + damping[:, None, None] * np.eye(len(free))
            step = _along(columns, np.linalg.solve(damped, missing[..., None])[..., 0])
            places = np.clip(places + step, lowest, highest)
        self._places: Array = places
        self._misses: Array = np.linalg.norm(self._missing(places), axis=1)

    def nearest_angles(self) -> Array:
        """Of the first place that holds the momentum, or else of the one that comes nearest."""
        return np.asarray(
            self._places[np.argmin(np.maximum(self._misses, EXACT)), : len(self._spins)]
        )

    def best_clearance(self) -> float:
        """The greatest singularity measure among those that hold it; zero if none does."""
        determinants = np.linalg.det(_gram(self._columns(self._places[self._misses < EXACT])))
        return float(np.sqrt(determinants.max(initial=0.0)))

    def shortfall(self) -> float:
        """The distance to the nearest momentum that they can hold."""
        least = float(self._misses.min())
        if least >= EXACT and self._movable.any():
            least = min(map(self._polished, self._places[np.argsort(self._misses)[:POLISHED]]))
        return least if least >= EXACT else 0.0

    def _polished(self, place: Array) -> float:
        movable = self._movable

        def missing(values: Array) -> Array:
            place[movable] = values
            return self._missing(place)

        found = least_squares(missing, place[movable], bounds=self._bounds[:, movable], gtol=1e-14)
        return float(np.linalg.norm(found.fun))

    def _missing(self, places: Array) -> Array:
        angles, sizes = np.split(places, 2, axis=-1)
        held = sizes * np.cos(angles) @ self._spins + sizes * np.sin(angles) @ self._transverses
        return np.asarray(self._wanted - held)

    def _columns(self, places: Array) -> Array:
        angles, sizes = np.split(places[..., None], 2, axis=-2)
        spins = np.cos(angles) * self._spins + np.sin(angles) * self._transverses
        turns = sizes * (np.cos(angles) * self._transverses - np.sin(angles) * self._spins)
        return np.asarray(np.concatenate([turns, spins], axis=-2) * self._movable[:, None])


def _clear_of_stops(lowest: float, highest: float) -> tuple[float, float]:
    margin = min(STOP_MARGIN, 0.25 * (highest - lowest))
    return lowest + margin, highest - margin


def _gram(columns: Array) -> Array:
    return np.asarray(columns.transpose(0, 2, 1) @ columns)


def _along(columns: Array, vectors: Array) -> Array:
    return np.asarray((columns @ vectors[..., None])[..., 0])
