"""The record of one cycle: its columns, all float64, and their values."""

import math
from collections.abc import Callable
from typing import Final

from fsw import quaternion
from fsw.executive import Executive, Observer
from fsw.faults.modes import MODES
from fsw.flight import Flight
from fsw.ports import Demands, Readings
from fsw.quaternion import Quat
from fsw.vector import Vec3, sub

_DEGREES: Final = 180.0 / math.pi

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
    return [*values, *demands.torque]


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


class _Row:
    """Fills one buffer in place. In real time each cycle starts with cold caches, and there a
    list and `struct.pack` cost four times as much."""

    def __init__(self, length: int) -> None:
        self.packed = bytearray(8 * length)
        self._numbers = memoryview(self.packed).cast("d")
        self._next = 0

    def restart(self) -> None:
        self._next = 0

    def number(self, value: float) -> None:
        self._numbers[self._next] = value
        self._next += 1

    def flag(self, value: bool) -> None:
        self.number(1.0 if value else 0.0)

    def vector(self, value: Vec3) -> None:
        self.number(value[0])
        self.number(value[1])
        self.number(value[2])

    def motion(self, attitude: Quat, rate: Vec3) -> None:
        self.number(attitude[0])
        self.vector(quaternion.vector_part(attitude))
        self.vector(rate)


class Recorder(Observer):
    """Packs each cycle for its sinks, which copy what they keep.

    `observed` is the plant's truth, or else the readings.
    """

    def __init__(
        self, executive: Executive, observed: Readings, disturbance: Callable[[], Vec3]
    ) -> None:
        self.sinks: list[Callable[[float, bytearray], object]] = []
        self._executive = executive
        self._observed = observed
        self._disturbance = disturbance
        self._row = _Row(len(columns(len(observed.units))))

    def observe(self) -> None:
        executive, row = self._executive, self._row
        row.restart()
        row.number(executive.readings.time)
        _put_state(row, self._observed, executive.flight)
        _put_workings(row, executive.flight, self._disturbance())
        late, work = executive.clock.timing()
        row.number(late * 1e6)
        row.number(work * 1e6)
        _put_inputs(row, executive.readings)
        for sink in self.sinks:
            sink(executive.readings.time, row.packed)


def _put_state(row: _Row, observed: Readings, flight: Flight) -> None:
    row.motion(observed.attitude, observed.body_rate)
    for index, unit in enumerate(observed.units):
        row.vector((unit.angle, unit.rate, flight.demands.units[index].rate))
    row.number(float(MODES.index(flight.modes.mode)))
    row.number(_error_deg(flight.reference.target, observed.attitude))
    row.number(_error_deg(flight.reference.attitude, observed.attitude))


def _error_deg(aim: Quat, attitude: Quat) -> float:
    return _DEGREES * quaternion.angle(quaternion.between(aim, attitude))


def _put_workings(row: _Row, flight: Flight, disturbance: Vec3) -> None:
    state = flight.state
    row.number(state.cluster.singularity_measure())
    row.vector(state.cluster.momentum)
    row.vector(flight.torque)
    row.vector(sub(flight.torque, state.commanded_torque()))
    row.vector(state.delivered_torque())
    row.vector(disturbance)
    row.vector(flight.laws.control.disturbance())
    row.vector(flight.estimator.gyro_bias)
    for unit in state.cluster.units:
        row.flag(flight.demands.units[unit.index].powered)
        row.number(unit.effectiveness if unit.working else 0.0)
    row.vector(flight.demands.torque)


def _put_inputs(row: _Row, readings: Readings) -> None:
    row.number(float(readings.skipped))
    row.motion(readings.attitude, readings.body_rate)
    row.number(readings.imu_stamp)
    row.flag(readings.imu_valid)
    for unit in readings.units:
        row.vector((unit.angle, unit.rate, unit.stamp))
        row.flag(unit.valid)
        row.number(unit.wheel_momentum)
        row.number(unit.wheel_stamp)
        row.flag(unit.wheel_valid)
