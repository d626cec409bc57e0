"""Whether the gyro and the attitude source each have a new and sound sample."""

import math
from typing import Final

from fsw.estimation.freshness import Freshness
from fsw.estimation.state import FROZEN, INVALID, SILENT, USABLE, State
from fsw.estimation.tolerance import bias_at_start
from fsw.maths.quaternion import Quat, vector_part
from fsw.maths.vector import Vec3, add, dot, norm, sub, transform, zeros
from fsw.ports import Readings
from fsw.vehicle.specification import Vehicle

FASTEST: Final = 1e4  # rad/s; no gyro reads more, and the filter's squares stay finite
OVERDUE: Final = 0.05  # s, for a unit's reading
WHEEL_DOUBT: Final = 0.2  # s at full torque, that a wheel's estimate may run ahead of a stuck wheel


class ImuScreen:
    """A device that repeats itself is frozen, unless nothing can have changed its reading."""

    def __init__(self, vehicle: Vehicle) -> None:
        sensors = vehicle.sensors
        self._gyro_stamps = Freshness(vehicle.period)
        self._attitude_stamps = Freshness(vehicle.period)
        self._noisy_gyro = sensors.gyro_noise > 0.0
        self._noisy_source = sensors.attitude_noise > 0.0
        self._least_push = 1e-7 + 10.0 * sensors.gyro_noise  # a coarse gyro may repeat itself
        torque = sum(unit.wheel.max_torque for unit in vehicle.cluster.units if unit.wheel)
        doubt = WHEEL_DOUBT + 5.0 * (vehicle.period + sensors.delay)
        self._least_push += torque * doubt / min(norm(row) for row in vehicle.inertia)
        self._silent = 0  # units
        self._was_moving = False  # one of them, by the model
        self._largest_bias = bias_at_start(vehicle)
        self._gyro: Vec3 = (math.inf, 0.0, 0.0)
        self._attitude: Quat = (0.0, 0.0, 0.0, 0.0)
        self._attitudes = 0  # that differed from the one before, up to two
        self._attitude_frozen = False
        self._push: Vec3 = zeros()  # when the gyro's reading last changed

    def check(self, readings: Readings, state: State) -> None:
        gyro, q, now = readings.body_rate, readings.attitude, readings.time
        gyro_sample = attitude_sample = SILENT
        if self._gyro_stamps.accepts(readings.gyro_stamp, now):
            sound = readings.gyro_valid and dot(gyro, gyro) < FASTEST * FASTEST
            gyro_sample = USABLE if sound else INVALID
        if self._attitude_stamps.accepts(readings.attitude_stamp, now):
            square = q[0] * q[0] + dot(vector_part(q), vector_part(q))
            sound = readings.attitude_valid and abs(square - 1.0) < 0.02
            attitude_sample = USABLE if sound else INVALID
        gyro_repeats = gyro_sample is USABLE and _same(gyro, self._gyro)
        attitude_repeats = attitude_sample is USABLE and _same_attitude(q, self._attitude)
        if gyro_repeats:
            self._discount_guesses(readings, state)
        if gyro_repeats and self._gyro_should_differ(attitude_repeats, state):
            gyro_sample = FROZEN
        elif gyro_sample is USABLE and not gyro_repeats:
            self._gyro, self._push = gyro, add(state.cluster.momentum, state.torquer_torque)
        if attitude_repeats and (gyro_sample is FROZEN or self._attitude_should_differ(state)):
            attitude_sample = FROZEN
        elif attitude_sample is USABLE and not attitude_repeats:
            self._attitude, self._attitude_frozen = q, False
            if self._attitudes < 2:
                self._attitudes += 1
        state.gyro_sample, state.attitude_sample = gyro_sample, attitude_sample

    def _discount_guesses(self, readings: Readings, state: State) -> None:
        """That a silent unit moves is only the model's word, so it proves no push."""
        silent, moving, due = 0, False, readings.time - OVERDUE
        for unit in state.cluster.units:
            reading = readings.units[unit.index]
            if (unit.gimballed and reading.stamp < due) or (
                unit.commanded and reading.wheel_stamp < due
            ):
                silent += 1
                moving = moving or unit.servo.rate != 0.0 or unit.wheel_rate != 0.0
        if moving or self._was_moving or silent != self._silent:
            self._push = add(state.cluster.momentum, state.torquer_torque)
        self._silent, self._was_moving = silent, moving

    def _gyro_should_differ(self, attitude_repeats: bool, state: State) -> bool:
        # Wheels in their stiction stop the body dead, while some bias is still estimated.
        turning = min(norm(state.rate), norm(self._gyro)) > 1e-9
        if attitude_repeats and (self._noisy_gyro or self._noisy_source or turning):
            return True
        push = sub(add(state.cluster.momentum, state.torquer_torque), self._push)
        return norm(transform(state.inverse_inertia, push)) > self._least_push

    def _attitude_should_differ(self, state: State) -> bool:
        """One that has missed a turn is stale even when the body has come to rest again."""
        if (self._noisy_source and self._attitudes > 1) or norm(state.rate) > self._largest_bias:
            self._attitude_frozen = True
        return self._attitude_frozen


def _same(a: Vec3, b: Vec3) -> bool:
    return a[0] == b[0] and a[1] == b[1] and a[2] == b[2]


def _same_attitude(a: Quat, b: Quat) -> bool:
    return a[0] == b[0] and _same(vector_part(a), vector_part(b))
