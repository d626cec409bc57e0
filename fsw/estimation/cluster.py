"""The estimated state of the CMGs. Only the estimator writes it. Vectors are in body axes."""

import math

from fsw.maths.vector import (
    Mat3,
    Vec3,
    add_outer,
    add_scaled,
    determinant,
    scale,
    zero_matrix,
    zeros,
)
from fsw.ports import NEVER
from fsw.vehicle.health import Health
from fsw.vehicle.servo import Servo
from fsw.vehicle.specification import ClusterSpec, UnitSpec


class UnitState:
    def __init__(self, index: int, spec: UnitSpec, cluster: ClusterSpec) -> None:
        self.index = index
        self.mount = spec.mount
        self.shut_down = spec.shut_down
        self.lowest_angle = spec.lowest_angle
        self.highest_angle = spec.highest_angle
        # The servo model holds the angle, which the encoder corrects, and the rate.
        self.servo = Servo(cluster.lag, cluster.max_rate, cluster.max_accel)
        self.settling_rate = 0.0  # that the last demand leads to
        self.demand_offset = 0.0  # what friction, load and a wrong model add to the demand
        self.momentum_ratio = 0.0 if spec.shut_down else 1.0  # wheel momentum over the nominal
        self.wheel_stamp = NEVER  # of the sample that gave it
        self.wheel_silent = False  # on a rig: the ratio is inferred from the table's motion
        self.direction: Vec3 = zeros()  # of the momentum; like `column`, times the ratio
        self.column: Vec3 = zeros()  # of the Jacobian for unit-momentum wheels

    def axes_at(self, angle: float) -> tuple[Vec3, Vec3]:
        """`direction` and `column`, as they would be there."""
        return _turned(self.mount.spin_axis, self.mount.transverse_axis, angle, self.momentum_ratio)

    def axes_after(self, turn: float) -> tuple[Vec3, Vec3]:
        return _turned(self.direction, self.column, turn, 1.0)

    def update_axes(self) -> None:
        self.direction, self.column = self.axes_at(self.servo.angle)


def _turned(first: Vec3, second: Vec3, angle: float, size: float) -> tuple[Vec3, Vec3]:
    cosine, sine = size * math.cos(angle), size * math.sin(angle)
    return (
        add_scaled(scale(first, cosine), second, sine),
        add_scaled(scale(second, cosine), first, -sine),
    )


class ClusterState:
    def __init__(self, spec: ClusterSpec) -> None:
        self.units = [UnitState(index, unit, spec) for index, unit in enumerate(spec.units)]
        self.wheel_momentum = spec.momentum
        self.max_rate = spec.max_rate
        self.max_accel = spec.max_accel
        self.lag = spec.lag
        self.momentum: Vec3 = zeros()  # of all units, working or not
        self.momentum_rate: Vec3 = zeros()  # from the gimbals' estimated rates

    def update(self) -> None:
        """Follow new angles, rates and wheel speeds."""
        momentum, rate = zeros(), zeros()
        for unit in self.units:
            unit.update_axes()
            momentum = add_scaled(momentum, unit.direction, self.wheel_momentum)
            rate = add_scaled(rate, unit.column, self.wheel_momentum * unit.servo.rate)
        self.momentum = momentum
        self.momentum_rate = rate

    def gram(self, health: Health) -> Mat3:
        """A A^T of the working units."""
        total = zero_matrix()
        for unit in self.units:
            if health.units[unit.index].working:
                total = add_outer(total, unit.column, 1.0)
        return total

    def singularity_measure(self, health: Health) -> float:
        """sqrt(det(A A^T)): zero where the working units can make no torque about some axis."""
        return math.sqrt(max(determinant(self.gram(health)), 0.0))

    def fixed_momentum(self, health: Health) -> Vec3:
        """Of the units that cannot be steered."""
        total = zeros()
        for unit in self.units:
            if not health.units[unit.index].working:
                total = add_scaled(total, unit.direction, self.wheel_momentum)
        return total
