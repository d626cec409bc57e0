"""Wie's off-diagonal singularity-robust inverse."""

from fsw.cluster import Cluster
from fsw.steering.law import SteeringLaw, distribute, weighted_gram
from fsw.steering.robust_inverse import Damping
from fsw.vector import ZERO, Vec3, add, add_outer, determinant, dot


class OffDiagonalInverse(SteeringLaw):
    """rates = W A^T (A W A^T + lambda E)^-1 wanted

    W has `weights` on its diagonal and `gamma` elsewhere. Unequal weights part two units that
    point the same way. Meschini et al., equations 21 and 22.
    """

    def __init__(self, damping: Damping, weights: list[float], gamma: float) -> None:
        self._damping = damping
        self._weights = weights
        self._gamma = gamma

    def steer(self, cluster: Cluster, wanted: Vec3, time: float) -> None:
        det = determinant(weighted_gram(cluster))
        together = ZERO  # W is gamma times all ones, plus a diagonal
        for unit in cluster.units:
            if unit.weight > 0.0:
                together = add(together, unit.column)
                unit.weight *= self._weights[unit.index] - self._gamma
        gram = add_outer(weighted_gram(cluster), together, self._gamma)
        multiplier = self._damping.solve(gram, det, wanted, time)
        distribute(cluster, multiplier)
        for unit in cluster.units:
            if unit.weight > 0.0:
                unit.wanted_rate += self._gamma * dot(together, multiplier)
