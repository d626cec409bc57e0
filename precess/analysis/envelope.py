"""The momentum that a set of units can hold, in whatever unit their sizes are given."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from fsw.maths.vector import Vec3
from fsw.vehicle.geometry import Mount
from precess.analysis.reach import Array, farthest, frames

Measure = Callable[[Array], Array]  # a number for each unit direction

FEW_STARTS, MANY_STARTS = 16, 200
SKY_CELLS = 300  # in half the sphere of directions
CANDIDATES = 3  # directions from which a search for the worst one begins
RING = 8  # directions round each candidate
RING_RADII = 0.1 * 0.55 ** np.arange(9)  # rad
EXACT = 1e-7
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Envelope:
    """`sizes` are the CMGs' momenta, 1 if left out. `wheels` are reaction wheels' top momenta.

    Each unit holds spin cos(angle) + transverse sin(angle). A reaction wheel has no transverse
    part, so its "angle" sweeps its range of speeds. The wheels come after the CMGs.
    """

    def __init__(
        self,
        mounts: Sequence[Mount],
        sizes: Sequence[float] | None = None,
        wheels: Sequence[Vec3] = (),
    ) -> None:
        size = np.ones((len(mounts), 1)) if sizes is None else np.reshape(sizes, (len(mounts), 1))
        self._circles = np.reshape([(m.spin_axis, m.transverse_axis) for m in mounts], (-1, 2, 3))
        self._wheels = np.reshape(wheels, (-1, 3))
        self.gimbal_axes = np.cross(self._circles[:, 0], self._circles[:, 1])
        self.spins: Array = np.concatenate([size * self._circles[:, 0], self._wheels])
        self.transverses: Array = np.concatenate([size * self._circles[:, 1], 0 * self._wheels])
        # Some starts lie on or near the outer surface, and some anywhere.
        widths = np.resize(np.linspace(0, math.pi, FEW_STARTS), (MANY_STARTS, 1))
        self._scatter = np.random.default_rng(0).uniform(
            -widths, widths, (MANY_STARTS, len(self.spins))
        )

    def total_size(self) -> float:
        return float(np.linalg.norm(self.spins, axis=1).sum())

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
        circles = np.cos(turns) * self._circles[:, 0] + np.sin(turns) * self._circles[:, 1]
        half = np.concatenate([hemisphere(count), *(self.gimbal_axes + radii * circles)])
        directions = np.concatenate([half, -half])
        return np.concatenate([self.singular_angles(directions, units) for units in choices])

    def capacity(self, directions: Array) -> Array:
        """The largest component along each unit direction, whatever the other two components."""
        parts = np.hypot(directions @ self.spins.T, directions @ self.transverses.T)
        return np.asarray(parts.sum(axis=-1))

    def least_capacity(self) -> tuple[float, Array]:
        return self._least(self.capacity, self.capacity)

    def reach(self, directions: Array, starts: int = MANY_STARTS) -> Array:
        """The largest momentum that points exactly along each unit direction, or 0."""
        angles = self.singular_angles(directions).T[..., None] + self._scatter.T[:, None, :starts]
        return farthest(self.spins, self.transverses, directions, angles)

    def least_reach(self) -> tuple[float, Array]:
        return self._least(partial(self.reach, starts=FEW_STARTS), self.reach)

    def turn_rate(self, inertia: Array, axes: Array, starts: int = MANY_STARTS) -> Array:
        """The fastest steady turn about each unit axis that the units can take up from rest."""
        momenta = axes @ inertia
        return np.asarray(self.reach(_unit(momenta), starts) / np.linalg.norm(momenta, axis=1))

    def least_turn_rate(self, inertia: Array) -> float:
        inverse = np.asarray(np.linalg.inv(inertia), dtype=np.float64)

        def rate(momenta: Array, starts: int = MANY_STARTS) -> Array:
            return self.turn_rate(inertia, _unit(momenta @ inverse), starts)

        return self._least(partial(rate, starts=FEW_STARTS), rate)[0]

    def _least(self, rough: Measure, exact: Measure) -> tuple[float, Array]:
        """Closes in on the worst of a spread of directions and of the likely ones.

        Those are the gimbal axes, where dents are, and the normals of the reaction wheels' faces.
        It needs no gradient, because the reach jumps where the envelope folds over.
        """
        faces = np.cross(self._wheels[:, None], self._wheels)[np.triu_indices(len(self._wheels), 1)]
        faces = _unit(faces[np.linalg.norm(faces, axis=1) > EXACT])
        sky = np.concatenate([self.gimbal_axes, faces, hemisphere(SKY_CELLS)])
        # A search for the least is drawn to wherever the rough measure falls short: look again.
        shortlist = sky[np.argsort(rough(sky))[: 3 * CANDIDATES]]
        values = exact(shortlist)
        best = np.argsort(values)[:CANDIDATES]
        centres, values = shortlist[best], values[best]
        for number, radius in enumerate(RING_RADII):
            turns = np.arange(RING) * math.tau / RING + number * GOLDEN_ANGLE
            ring = np.stack([np.ones(RING), radius * np.cos(turns), radius * np.sin(turns)], axis=1)
            around = _unit(ring @ frames(centres))
            lowest = rough(around.reshape(-1, 3)).reshape(-1, RING).argmin(axis=1)
            moved = around[np.arange(len(centres)), lowest]
            there = exact(moved)
            centres = np.where((there < values)[:, None], moved, centres)
            values = np.minimum(there, values)
        return float(values.min()), centres[values.argmin()]


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def hemisphere(count: int) -> Array:
    """A Fibonacci spiral. Half the sphere is enough: the envelope is symmetric about zero."""
    height = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * GOLDEN_ANGLE
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(turn), radius * np.sin(turn), height], axis=1)
