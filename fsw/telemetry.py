"""The record of one cycle: its columns, all float64, and their values."""

import math
import struct
from collections.abc import Callable
from typing import Final

from fsw import quaternion
from fsw.executive import Executive
from fsw.faults.modes import MODES
from fsw.flight import Flight
from fsw.ports import Demands, Readings
from fsw.quaternion import Quat
from fsw.vector import Vec3, sub

IMU_COLUMNS: Final = [
    *(f"imu_q{part}" for part in "wxyz"),
    *(f"imu_w{axis}_rad_s" for axis in "xyz"),
    "imu_stamp_s",
    "imu_valid",
]
UNIT_INPUT_COLUMNS: Final = [
    "gimbal{}_meas_rad",
    "gimbal{}_meas_rad_s",
    "gimbal{}_stamp_s",
    "gimbal{}_valid",
    "wheel{}_meas_nms",
    "wheel{}_stamp_s",
    "wheel{}_valid",
]


def _axes(pattern: str) -> list[str]:
    return [pattern.format(axis) for axis in "xyz"]


def _each_unit(patterns: list[str], unit_count: int) -> list[str]:
    return [pattern.format(n + 1) for n in range(unit_count) for pattern in patterns]


def input_columns(unit_count: int) -> list[str]:
    """What the flight step read, in the order that `restore_readings` takes."""
    return ["skipped", *IMU_COLUMNS, *_each_unit(UNIT_INPUT_COLUMNS, unit_count)]


def output_columns(unit_count: int) -> list[str]:
    """What the flight step demanded, in the order that `output_values` gives."""
    patterns = ["gimbal{}_cmd_rad_s", "gimbal{}_powered"]
    return [*_each_unit(patterns, unit_count), *_axes("torquer_cmd_{}_nm")]


def columns(unit_count: int) -> list[str]:
    return [
        "t_s",
        *(f"q{part}" for part in "wxyz"),
        *_axes("w{}_rad_s"),
        *_each_unit(["gimbal{}_rad", "gimbal{}_rate_rad_s", "gimbal{}_cmd_rad_s"], unit_count),
        "mode",  # the position in MODES
        "error_deg",  # from the target
        "tracking_error_deg",  # from guidance's reference
        "singularity",
        *_axes("h{}_nms"),
        *_axes("wanted_{}_nm"),  # by the control law
        *_axes("unmet_{}_nm"),  # wanted, and not commanded: singularities and limits
        *_axes("delivered_{}_nm"),  # by the servo model
        *_axes("disturbance_{}_nm"),  # the plant's truth, a torquer's shortfall included
        *_axes("disturbance_est_{}_nm"),  # by the control law
        *_axes("gyro_bias_est_{}_rad_s"),
        *_each_unit(["gimbal{}_powered", "gimbal{}_effectiveness"], unit_count),
        *_axes("torquer_cmd_{}_nm"),
        "late_us",
        "work_us",  # of the cycle before: a record cannot hold the time that it took to write
        *input_columns(unit_count),
    ]


def output_values(demands: Demands) -> list[float]:
    values: list[float] = []
    for demand in demands.units:
        values.append(demand.rate)
        values.append(1.0 if demand.powered else 0.0)
    _put(values, demands.torque)
    return values


def restore_readings(readings: Readings, time: float, values: list[float]) -> None:
    """Fill the readings from a record's input columns."""
    readings.time, readings.skipped = time, int(values[0])
    readings.attitude = (values[1], values[2], values[3], values[4])
    readings.body_rate = (values[5], values[6], values[7])
    readings.imu_stamp, readings.imu_valid = values[8], values[9] != 0.0
    at = 1 + len(IMU_COLUMNS)
    for unit in readings.units:
        unit.angle, unit.rate, unit.stamp = values[at], values[at + 1], values[at + 2]
        unit.valid = values[at + 3] != 0.0
        unit.wheel_momentum, unit.wheel_stamp = values[at + 4], values[at + 5]
        unit.wheel_valid = values[at + 6] != 0.0
        at += len(UNIT_INPUT_COLUMNS)


class Recorder:
    """Packs each cycle for its sinks. `observed` is the plant's truth, or else the readings."""

    def __init__(
        self, executive: Executive, observed: Readings, disturbance: Callable[[], Vec3]
    ) -> None:
        self.sinks: list[Callable[[float, bytes], object]] = []
        self._executive = executive
        self._observed = observed
        self._disturbance = disturbance
        self._pack = struct.Struct(f"<{len(columns(len(observed.units)))}d").pack

    def observe(self) -> None:
        executive = self._executive
        values = [executive.readings.time]
        _put_state(values, self._observed, executive.flight)
        self._put_workings(values, executive.flight)
        late, work = executive.clock.timing()
        values.append(late * 1e6)
        values.append(work * 1e6)
        _put_inputs(values, executive.readings)
        record = self._pack(*values)
        for sink in self.sinks:
            sink(executive.readings.time, record)

    def _put_workings(self, values: list[float], flight: Flight) -> None:
        state = flight.state
        values.append(state.cluster.singularity_measure())
        _put(values, state.cluster.momentum)
        _put(values, flight.torque)
        _put(values, sub(flight.torque, state.commanded_torque()))
        _put(values, state.delivered_torque())
        _put(values, self._disturbance())
        _put(values, flight.laws.control.disturbance())
        _put(values, flight.estimator.gyro_bias)
        for unit in state.cluster.units:
            values.append(1.0 if flight.demands.units[unit.index].powered else 0.0)
            values.append(unit.effectiveness if unit.working else 0.0)
        _put(values, flight.demands.torque)


def _put(values: list[float], vector: Vec3) -> None:
    values.append(vector[0])
    values.append(vector[1])
    values.append(vector[2])


def _put_motion(values: list[float], attitude: Quat, rate: Vec3) -> None:
    values.append(attitude[0])
    _put(values, quaternion.vector_part(attitude))
    _put(values, rate)


def _put_state(values: list[float], observed: Readings, flight: Flight) -> None:
    _put_motion(values, observed.attitude, observed.body_rate)
    for index, unit in enumerate(observed.units):
        _put(values, (unit.angle, unit.rate, flight.demands.units[index].rate))
    values.append(float(MODES.index(flight.modes.mode)))
    for aim in (flight.reference.target, flight.reference.attitude):
        values.append(math.degrees(quaternion.angle(quaternion.between(aim, observed.attitude))))


def _put_inputs(values: list[float], readings: Readings) -> None:
    values.append(float(readings.skipped))
    _put_motion(values, readings.attitude, readings.body_rate)
    values.append(readings.imu_stamp)
    values.append(1.0 if readings.imu_valid else 0.0)
    for unit in readings.units:
        _put(values, (unit.angle, unit.rate, unit.stamp))
        values.append(1.0 if unit.valid else 0.0)
        _put(values, (unit.wheel_momentum, unit.wheel_stamp, 1.0 if unit.wheel_valid else 0.0))
