"""From readings to the state: checks each sample, bridges gaps and learns the gyro bias."""

import math
from typing import Final

from fsw import quaternion
from fsw.cluster import Unit
from fsw.ports import NEVER, Readings, UnitReading
from fsw.quaternion import IDENTITY, Quat
from fsw.specification import Vehicle
from fsw.state import State
from fsw.vector import ZERO, Vec3, add, add_scaled, is_finite, norm, scale, sub, transform

SLOWEST_CORRECTION: Final = 2.0  # rad/s; the floor keeps an unknown bias from showing as attitude
BIAS_TIME: Final = 2.0  # s; critically damped with the slowest correction
FAST_BIAS_TIME: Final = 0.2  # s, while gyro and attitude plainly disagree
LARGEST_JUMP: Final = math.radians(2.0)  # from the prediction; a sample beyond is a glitch,
JUMPS_TO_BELIEVE: Final = 3  # unless it persists


class Estimator:
    """A complementary filter on attitude and gyro bias.

    Without a usable IMU sample, the rate follows from conservation of momentum and the encoders.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        sensors = vehicle.sensors
        self.state = State(vehicle)
        self.gyro_bias: Vec3 = ZERO
        self.started = False  # there has been a usable IMU sample
        self.imu_problem = "silent"  # why this cycle had no usable sample, or empty
        self._sensors = sensors
        self._gain = 1.0
        if sensors.attitude_noise > 0.0:
            steady = sensors.gyro_noise / sensors.attitude_noise  # the steady Kalman bandwidth
            self._gain = min(1.0, max(steady, SLOWEST_CORRECTION) * vehicle.period)
        self._stamp = NEVER
        self._used_time = 0.0
        self._last_attitude: Quat = IDENTITY
        self._last_gyro: Vec3 = ZERO
        self._jumps = 0

    def update(self, readings: Readings) -> State:
        state, cluster = self.state, self.state.cluster
        state.dt = readings.time - state.time
        state.time = readings.time
        held_before = cluster.momentum
        for unit in cluster.units:
            self._update_unit(unit, readings.units[unit.index])
        cluster.update()
        self.imu_problem = self._check_imu(readings)
        if not self.imu_problem and not self._correct(readings):
            self.imu_problem = "invalid"
        if self.imu_problem and self.started:
            self._coast(sub(cluster.momentum, held_before))
        return state

    def _update_unit(self, unit: Unit, reading: UnitReading) -> None:
        servo, state = unit.servo, self.state
        if unit.working:
            servo.advance(unit.command * unit.effectiveness, state.dt)
        else:
            servo.advance_with_lag(0.0, state.dt, 0.0)
        age = state.time - reading.stamp
        fresh = age < state.dt or (not self.started and reading.stamp > NEVER)
        if fresh and unit.encoder_trusted and is_finite(reading.angle):
            servo.angle = reading.angle - unit.encoder_offset
            servo.angle += servo.rate * (age + self._sensors.delay)
        if reading.wheel_stamp > NEVER and is_finite(reading.wheel_momentum):
            unit.spin = reading.wheel_momentum / state.cluster.wheel_momentum

    def _check_imu(self, readings: Readings) -> str:
        if not readings.imu_stamp > self._stamp:
            return "silent"
        self._stamp = readings.imu_stamp
        sound = abs(quaternion.length(readings.attitude) - 1.0) < 0.01
        if not (readings.imu_valid and sound and is_finite(norm(readings.body_rate))):
            return "invalid"
        attitude = quaternion.short_way(readings.attitude)
        repeated = self.started and _same(readings.body_rate, self._last_gyro)
        repeated = repeated and _same_attitude(attitude, self._last_attitude)
        self._last_attitude, self._last_gyro = attitude, readings.body_rate
        return "frozen" if repeated and self._should_have_changed() else ""

    def _should_have_changed(self) -> bool:
        """Only a noiseless IMU on a body at rest may say the same thing twice."""
        if self._sensors.gyro_noise > 0.0 or self._sensors.attitude_noise > 0.0:
            return True
        state = self.state
        push = transform(state.inverse_inertia, state.delivered_torque())
        return norm(state.rate) > 1e-9 or norm(push) > 1e-7

    def _correct(self, readings: Readings) -> bool:
        """Take in a sample. False if it is too far from the prediction to be believed."""
        state = self.state
        rate = sub(readings.body_rate, self.gyro_bias)
        measured = quaternion.normalized(self._last_attitude)
        age = state.time - readings.imu_stamp + self._sensors.delay
        if age > 0.0:
            measured = quaternion.turned(measured, scale(rate, age))
        if self.started:
            predicted = quaternion.turned(
                state.attitude, scale(add(state.rate, rate), 0.5 * state.dt)
            )
            miss = scale(quaternion.vector_part(quaternion.between(predicted, measured)), 2.0)
            self._jumps = self._jumps + 1 if norm(miss) > LARGEST_JUMP else 0
            if 0 < self._jumps < JUMPS_TO_BELIEVE:
                return False
            # After a gap or a jump the miss says nothing of the gyro.
            if self._jumps == 0 and state.time - self._used_time < FAST_BIAS_TIME * 0.25:
                measured = self._blend(predicted, measured, miss)
        state.attitude, state.rate = measured, rate
        self._used_time = state.time
        self.started = True
        return True

    def _blend(self, predicted: Quat, measured: Quat, miss: Vec3) -> Quat:
        gate = 6.0 * (self._sensors.attitude_noise + self._sensors.gyro_noise * self.state.dt)
        surprised = norm(miss) > gate + 1e-5
        gain = max(self._gain, 0.2) if surprised else self._gain
        learning = gain / (FAST_BIAS_TIME if surprised else BIAS_TIME)
        self.gyro_bias = add_scaled(self.gyro_bias, miss, -learning)
        if gain == 1.0:
            return measured
        half = scale(miss, 0.5 * gain)
        return quaternion.normalized(
            quaternion.product(predicted, (1.0, half[0], half[1], half[2]))
        )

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
    return _same(quaternion.vector_part(a), quaternion.vector_part(b))
