"""What a steering law must do, and the algebra that the laws share."""

from typing import Protocol

from fsw.cluster import Cluster
from fsw.vector import ZERO_MATRIX, Mat3, Vec3, add_outer, dot


class SteeringLaw(Protocol):
    def steer(self, cluster: Cluster, wanted: Vec3, time: float) -> None:
        """Set each unit's `wanted_rate`, to zero where its `weight` is zero.

        `wanted` is the momentum rate over one wheel's nominal momentum, in rad/s.
        """


def weighted_gram(cluster: Cluster) -> Mat3:
    """A W A^T"""
    total = ZERO_MATRIX
    for unit in cluster.units:
        total = add_outer(total, unit.column, unit.weight)
    return total


def distribute(cluster: Cluster, multiplier: Vec3) -> None:
    """rates = W A^T multiplier"""
    for unit in cluster.units:
        unit.wanted_rate = unit.weight * dot(unit.column, multiplier)
