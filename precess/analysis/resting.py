"""Gimbal angles, within the travel, at which a set of units holds a given momentum."""

from collections.abc import Sequence

import numpy as np

from precess.analysis.envelope import EXACT, Envelope
from precess.analysis.reach import Array

ITERATIONS = 40
STOP_MARGIN = np.radians(5.0)  # a gimbal on its stop can turn only one way


class RestingPlaces:
    """What damped Gauss-Newton finds from random starts. Momentum is in wheels."""

    def __init__(
        self,
        envelope: Envelope,
        travel: Sequence[tuple[float, float]],
        momentum: Array,
        starts: int,
        seed: int = 0,
    ) -> None:
        self._envelope = envelope
        lowest, highest = np.array(travel).T
        margin = np.minimum(STOP_MARGIN, 0.25 * (highest - lowest))
        lowest, highest = lowest + margin, highest - margin
        first = np.maximum(lowest, np.minimum(-np.pi, highest - 2 * np.pi))
        last = np.minimum(highest, first + 2 * np.pi)
        angles = np.random.default_rng(seed).uniform(first, last, (starts, len(travel)))
        for _ in range(ITERATIONS):
            missing = momentum - self._envelope.momentum(angles)
            columns = self._columns(angles)
            outward = np.where(_along(columns, missing) > 0, angles >= highest, angles <= lowest)
            columns[outward] = 0.0
            damping = 0.2 * np.linalg.norm(missing, axis=1) + 1e-12
            damped = _gram(columns) + damping[:, None, None] * np.eye(3)
            step = _along(columns, np.linalg.solve(damped, missing[..., None])[..., 0])
            angles = np.clip(angles + step, lowest, highest)
        self.angles: Array = angles
        self.misses: Array = np.linalg.norm(momentum - self._envelope.momentum(angles), axis=1)

    def nearest(self) -> Array:
        """The first that holds the momentum, or else the one that comes nearest."""
        return np.asarray(self.angles[np.argmin(np.maximum(self.misses, EXACT))])

    def best_clearance(self) -> float:
        """The greatest singularity measure among those that hold it; zero if none does."""
        determinants = np.linalg.det(_gram(self._columns(self.angles[self.misses < EXACT])))
        return float(np.sqrt(determinants.max(initial=0.0)))

    def _columns(self, angles: Array) -> Array:
        cosines, sines = np.cos(angles)[..., None], np.sin(angles)[..., None]
        return np.asarray(cosines * self._envelope.transverses - sines * self._envelope.spins)


def _gram(columns: Array) -> Array:
    return np.asarray(columns.transpose(0, 2, 1) @ columns)


def _along(columns: Array, vectors: Array) -> Array:
    return np.asarray((columns @ vectors[..., None])[..., 0])
