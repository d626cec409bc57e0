"""What a steering law must do, and the algebra that the laws share."""

from typing import Protocol

from fsw.estimation.cluster import ClusterState
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.vector import Mat3, Vec3, add_outer, dot
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health


class SteeringLaw(Protocol):
    def keeps_travel(self) -> bool:
        """Whether the law minds the end stops itself, and so must be given every working unit."""
        return False

    def reset(self) -> None:
        """The law starts or resumes flying in this cycle. Most laws remember nothing."""
        return

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        """Set each of the `rates`, to zero where its weight is zero. Called once in a cycle.

        `wanted` is the momentum rate over one wheel's nominal momentum, in rad/s and body axes.
        """


def weighted_gram(cluster: ClusterState, rates: list[WantedRate]) -> Mat3:
    """A W A^T"""
    total = cluster.bearing
    for unit in cluster.units:
        total = add_outer(total, unit.column, rates[unit.index].weight)
    return total


def distribute(cluster: ClusterState, multiplier: Vec3, rates: list[WantedRate]) -> None:
    """rates = W A^T multiplier"""
    for unit in cluster.units:
        wanted = rates[unit.index]
        wanted.rate = wanted.weight * dot(unit.column, multiplier)
