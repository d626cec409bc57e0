"""A unit that is not what the flight software believes."""

import math
from dataclasses import dataclass

from fsw.maths.vector import Vec3, add_scaled, clip, dot, scale
from fsw.vehicle.geometry import Mount
from fsw.vehicle.servo import Servo
from sim.cmg import Cmg
from sim.delay_line import DelayLine
from sim.drive_train import DriveModel, DriveTrain
from sim.noise import Noise


@dataclass(frozen=True)
class UnitFlaws:
    drive: DriveModel | None  # None for a reaction wheel
    command_delay: float = 0.0
    encoder_on_motor: bool = False
    encoder_noise: float = 0.0  # rad
    momentum_scale: float = 1.0  # the true momentum over that which the wheel's speed implies
    ripple: float = 0.0  # of the wheel's speed, as a share
    ripple_frequency: float = 0.0  # rad/s
    imbalance: float = 0.0  # the share of the momentum that is square to the spin axis
    speed_per_momentum: float = 0.0  # rad/s for each N m s that the speed implies
    speed_noise: float = 0.0  # N m s
    seed: int = 0


class FlawedCmg(Cmg):
    """Its drive train moves it. `servo` only holds the gimbal's angle, rate and limits."""

    def __init__(self, mount: Mount, servo: Servo, momentum: float, flaws: UnitFlaws) -> None:
        super().__init__(mount, servo, momentum * flaws.momentum_scale)
        drive = flaws.drive
        self.longest_step = 0.25 / drive.bandwidth if drive else math.inf
        self._flaws = flaws
        self._train = DriveTrain(drive) if drive else None
        self._gimbal_inertia = drive.gimbal_inertia if drive else 0.0
        self._noise = Noise(flaws.seed)
        self._delay = DelayLine(flaws.command_delay)
        self._setpoint = 0.0
        self._ramp = math.inf
        self._spin_rate = flaws.speed_per_momentum / flaws.momentum_scale
        self._spin = self._noise.gauss(math.tau)
        self._ripple_phase = self._noise.gauss(math.tau)
        self._ripple = 1.0 + flaws.ripple * math.sin(self._ripple_phase)
        self._transverse = mount.direction(servo.angle + 0.5 * math.pi)

    def ramp_at(self, acceleration: float) -> None:
        self._ramp = acceleration

    def advance_under(self, body_rate: Vec3, dt: float) -> None:
        """One short step. A body that turns loads the gimbal through its wheel."""
        flaws, train = self._flaws, self._train
        if train is not None:
            self._turn_gimbal(train, self.momentum * dot(body_rate, self._transverse), dt)
        self.advance_wheel(dt)
        self._spin += self._spin_rate * self.momentum * dt
        if flaws.ripple > 0.0:
            self._ripple_phase += flaws.ripple_frequency * dt
            self._ripple = 1.0 + flaws.ripple * math.sin(self._ripple_phase)

    def momentum_vector(self) -> Vec3:
        mount, servo, flaws = self.mount, self.servo, self._flaws
        angle, phase = servo.angle, self._spin  # of locals, sine and cosine compile to one call
        cosine, sine = math.cos(angle), math.sin(angle)
        spin = add_scaled(scale(mount.spin_axis, cosine), mount.transverse_axis, sine)
        self._transverse = add_scaled(scale(mount.transverse_axis, cosine), mount.spin_axis, -sine)
        wheel = self.momentum * self._ripple
        total, about_gimbal = scale(spin, wheel), self._gimbal_inertia * servo.rate
        if flaws.imbalance > 0.0:
            wobble, cosine, sine = wheel * flaws.imbalance, math.cos(phase), math.sin(phase)
            total = add_scaled(total, self._transverse, wobble * cosine)
            about_gimbal += wobble * sine
        return add_scaled(total, mount.gimbal_axis, about_gimbal)

    def measured_angle(self) -> float:
        train = self._train
        behind = train.play if train and self._flaws.encoder_on_motor else 0.0
        return self.servo.angle - behind + self._noise.gauss(self._flaws.encoder_noise)

    def measured_rate(self) -> float:
        train = self._train
        return train.motor_rate if train and self._flaws.encoder_on_motor else self.servo.rate

    def measured_momentum(self) -> float:
        flaws = self._flaws
        return self.wheel_momentum() / flaws.momentum_scale + self._noise.gauss(flaws.speed_noise)

    def wheel_momentum(self) -> float:
        return self.momentum * self._ripple

    def _turn_gimbal(self, train: DriveTrain, load: float, dt: float) -> None:
        servo, most = self.servo, self._ramp * dt
        wanted = clip(self._delay.advance(self.demand, dt), -servo.max_rate, servo.max_rate)
        self._setpoint = clip(wanted, self._setpoint - most, self._setpoint + most)
        if self.jammed:
            train.jam()
        elif not self.powered:
            self._setpoint = 0.0
            servo.angle += train.force(0.0, load, dt)
        elif self.running_away:
            rate = clip(self.runaway_rate, -servo.max_rate, servo.max_rate)
            servo.angle += train.force(rate, load, dt)
        else:
            servo.angle += train.follow(self._setpoint * self.effectiveness, load, dt)
        servo.rate = train.rate
