"""Meschini, Curti and Anania's PA1 and PA2."""

import math

from fsw.estimation.cluster import UnitState
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.vector import Vec3, cross, dot, norm
from fsw.steering.law import SteeringLaw
from fsw.steering.rates import WantedRate
from fsw.steering.robust_inverse import Damping, RobustInverse
from fsw.vehicle.geometry import Mount
from fsw.vehicle.health import Health


def find_pairs(mounts: list[Mount]) -> list[tuple[int, int]]:
    """Units whose gimbal axes are parallel, two by two."""
    pairs: list[tuple[int, int]] = []
    taken: set[int] = set()
    for first in range(len(mounts)):
        for second in range(first + 1, len(mounts)):
            parallel = norm(cross(mounts[first].gimbal_axis, mounts[second].gimbal_axis)) < 1e-3
            if parallel and first not in taken and second not in taken:
                pairs.append((first, second))
                taken.update((first, second))
    return pairs


class PairSeparation(SteeringLaw):
    """GSR without the second unit of any pair whose wheels point the same way (PA1).

    PA2 then shares the first unit's rate out as 3/2 and -1/2, which parts them twice as fast with
    the same torque. The paper's tables 1 and 2.
    """

    def __init__(
        self, damping: Damping, pairs: list[tuple[int, int]], threshold: float, counter_turn: bool
    ) -> None:
        self._inverse = RobustInverse(damping)
        self._pairs = pairs
        self._cosine = math.cos(threshold)
        self._counter_turn = counter_turn

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        cluster = state.cluster
        aligned = [
            (cluster.units[first], cluster.units[second])
            for first, second in self._pairs
            if self._aligned(cluster.units[first], cluster.units[second], rates)
        ]
        weights = [rates[second.index].weight for _, second in aligned]
        for _, second in aligned:
            rates[second.index].weight = 0.0
        self._inverse.steer(state, health, reference, wanted, rates)
        for (first, second), weight in zip(aligned, weights):  # noqa: B905
            rates[second.index].weight = weight
            if self._counter_turn:
                # The ratio is -1 where the two gimbal axes point opposite ways.
                ratio = dot(first.column, second.column) / dot(second.column, second.column)
                rates[second.index].rate = -0.5 * rates[first.index].rate * ratio
                rates[first.index].rate *= 1.5

    def _aligned(self, first: UnitState, second: UnitState, rates: list[WantedRate]) -> bool:
        if rates[first.index].weight == 0.0 or rates[second.index].weight == 0.0:
            return False
        lengths = abs(first.momentum_ratio * second.momentum_ratio)
        return dot(first.direction, second.direction) > self._cosine * lengths
