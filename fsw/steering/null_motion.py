"""Gimbal motion that makes no torque."""

from fsw.cluster import Cluster, Unit
from fsw.steering.law import weighted_gram
from fsw.steering.robust_inverse import LEAST_DAMPING
from fsw.vector import ZERO, Mat3, add_scaled, add_symmetric, adjugate, dot, inverse, transform


def determinant_slope(unit: Unit, gram_adjugate: Mat3) -> float:
    """d det(A W A^T) / d angle"""
    return -2.0 * unit.weight * dot(unit.column, transform(gram_adjugate, unit.direction))


class NullMotion:
    """rates += (I - A^+ A) d    (Meschini et al., equation 20)

    d is the gain times the way to the preferred angles or, with none, the gradient of det(A A^T).
    """

    def __init__(self, gain: float, preferred: list[float]) -> None:
        self._gain = gain
        self._preferred = preferred

    def add(self, cluster: Cluster) -> None:
        gram = weighted_gram(cluster)
        gram_adjugate = adjugate(gram)
        made = ZERO
        for unit in cluster.units:
            if self._preferred:
                drift = unit.weight * (self._preferred[unit.index] - unit.servo.angle)
            else:
                drift = determinant_slope(unit, gram_adjugate)
            unit.wanted_rate += self._gain * drift
            made = add_scaled(made, unit.column, self._gain * drift)
        multiplier = transform(inverse(add_symmetric(gram, LEAST_DAMPING, ZERO)), made)
        for unit in cluster.units:
            unit.wanted_rate -= unit.weight * dot(unit.column, multiplier)
