"""Heiberg's virtual rotation."""

from typing import Final

from fsw.estimation.cluster import ClusterState, UnitState
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.vector import Mat3, Vec3, add_outer, determinant, dot, zero_matrix
from fsw.steering.law import SteeringLaw
from fsw.steering.rates import WantedRate
from fsw.steering.robust_inverse import Damping
from fsw.vehicle.health import Health

MOST_ROTATIONS: Final = 20


class VirtualRotation(SteeringLaw):
    """The pseudo-inverse of a Jacobian in which every second gimbal is taken to be turned a little.

    The turn grows in steps until det(A A^T) reaches the threshold. Meschini et al., section 4.
    """

    def __init__(self, rotation: float, threshold: float) -> None:
        self._rotation = rotation
        self._threshold = threshold
        self._undamped = Damping()

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        cluster = state.cluster
        turn, gram = 0.0, _gram(cluster, rates, 0.0)
        for steps in range(1, MOST_ROTATIONS + 1):
            if determinant(gram) >= self._threshold:
                break
            turn = steps * self._rotation
            gram = _gram(cluster, rates, turn)
        multiplier = self._undamped.solve(gram, 0.0, wanted, state.time)
        for unit in cluster.units:
            rates[unit.index].rate = rates[unit.index].weight * dot(_column(unit, turn), multiplier)


def _column(unit: UnitState, turn: float) -> Vec3:
    return unit.axes_after(turn)[1] if unit.index % 2 else unit.column


def _gram(cluster: ClusterState, rates: list[WantedRate], turn: float) -> Mat3:
    total = zero_matrix()
    for unit in cluster.units:
        total = add_outer(total, _column(unit, turn), rates[unit.index].weight)
    return total
