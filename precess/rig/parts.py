"""Each device in the vehicle's terms: gimbal angles, wheel momentum and the body's attitude."""

import math
from typing import Final

from fsw.maths import quaternion
from fsw.maths.quaternion import Quat, identity
from fsw.maths.vector import Vec3, clip, norm, sub, zeros
from fsw.ports import NEVER
from hal.device import Imu, Motor
from precess.rig.file import GimbalSettings, ImuSettings, Rig

GLITCH: Final = math.radians(5.0)  # beyond what the gimbal can have turned; slcan has no checksum
GLITCHES_TO_BELIEVE: Final = 3
SLIP = math.radians(1.0)  # that a gimbal may move unseen, and keep its zero
UNSEEN: Final = 0.25  # s without a sample, in which a drive could have restarted
WIND_UP: Final = 0.05  # of its full speed, that torque may take a set-point beyond its wheel
RECENT: Final = 0.6  # s for which the IMU's samples are kept,
RECENT_SAMPLES: Final = 10  # and how many at least

_Z_UP: dict[str, Quat] = {"enu": identity(), "nwu": identity(), "ned": (0.0, 1.0, 0.0, 0.0)}


class Gimbal:
    def __init__(self, index: int, motor: Motor, settings: GimbalSettings) -> None:
        self.index = index
        self.motor = motor
        self.settings = settings
        self.ratio: float = settings.ratio()
        self.angle = 0.0
        self.rate = 0.0
        self.sampled_at = NEVER
        self.slipped = False  # its reading has jumped, as when its drive restarts
        self._zero = math.radians(settings.zero_deg)
        self._samples = 0
        self._glitches = 0

    def update(self) -> None:
        motor = self.motor
        if motor.samples == self._samples:
            return
        self._samples = motor.samples
        angle = motor.position / self.ratio - self._zero
        reach = 2.0 * motor.duty.max_speed / abs(self.ratio) * (motor.sampled_at - self.sampled_at)
        self._glitches = self._glitches + 1 if abs(angle - self.angle) > reach + GLITCH else 0
        if not 0 < self._glitches < GLITCHES_TO_BELIEVE:
            if self._glitches or motor.sampled_at - self.sampled_at > UNSEEN:
                self.slipped |= self.sampled_at > NEVER and abs(angle - self.angle) > SLIP
            self.angle, self.rate = angle, motor.speed / self.ratio
            self.sampled_at = motor.sampled_at

    def demand(self) -> float:
        return self.motor.target / self.ratio

    def position(self) -> float:
        """The motor's, without glitches."""
        return (self.angle + self._zero) * self.ratio

    def set_home(self, position: float, angle: float) -> None:
        """With the motor at this position, the gimbal is at this angle."""
        zero = position / self.ratio - angle + math.radians(self.settings.zero_correction_deg)
        self.angle += self._zero - zero
        self._zero = zero

    def count_turns_from(self, angle: float) -> None:
        """Add whole turns to the reading, until it is within half a turn of this angle."""
        turns = math.tau * round((angle - self.angle) / math.tau)
        self._zero -= turns
        self.angle += turns


class Wheel:
    """Speeds are shares of the full speed. Whoever asks, the set-point keeps the rig's limits."""

    def __init__(self, index: int, motor: Motor, rig: Rig) -> None:
        settings = rig.wheels[index]
        self.index = index
        self.motor = motor
        self.reaction: bool = rig.is_reaction_wheel(index)
        self.full_momentum: float = settings.momentum()
        self.max_torque: float = rig.wheel_torques()[index]
        self.ramp_time: float = rig.ramp_time(index)
        self.demand = 0.0
        self.steered = False  # by the flight software, as against the start-up or the shut-down
        self._shares: tuple[float, float] = rig.wheel_shares(index)
        self._full_speed: float = settings.sign * settings.speed()
        self._largest_step: float = motor.duty.period / self.ramp_time

    def speed(self) -> float:
        return self.motor.speed / self._full_speed

    def momentum(self) -> float:
        return self.speed() * self.full_momentum

    def approach(self, share: float, largest_step: float = math.inf) -> None:
        """One cycle's worth of the way, and never faster than the rig allows."""
        step = min(largest_step, self._largest_step)
        self._set(min(max(share, self.demand - step), self.demand + step))

    def push(self, torque: float) -> None:
        """One cycle of this torque. The drive's speed loop gives it, and makes up for friction.

        The set-point waits for a wheel that falls behind. It is never pulled along by one, or a
        runaway would be excused.
        """
        torque = clip(torque, -self.max_torque, self.max_torque) if abs(torque) < math.inf else 0.0
        demand, speed = self.demand, self.speed()
        lowest = min(max(self._shares[0], speed - WIND_UP), demand)
        highest = max(min(self._shares[1], speed + WIND_UP), demand)
        step = torque * self.motor.duty.period / self.full_momentum
        self._set(clip(demand + step, lowest, highest))

    def follow(self) -> None:
        """While it coasts, so that its drive can take it up again without a jolt."""
        self._set(clip(self.speed(), min(self._shares[0], 0.0), self._shares[1]))

    def _set(self, share: float) -> None:
        self.demand, self.motor.target = share, share * self._full_speed


class ImuSample:
    def __init__(self, time: float, attitude: Quat, rate: Vec3) -> None:
        self.time, self.attitude, self.rate = time, attitude, rate


def attitude_of(imu: Imu) -> Quat:
    """A driver may keep any sequence of numbers."""
    w, x, y, z = imu.attitude
    return (w, x, y, z)


def rate_of(imu: Imu) -> Vec3:
    x, y, z = imu.rate
    return (x, y, z)


class AttitudeSensor:
    """The reference z axis points up. `rate` is `gyro` without the bias that the checks found."""

    def __init__(self, imu: Imu, settings: ImuSettings, declared_delay: float = 0.0) -> None:
        self.imu = imu
        self.attitude: Quat = identity()
        self.gyro: Vec3 = zeros()
        self.rate: Vec3 = zeros()
        self.bias: Vec3 = zeros()
        self.noise = 0.0  # of the gyro, as last measured
        self.recent: list[ImuSample] = []  # sound ones, of `gyro`
        self.sampled_at = NEVER
        self.sound = False
        self._mounting: Quat = settings.mounting()
        # Compiled, `imu.reference` would miss the class attribute of a lab's own driver.
        self._reference = _Z_UP[getattr(imu, "reference")]  # noqa: B009
        self._delay: float = max(settings.delay_s, declared_delay)
        self._samples = 0

    def update(self) -> None:
        imu = self.imu
        if imu.samples != self._samples:
            self._samples, self.sampled_at = imu.samples, imu.sampled_at - self._delay
            sensor = quaternion.product(self._reference, attitude_of(imu))
            self.attitude = quaternion.product(sensor, quaternion.conjugate(self._mounting))
            self.gyro = quaternion.to_reference(self._mounting, rate_of(imu))
            self.rate = sub(self.gyro, self.bias)
            unit = abs(quaternion.length(self.attitude) - 1.0) < 0.01
            self.sound = unit and norm(self.rate) < math.inf and not imu.fault
            self._remember()

    def has_recent(self) -> bool:
        """Whether `recent` is full."""
        recent = self.recent
        return len(recent) >= RECENT_SAMPLES and recent[-1].time - recent[0].time >= RECENT

    def call_heading(self, yaw: float) -> None:
        """Turn the reference frame about the vertical, so that the body now has this yaw."""
        turn = quaternion.from_euler((0.0, 0.0, yaw - quaternion.to_euler(self.attitude)[2]))
        self._reference = quaternion.product(turn, self._reference)
        self.attitude = quaternion.product(turn, self.attitude)

    def _remember(self) -> None:
        recent = self.recent
        if not self.sound:
            recent.clear()
            return
        recent.append(ImuSample(self.sampled_at, self.attitude, self.gyro))
        while len(recent) > RECENT_SAMPLES and self.sampled_at - recent[1].time >= RECENT:
            recent.pop(0)
