"""One ideal unit: a gimbal servo, a wheel, and the ways in which they break.

A reaction wheel is one whose gimbal is never asked to turn.
"""

from fsw.maths.vector import Vec3, clip, scale
from fsw.vehicle.geometry import Mount
from fsw.vehicle.servo import Servo
from sim.wheel_motor import WheelMotor


class Cmg:
    def __init__(self, mount: Mount, servo: Servo, momentum: float) -> None:
        self.mount = mount
        self.servo = servo
        self.demand = 0.0
        self.powered = True
        self.momentum = momentum
        self.wheel_target = momentum  # the wheel runs up or down to this momentum,
        self.wheel_torque = 0.0  # with this torque
        self.motor: WheelMotor | None = None  # or else it is commanded through this
        self.jammed = False
        self.effectiveness = 1.0
        self.running_away = False
        self.runaway_rate = 0.0
        self._max_accel = servo.max_accel

    def ramp_at(self, acceleration: float) -> None:
        """The drive's own profile, which its host has set."""
        self.servo.max_accel = min(self._max_accel, acceleration)

    def advance_under(self, body_rate: Vec3, dt: float) -> None:
        """No load moves an ideal servo."""
        self.advance(dt)

    def advance(self, dt: float) -> None:
        servo = self.servo
        if self.jammed:
            servo.rate = 0.0
        elif not self.powered:  # the brake holds
            servo.advance_with_lag(0.0, dt, 0.0)
        elif self.running_away:  # full current: the rate loop and its lag are gone
            servo.advance_with_lag(self.runaway_rate, dt, 0.0)
        else:
            servo.advance(self.demand * self.effectiveness, dt)
        self.advance_wheel(dt)

    def advance_wheel(self, dt: float) -> None:
        if self.motor is not None:
            self.momentum = self.motor.advance(self.momentum, dt)
            return
        most = self.wheel_torque * dt
        self.momentum += clip(self.wheel_target - self.momentum, -most, most)

    def momentum_vector(self) -> Vec3:
        return scale(self.mount.direction(self.servo.angle), self.momentum)

    def wheel_momentum(self) -> float:
        """At this instant; `momentum` is its mean."""
        return self.momentum

    def measured_angle(self) -> float:
        return self.servo.angle

    def measured_rate(self) -> float:
        return self.servo.rate

    def measured_momentum(self) -> float:
        return self.momentum
