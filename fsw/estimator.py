"""From readings to the state: checks each sample, bridges gaps and learns the gyro bias."""

import math
from typing import Final

from fsw import quaternion
from fsw.cluster import Unit
from fsw.freshness import Freshness
from fsw.ports import NEVER, Readings, UnitReading
from fsw.quaternion import IDENTITY, Quat
from fsw.specification import Vehicle
from fsw.state import State
from fsw.vector import ZERO, Vec3, add, add_scaled, is_finite, norm, scale, sub, transform

# What a cycle's IMU sample was.
USABLE: Final = "usable"
SILENT: Final = "silent"
INVALID: Final = "invalid"
FROZEN: Final = "frozen"

SLOWEST_CORRECTION: Final = 2.0  # rad/s; the floor keeps an unknown bias from showing as attitude
BIAS_TIME: Final = 2.0  # s; critically damped with the slowest correction
HURRY: Final = 10.0  # both go this much faster while gyro and attitude plainly disagree
LONGEST_STRIDE: Final = 0.15  # s between samples; over a longer gap the gyro predicts nothing
LARGEST_JUMP: Final = math.radians(2.0)  # from the prediction; a sample beyond is a glitch,
JUMPS_TO_BELIEVE: Final = 3  # unless it persists


class AttitudeFilter:
    """A complementary filter on attitude and gyro bias, in the time of the samples themselves."""

    def __init__(self, vehicle: Vehicle) -> None:
        sensors = vehicle.sensors
        self.attitude: Quat = IDENTITY
        self.rate: Vec3 = ZERO
        self.bias: Vec3 = ZERO
        self._bandwidth = math.inf
        if sensors.attitude_noise > 0.0:  # their ratio is the steady Kalman bandwidth
            self._bandwidth = max(sensors.gyro_noise / sensors.attitude_noise, SLOWEST_CORRECTION)
        self._noise = 6.0 * (sensors.attitude_noise + sensors.gyro_noise * vehicle.period) + 1e-5
        self._longest_stride = max(LONGEST_STRIDE, 1.5 * vehicle.period)
        self._stamp = NEVER
        self._jumps = 0

    def take(self, stamp: float, measured: Quat, gyro: Vec3) -> bool:
        """False if the sample is too far from the prediction to be believed."""
        rate, stride = sub(gyro, self.bias), stamp - self._stamp
        if stride < self._longest_stride:
            turn = scale(add(self.rate, rate), 0.5 * stride)
            predicted = quaternion.turned(self.attitude, turn)
            miss = scale(quaternion.vector_part(quaternion.between(predicted, measured)), 2.0)
            # A sample may be a whole stride older than its stamp.
            excess = norm(miss) - self._noise - norm(self.rate) * stride
            if excess < LARGEST_JUMP:
                measured = self._blend(predicted, measured, miss, stride, excess > 0.0)
            elif self._jumps + 1 < JUMPS_TO_BELIEVE:
                self._jumps += 1
                return False
        self.attitude, self.rate = quaternion.normalized(measured), rate
        self._stamp, self._jumps = stamp, 0
        return True

    def _blend(
        self, predicted: Quat, measured: Quat, miss: Vec3, stride: float, hurry: bool
    ) -> Quat:
        pace = HURRY if hurry else 1.0
        gain = min(max(self._bandwidth, pace * SLOWEST_CORRECTION) * stride, 1.0)
        self.bias = add_scaled(self.bias, miss, -gain * min(pace / BIAS_TIME, 0.5 / stride))
        if gain == 1.0:
            return measured
        half = scale(miss, 0.5 * gain)
        return quaternion.product(predicted, (1.0, half[0], half[1], half[2]))


class Estimator:
    """Without a usable IMU sample, the rate follows from the encoders: momentum is conserved."""

    def __init__(self, vehicle: Vehicle) -> None:
        sensors = vehicle.sensors
        self.state = State(vehicle)
        self.gyro_bias: Vec3 = ZERO
        self.started = False  # there has been a usable IMU sample
        self.imu_sample = SILENT
        self._filter = AttitudeFilter(vehicle)
        self._delay = sensors.delay
        self._noisy = sensors.gyro_noise > 0.0 or sensors.attitude_noise > 0.0
        self._imu = Freshness(vehicle.period)
        self._encoders = [Freshness(vehicle.period) for _ in vehicle.cluster.units]
        self._last_attitude: Quat = (0.0, 0.0, 0.0, 0.0)
        self._last_gyro: Vec3 = ZERO
        self._last_push: Vec3 = ZERO

    def update(self, readings: Readings) -> State:
        state, cluster = self.state, self.state.cluster
        state.dt, state.time = readings.time - state.time, readings.time
        held_before = cluster.momentum
        for unit in cluster.units:
            self._update_unit(unit, readings.units[unit.index])
        cluster.update()
        self.imu_sample = self._take_imu(readings)
        if self.imu_sample is USABLE:
            self._catch_up(state.time - readings.imu_stamp + self._delay)
        elif self.started:
            self._coast(sub(cluster.momentum, held_before))
        return state

    def _update_unit(self, unit: Unit, reading: UnitReading) -> None:
        servo, state = unit.servo, self.state
        if unit.working:
            servo.advance(unit.command * unit.effectiveness, state.dt)
        else:
            servo.advance_with_lag(0.0, state.dt, 0.0)
        fresh = self._encoders[unit.index].accepts(reading.stamp, state.time)
        if fresh and unit.encoder_trusted and is_finite(reading.angle):
            age = state.time - reading.stamp + self._delay
            servo.angle = reading.angle - unit.encoder_offset + servo.rate * age
        if reading.wheel_stamp > NEVER and is_finite(reading.wheel_momentum):
            unit.spin = reading.wheel_momentum / state.cluster.wheel_momentum

    def _take_imu(self, readings: Readings) -> str:
        stamp, attitude, gyro = readings.imu_stamp, readings.attitude, readings.body_rate
        if not self._imu.accepts(stamp, readings.time):
            return SILENT
        sound = abs(quaternion.length(attitude) - 1.0) < 0.01 and is_finite(norm(gyro))
        if not (readings.imu_valid and sound):
            return INVALID
        push = add(self.state.cluster.momentum, self.state.torquer_command)
        if not (_same(gyro, self._last_gyro) and _same_attitude(attitude, self._last_attitude)):
            self._last_attitude, self._last_gyro, self._last_push = attitude, gyro, push
        elif self._should_have_changed(sub(push, self._last_push)):
            return FROZEN
        believed = self._filter.take(stamp, quaternion.short_way(attitude), gyro)
        return USABLE if believed else INVALID

    def _should_have_changed(self, push: Vec3) -> bool:
        """Only a noiseless IMU on a body that is left at rest may say the same thing twice."""
        stirred = norm(transform(self.state.inverse_inertia, push)) > 1e-7
        return self._noisy or stirred or norm(self._filter.rate) > 1e-9

    def _catch_up(self, age: float) -> None:
        state, latest = self.state, self._filter
        state.attitude, state.rate, self.gyro_bias = latest.attitude, latest.rate, latest.bias
        if age != 0.0:
            state.attitude = quaternion.turned(latest.attitude, scale(latest.rate, age))
        self.started = True

    def _coast(self, taken_up: Vec3) -> None:
        state = self.state
        torque = sub(state.torquer_command, state.gyroscopic_torque())
        gained = sub(scale(torque, state.dt), taken_up)
        rate = add(state.rate, transform(state.inverse_inertia, gained))
        turn = scale(add(state.rate, rate), 0.5 * state.dt)
        state.attitude = quaternion.normalized(quaternion.turned(state.attitude, turn))
        state.rate = rate


def _same(a: Vec3, b: Vec3) -> bool:
    return a[0] == b[0] and a[1] == b[1] and a[2] == b[2]


def _same_attitude(a: Quat, b: Quat) -> bool:
    return a[0] == b[0] and _same(quaternion.vector_part(a), quaternion.vector_part(b))
