"""How much momentum the cluster has to hold, and how well that is known."""

from typing import Final

from fsw.estimation.state import State
from fsw.maths.vector import Vec3, sub, transform
from fsw.vehicle.health import Health

INERTIA_ERROR: Final = 0.15  # of the body's momentum


def stored_momentum(state: State, health: Health, total: Vec3, target_rate: Vec3) -> Vec3:
    """Of this total, what the working units hold once the body turns with its target.

    A slew only lends momentum to the body, so it does not count. All is in body axes.
    """
    in_body = transform(state.inertia, target_rate)
    return sub(sub(total, state.cluster.fixed_momentum(health)), in_body)


def capacity(state: State, health: Health) -> float:
    """One wheel's momentum, for a cluster of four that are all steered."""
    total = 0.0
    for unit in state.cluster.units:
        if health.units[unit.index].working:
            total += abs(unit.momentum_ratio)
        elif health.units[unit.index].wheel_working:
            total += unit.half_range()
    return 0.25 * total * state.cluster.wheel_momentum
