"""Wie's off-diagonal singularity-robust inverse."""

from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.vector import Vec3, add, add_outer, determinant, dot, zeros
from fsw.steering.law import SteeringLaw, distribute, weighted_gram
from fsw.steering.rates import WantedRate
from fsw.steering.robust_inverse import Damping
from fsw.vehicle.health import Health


class OffDiagonalInverse(SteeringLaw):
    """rates = W A^T (A W A^T + lambda E)^-1 wanted

    W has `weights` on its diagonal and `gamma` elsewhere. Unequal weights part two units that
    point the same way. Meschini et al., equations 21 and 22.
    """

    def __init__(self, damping: Damping, weights: list[float], gamma: float) -> None:
        self._damping = damping
        self._weights = weights
        self._gamma = gamma

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        cluster = state.cluster
        det = determinant(weighted_gram(cluster, rates))
        together = zeros()  # W is gamma times all ones, plus a diagonal
        for unit in cluster.units:
            if rates[unit.index].weight > 0.0:
                together = add(together, unit.column)
                rates[unit.index].weight *= self._weights[unit.index] - self._gamma
        gram = add_outer(weighted_gram(cluster, rates), together, self._gamma)
        multiplier = self._damping.solve(gram, det, wanted, state.time)
        distribute(cluster, multiplier, rates)
        for unit in cluster.units:
            if rates[unit.index].weight > 0.0:
                rates[unit.index].rate += self._gamma * dot(together, multiplier)
