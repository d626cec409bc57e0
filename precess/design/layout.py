"""Where to point the gimbal axes, after Sivani, "Optimal Fault-Tolerant Configurations of CMGs".

The volume of k units is det(Jk Jkᵀ), with Jk Jkᵀ = Σ μ² (I - g gᵀ) over their gimbal axes g and
momenta μ (section 2.1).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.stats import weibull_min

Array = NDArray[np.float64]

STARTS = 12  # the costs have local optima, so each search starts from several seeded layouts
MOST_FAILURES = 2


@dataclass(frozen=True)
class Layout:
    """Angles in radians; the elevation is measured down from the z axis."""

    azimuths: Array
    elevations: Array
    sizes: Array | float = 1.0  # each unit's momentum over the largest

    @property
    def axes(self) -> Array:
        across = np.sin(self.elevations)
        x, y = np.cos(self.azimuths) * across, np.sin(self.azimuths) * across
        return np.stack([x, y, np.cos(self.elevations)], axis=1)

    def axis_shares(self) -> Array:
        """The diagonal of J Jᵀ: how the cluster's momentum is shared among the body axes."""
        return np.asarray((np.square(self.sizes) * (1 - self.axes.T**2)).sum(axis=1))

    def volumes(self) -> Array:
        """With no, one and two units lost, the last unit failing first."""
        return _volumes(self, _survivors(len(self.azimuths), any_order=False)[0])

    def worst_volumes(self) -> Array:
        """With no, one and two units lost, whichever hurt most."""
        working, lost = _survivors(len(self.azimuths), any_order=True)
        volumes = _volumes(self, working)
        return np.array([volumes[lost == count].min() for count in range(MOST_FAILURES + 1)])


@dataclass(frozen=True)
class Freedom:
    """Maps a search's free angles to a layout.

    Within each of `groups` (their sizes) the azimuths are evenly spaced, so that group's wheels
    cancel at zero gimbal angles. A group of one is an unconstrained unit.
    """

    groups: tuple[int, ...]
    sizes: Array | float = 1.0

    @property
    def units(self) -> int:
        return sum(self.groups)

    @property
    def size(self) -> int:
        return len(self.groups) + self.units

    def layout(self, free: Array) -> Layout:
        azimuths = [
            first + math.tau * place / group
            for first, group in zip(free, self.groups, strict=False)
            for place in range(group)
        ]
        # Half a turn of elevation reverses the axis, which leaves the wheel's circle where it is.
        elevations = free[len(self.groups) : self.size] % math.pi
        return Layout((np.array(azimuths) + math.pi) % math.tau - math.pi, elevations, self.sizes)


@dataclass(frozen=True)
class OutsideCharges:
    """Two fixed charges on a body axis. They repel the gimbal axes, so momentum gathers there."""

    axis: int
    charge: float
    distance: float = 2.0  # in radii of the sphere


def maximise_volumes(weights: Sequence[float], freedom: Freedom) -> Layout:
    """Section 2.2: the weighted sum of `Layout.volumes`."""
    working, _ = _survivors(freedom.units, any_order=False)
    shares = np.array(weights) / sum(weights)

    def cost(free: Array) -> float:
        return -float(shares @ _volumes(freedom.layout(free), working))

    return _lowest(cost, freedom)


def maximise_worst_volumes(weights: Sequence[float], freedom: Freedom) -> Layout:
    """The weighted sum of `Layout.worst_volumes`.

    A minimum has corners, so the search raises three bounds that every volume must stay above.
    """
    working, lost = _survivors(freedom.units, any_order=True)
    shares = np.array(weights) / sum(weights)

    def headroom(free: Array) -> Array:
        return _volumes(freedom.layout(free), working) - free[freedom.size :][lost]

    def search(start: Array) -> Layout:
        found = minimize(
            lambda free: -shares @ free[freedom.size :],
            np.concatenate([start, freedom.layout(start).worst_volumes()]),
            method="SLSQP",
            constraints={"type": "ineq", "fun": headroom},
            options={"ftol": 1e-11, "maxiter": 300},
        )
        return freedom.layout(found.x)

    return max(map(search, _starts(freedom)), key=lambda found: shares @ found.worst_volumes())


def settle_charges(
    charges: Sequence[float],
    freedom: Freedom,
    force_power: int = 2,
    outside: OutsideCharges | None = None,
) -> Layout:
    """Section 3.1: a charge at both ends of each axis, repelling with force 1 / r^force_power.

    The paper lets the charges move with damping until they rest. They rest at a minimum of the
    potential energy, which is found here directly.
    """
    sizes = np.array(charges) / max(charges)
    first, second = np.triu_indices(len(charges), k=1)

    def potential(axes: Array, others: Array) -> Array:
        distances = np.linalg.norm([axes - others, axes + others], axis=2) + 1e-12
        return np.asarray((1 / distances if force_power == 2 else -np.log(distances)).sum(axis=0))

    def energy(free: Array) -> float:
        axes = freedom.layout(free).axes
        total = (sizes[first] * sizes[second]) @ potential(axes[first], axes[second])
        if outside:
            place = outside.distance * np.eye(3)[outside.axis]
            total += outside.charge / max(charges) * sizes @ potential(axes, place)
        return float(total)

    return _lowest(energy, freedom)


def reliabilities(shape: float, scale: float, ages: Sequence[float]) -> list[float]:
    """Weibull's chance of outliving each age."""
    return [float(chance) for chance in weibull_min.sf(ages, shape, scale=scale)]


def charges_from_weights(weights: Sequence[float], units: int) -> list[float]:
    """Section 3.2.2: a unit's charge is the summed weight of the stages in which it still works."""
    return [sum(weights[: units - unit]) for unit in range(units)]


def _survivors(units: int, any_order: bool) -> tuple[Array, NDArray[np.int64]]:
    """A row of ones and zeros for each set of working units, and how many each row has lost."""
    losses = [
        lost
        for count in range(MOST_FAILURES + 1)
        for lost in (
            combinations(range(units), count) if any_order else [tuple(range(units - count, units))]
        )
    ]
    working = np.array([[float(unit not in lost) for unit in range(units)] for lost in losses])
    return working, np.array([len(lost) for lost in losses])


def _volumes(layout: Layout, working: Array) -> Array:
    axes, working = layout.axes, working * np.square(layout.sizes)
    planes = np.eye(3) - axes[:, :, None] * axes[:, None, :]
    return np.asarray(np.abs(np.linalg.det(np.einsum("su,uij->sij", working, planes))))


def _starts(freedom: Freedom) -> Array:
    return np.random.default_rng(0).uniform(0, math.pi, (STARTS, freedom.size))


def _lowest(cost: Callable[[Array], float], freedom: Freedom) -> Layout:
    searches = (
        minimize(cost, start, method="SLSQP", options={"ftol": 1e-12, "maxiter": 300})
        for start in _starts(freedom)
    )
    return freedom.layout(min(searches, key=lambda found: found.fun).x)
