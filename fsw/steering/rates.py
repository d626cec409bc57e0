"""The wanted rates of gimbals and wheels, on their way from steering to the limiter."""

from fsw.estimation.cluster import ClusterState
from fsw.maths.vector import Vec3, add_scaled, zeros


class WantedRate:
    def __init__(self) -> None:
        self.rate = 0.0
        self.weight = 1.0  # of the unit in the least-squares solution; zero leaves it out
        self.wheel_rate = 0.0  # of a commanded wheel's momentum, in wheels a second


def resting_rates(unit_count: int) -> list[WantedRate]:
    return [WantedRate() for _ in range(unit_count)]


def momentum_rate(cluster: ClusterState, rates: list[WantedRate]) -> Vec3:
    """What these rates would make, in body axes."""
    total = zeros()
    for unit in cluster.units:
        total = add_scaled(total, unit.column, cluster.wheel_momentum * rates[unit.index].rate)
        if unit.commanded:
            wheel_rate = rates[unit.index].wheel_rate
            total = add_scaled(total, unit.spin, cluster.wheel_momentum * wheel_rate)
    return total
