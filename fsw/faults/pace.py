"""How fast the actuators can turn the body, at the least."""

import math

from fsw.maths.vector import norm
from fsw.vehicle.specification import Vehicle


class Pace:
    """By the weakest gimbal or, `on_wheels`, by the weakest commanded wheel.

    A vehicle that has only one kind goes by that, and one with neither by its torquer.
    """

    def __init__(self, vehicle: Vehicle, on_wheels: bool) -> None:
        cluster, heaviest = vehicle.cluster, max(norm(row) for row in vehicle.inertia)
        wheels = [unit.wheel for unit in cluster.units if unit.wheel is not None]
        ratios = [unit.nominal_ratio for unit in cluster.units if unit.gimballed]
        momentum, torque = math.inf, vehicle.torquer_limit
        if ratios and not (wheels and on_wheels):
            momentum = cluster.momentum * min(ratios)
            torque, changing = momentum * cluster.max_rate, 4.0 * math.tau / cluster.max_rate
        else:
            if wheels:
                momentum = min(0.5 * (w.highest_momentum - w.lowest_momentum) for w in wheels)
                torque = min(wheel.max_torque for wheel in wheels)
            changing = 8.0 * math.sqrt(math.pi * heaviest / torque)
        self.acceleration = torque / heaviest
        self.speed = momentum / heaviest
        self.turn_time = math.tau / self.speed + changing  # ample for a whole turn
