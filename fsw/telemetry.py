"""The columns of a cycle's record, all float64. docs/logs.md shows this table."""

from dataclasses import dataclass
from typing import Final

from fsw.ports import Demands, Readings


@dataclass(frozen=True)
class Columns:
    """In a name, A stands for each body axis, Q for each of w, x, y and z, and N for each unit."""

    names: str
    meaning: str
    is_input: bool = False  # the flight step read it, so a replay feeds it in
    is_output: bool = False  # a demand, so a replay compares it


def _input(names: str, meaning: str) -> Columns:
    return Columns(names, meaning, is_input=True)


def _output(names: str, meaning: str) -> Columns:
    return Columns(names, meaning, is_output=True)


# The record goes through each inner list once or, if its names have an N, once for each unit.
TABLE: Final[list[list[Columns]]] = [
    [
        Columns("t_s", "Time since the flight's first cycle"),
        Columns("qQ wA_rad_s", "Attitude, body to reference, and body rate"),
    ],
    [
        Columns("gimbalN_rad gimbalN_rate_rad_s", "Gimbal angle, continuous over turns, and rate"),
        _output("gimbalN_cmd_rad_s", "The demand: the rate that left the limiter"),
    ],
    [
        Columns("mode", "0 standby, 1 active, 2 degraded, 3 safe, 4 parking; a word in CSV"),
        Columns("error_deg tracking_error_deg", "Angle to the target, and to the reference"),
        Columns("target_qQ", "The target attitude"),
        Columns("singularity", "√det(AAᵀ) of the working units, for unit-momentum wheels"),
        Columns("hA_nms", "The momentum of all wheels together, as estimated"),
        Columns("wanted_A_nm", "Torque that the control law asked for"),
        Columns("unmet_A_nm", "The part of it that was not demanded, for limits or a singularity"),
        Columns("delivered_A_nm", "Torque on the body from all actuators, by the servo models"),
        Columns("disturbance_A_nm", "True outside torque and torquer shortfall; zero on a rig"),
        Columns("disturbance_est_A_nm", "The control law's estimate of it"),
        Columns("gyro_bias_est_A_rad_s", "The estimated gyro bias"),
        Columns("attitude_sigma_deg", "The estimated attitude's uncertainty about each axis"),
    ],
    [
        _output("gimbalN_powered", "Whether the drive is to be on"),
        Columns("gimbalN_effectiveness", "The share of its demand that it is believed to deliver"),
    ],
    [
        Columns("wheelN_nms", "The wheel's momentum along its axis"),
        _output("wheelN_cmd_nm", "Its torque demand; zero for a wheel that holds its speed"),
        _output("wheelN_powered", "0 once a commanded wheel is left to coast"),
        Columns("wheelN_effectiveness", "As for the gimbal; zero unless its torque is commanded"),
    ],
    [
        _output("torquer_cmd_A_nm", "The demand on a torquer"),
        Columns("late_us work_us", "In real time: this cycle's lateness, and the last one's work"),
        _input("skipped", "Slots missed just before this cycle"),
        _input("imu_qQ imu_wA_rad_s", "The attitude source's reading, and the gyro's"),
        _input("imu_stamp_s imu_valid", "When the gyro's arrived, and whether it vouched for it"),
        _input("attitude_stamp_s attitude_valid", "The same for the attitude source"),
    ],
    [
        _input("gimbalN_meas_rad gimbalN_meas_rad_s", "The gimbal's reading"),
        _input("gimbalN_stamp_s gimbalN_valid", "When it arrived; 0 while the drive has a fault"),
        _input("wheelN_meas_nms wheelN_stamp_s wheelN_valid", "The same for the wheel's momentum"),
    ],
]


def _expanded(name: str) -> list[str]:
    for letter, parts in (("A", "xyz"), ("Q", "wxyz")):
        if letter in name:
            return [name.replace(letter, part) for part in parts]
    return [name]


def _in_order(unit_count: int) -> list[tuple[str, Columns]]:
    found: list[tuple[str, Columns]] = []
    for group in TABLE:
        for index in range(unit_count if "N" in group[0].names else 1):
            for entry in group:
                for name in entry.names.replace("N", str(index + 1)).split():
                    found += [(column, entry) for column in _expanded(name)]
    return found


def columns(unit_count: int) -> list[str]:
    return [name for name, _ in _in_order(unit_count)]


def input_columns(unit_count: int) -> list[str]:
    """In the order that `restore_readings` takes."""
    return [name for name, entry in _in_order(unit_count) if entry.is_input]


def output_columns(unit_count: int) -> list[str]:
    """In the order that `output_values` gives."""
    return [name for name, entry in _in_order(unit_count) if entry.is_output]


def output_values(demands: Demands) -> list[float]:
    rates = [demand.rate for demand in demands.units]
    powered = [1.0 if demand.powered else 0.0 for demand in demands.units]
    wheels: list[float] = []
    for demand in demands.units:
        wheels += [demand.wheel_torque, 1.0 if demand.wheel_powered else 0.0]
    return [*rates, *powered, *wheels, *demands.torque]


def restore_readings(readings: Readings, time: float, values: list[float]) -> None:
    """Fill the readings from a record's input columns."""
    readings.time, readings.skipped = time, int(values[0])
    readings.attitude = (values[1], values[2], values[3], values[4])
    readings.body_rate = (values[5], values[6], values[7])
    readings.gyro_stamp, readings.gyro_valid = values[8], values[9] != 0.0
    readings.attitude_stamp, readings.attitude_valid = values[10], values[11] != 0.0
    at = 12
    for unit in readings.units:
        unit.angle, unit.rate, unit.stamp = values[at], values[at + 1], values[at + 2]
        unit.valid = values[at + 3] != 0.0
        unit.wheel_momentum, unit.wheel_stamp = values[at + 4], values[at + 5]
        unit.wheel_valid = values[at + 6] != 0.0
        at += 7
