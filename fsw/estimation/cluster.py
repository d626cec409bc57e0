"""The estimated state of the units. Only the estimator writes it. Vectors are in body axes."""

import math
from typing import Final

from fsw.maths.vector import (
    Mat3,
    Vec3,
    add_outer,
    add_scaled,
    determinant,
    rows_scaled,
    scale,
    zeros,
)
from fsw.ports import NEVER
from fsw.vehicle.health import Health
from fsw.vehicle.servo import Servo
from fsw.vehicle.specification import ClusterSpec, UnitSpec

RIGID: Final = 1e6  # a bearing, as an actuator: far stronger than any other


class UnitState:
    def __init__(self, index: int, spec: UnitSpec, cluster: ClusterSpec) -> None:
        self.index = index
        self.mount = spec.mount
        self.shut_down = spec.shut_down
        self.gimballed = spec.gimballed
        self.lowest_angle = spec.lowest_angle
        self.highest_angle = spec.highest_angle
        # The servo model holds the angle, which the encoder corrects, and the rate.
        self.servo = Servo(cluster.lag, cluster.max_rate, cluster.max_accel)
        self.settling_rate = 0.0  # that the last demand leads to
        self.demand_offset = 0.0  # what friction, load and a wrong model add to the demand
        self.nominal_ratio = spec.nominal_ratio
        self.momentum_ratio = 0.0 if spec.shut_down else spec.nominal_ratio
        # Of a commanded wheel. Its rates are of the ratio.
        self.commanded = spec.wheel is not None
        self.lowest_ratio = self.highest_ratio = spec.nominal_ratio
        self.max_wheel_rate = self.wheel_rate = 0.0
        self.wheel_offset = 0.0  # what friction and a wrong model add to the demand
        if spec.wheel is not None:
            self.lowest_ratio = spec.wheel.lowest_momentum / cluster.momentum
            self.highest_ratio = spec.wheel.highest_momentum / cluster.momentum
            self.max_wheel_rate = spec.wheel.max_torque / cluster.momentum
        self.wheel_stamp = NEVER  # of the sample that gave it
        self.wheel_silent = False  # on a rig: the ratio is inferred from the table's motion
        self.spin = spec.mount.spin_axis  # a unit vector: the wheel's column of the Jacobian
        self.direction: Vec3 = zeros()  # of the momentum; like `column`, times the ratio
        self.column: Vec3 = zeros()  # of the Jacobian for unit-momentum wheels

    def axes_at(self, angle: float) -> tuple[Vec3, Vec3]:
        """Unit vectors along `direction` and `column`, as they would be there."""
        return _turned(self.mount.spin_axis, self.mount.transverse_axis, angle)

    def axes_after(self, turn: float) -> tuple[Vec3, Vec3]:
        return _turned(self.direction, self.column, turn)

    def update_axes(self) -> None:
        ratio = self.momentum_ratio
        self.spin, transverse = self.axes_at(self.servo.angle)
        self.direction, self.column = scale(self.spin, ratio), scale(transverse, ratio)

    def half_range(self) -> float:
        return 0.5 * (self.highest_ratio - self.lowest_ratio)

    def middle_ratio(self) -> float:
        return 0.5 * (self.lowest_ratio + self.highest_ratio)


def _turned(first: Vec3, second: Vec3, angle: float) -> tuple[Vec3, Vec3]:
    cosine, sine = math.cos(angle), math.sin(angle)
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
        self.free_axes = x, y, z = spec.free_axes
        self.free_count = x + y + z
        # Its part in A Aᵀ, with which the methods for three axes serve a table that has one.
        self.bearing = rows_scaled(
            ((RIGID, 0.0, 0.0), (0.0, RIGID, 0.0), (0.0, 0.0, RIGID)), (1.0 - x, 1.0 - y, 1.0 - z)
        )
        self.determinant_scale = math.pow(RIGID, self.free_count - 3.0)
        self.momentum: Vec3 = zeros()  # of all units, working or not
        self.momentum_rate: Vec3 = zeros()  # from the gimbals' and wheels' estimated rates

    def update(self) -> None:
        """Follow new angles, rates and wheel speeds."""
        momentum, rate = zeros(), zeros()
        for unit in self.units:
            unit.update_axes()
            momentum = add_scaled(momentum, unit.direction, self.wheel_momentum)
            rate = add_scaled(rate, unit.column, self.wheel_momentum * unit.servo.rate)
            if unit.commanded:
                rate = add_scaled(rate, unit.spin, self.wheel_momentum * unit.wheel_rate)
        self.momentum = momentum
        self.momentum_rate = rate

    def measure(self, gram: Mat3) -> float:
        """sqrt(det) over the free axes, for a sum that began with `bearing`."""
        return math.sqrt(max(determinant(gram) * self.determinant_scale, 0.0))

    def singularity_measure(self, health: Health) -> float:
        """sqrt(det(A A^T)): zero where the working units can make no torque about some free axis.

        Wheels count only where the gimbals cannot do without them.
        """
        gram = self.bearing
        for unit in self.units:
            if health.units[unit.index].working:
                gram = add_outer(gram, unit.column, 1.0)
            if health.needs_wheels and health.units[unit.index].wheel_working:
                gram = add_outer(gram, unit.spin, 1.0)
        return self.measure(gram)

    def fixed_momentum(self, health: Health) -> Vec3:
        """Of the units that cannot be steered. A commanded wheel's is the middle of its range."""
        total = zeros()
        for unit in self.units:
            unit_health = health.units[unit.index]
            if not unit_health.working:
                ratio = unit.middle_ratio() if unit_health.wheel_working else unit.momentum_ratio
                total = add_scaled(total, unit.spin, self.wheel_momentum * ratio)
        return total
