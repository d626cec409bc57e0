"""The flight software's books on its CMGs."""

import math

from fsw.servo import Servo
from fsw.specification import ClusterSpec, UnitSpec
from fsw.vector import ZERO, ZERO_MATRIX, Mat3, Vec3, add_outer, add_scaled, determinant, scale


class Unit:
    def __init__(self, index: int, spec: UnitSpec, cluster: ClusterSpec) -> None:
        self.index = index
        self.mount = spec.mount
        self.shut_down = spec.shut_down
        self.lowest_angle = spec.lowest_angle
        self.highest_angle = spec.highest_angle
        # Estimated. The servo model holds the angle, which the encoder corrects, and the rate.
        self.servo = Servo(cluster.lag, cluster.max_rate, cluster.max_accel)
        self.spin = 0.0 if spec.shut_down else 1.0  # wheel momentum over the nominal
        self.direction: Vec3 = ZERO  # of the momentum; like `column`, scaled by `spin`
        self.column: Vec3 = ZERO  # of the Jacobian for unit-momentum wheels
        # Set by the fault manager.
        self.working = not spec.shut_down  # steered, and its drive powered
        self.effectiveness = 1.0  # rate delivered over rate commanded
        self.encoder_trusted = True
        self.encoder_offset = 0.0
        self.finding = "shut_down" if spec.shut_down else ""
        # Set each cycle by the steering and the limiter.
        self.weight = 1.0  # the unit's share of the work; zero leaves it out of the Jacobian
        self.wanted_rate = 0.0
        self.command = 0.0

    def column_at(self, angle: float) -> Vec3:
        along = scale(self.mount.transverse, self.spin * math.cos(angle))
        return add_scaled(along, self.mount.spin, -self.spin * math.sin(angle))

    def update_axes(self) -> None:
        angle, mount = self.servo.angle, self.mount
        cosine, sine = self.spin * math.cos(angle), self.spin * math.sin(angle)
        self.direction = add_scaled(scale(mount.spin, cosine), mount.transverse, sine)
        self.column = add_scaled(scale(mount.transverse, cosine), mount.spin, -sine)


class Cluster:
    def __init__(self, spec: ClusterSpec) -> None:
        self.units = [Unit(index, unit, spec) for index, unit in enumerate(spec.units)]
        self.wheel_momentum = spec.momentum
        self.max_rate = spec.max_rate
        self.max_accel = spec.max_accel
        self.lag = spec.lag
        self.momentum: Vec3 = ZERO  # of all units, working or not
        self.momentum_rate: Vec3 = ZERO  # from the gimbals' estimated rates
        # Set by guidance, for a steering law that looks ahead.
        self.arriving = False  # braking for the target, or holding it
        self.arrivals = -1  # counts the slews that have begun to brake
        self.rest_momentum: Vec3 = ZERO  # what the working units will hold at the target

    def update(self) -> None:
        """Follow new angles, rates and wheel speeds."""
        momentum, rate = ZERO, ZERO
        for unit in self.units:
            unit.update_axes()
            momentum = add_scaled(momentum, unit.direction, self.wheel_momentum)
            rate = add_scaled(rate, unit.column, self.wheel_momentum * unit.servo.rate)
        self.momentum = momentum
        self.momentum_rate = rate

    def working_count(self) -> int:
        return sum(unit.working for unit in self.units)

    def gram(self) -> Mat3:
        """A A^T of the working units."""
        total = ZERO_MATRIX
        for unit in self.units:
            if unit.working:
                total = add_outer(total, unit.column, 1.0)
        return total

    def singularity_measure(self) -> float:
        """sqrt(det(A A^T)): zero where the working units can make no torque about some axis."""
        return math.sqrt(max(determinant(self.gram()), 0.0))

    def wanted_momentum_rate(self) -> Vec3:
        """What the steering law's rates would make."""
        total = ZERO
        for unit in self.units:
            total = add_scaled(total, unit.column, self.wheel_momentum * unit.wanted_rate)
        return total

    def commanded_momentum_rate(self) -> Vec3:
        """What the rates that left the limiter will make."""
        total = ZERO
        for unit in self.units:
            if unit.working:
                rate = unit.command * unit.effectiveness
                total = add_scaled(total, unit.column, self.wheel_momentum * rate)
        return total

    def fixed_momentum(self) -> Vec3:
        """Of the units that cannot be steered."""
        total = ZERO
        for unit in self.units:
            if not unit.working:
                total = add_scaled(total, unit.direction, self.wheel_momentum)
        return total
