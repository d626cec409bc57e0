"""From the traces to the figures that can be trusted, and the reasons for those that cannot."""

import math
from dataclasses import dataclass, field
from typing import Any

from fsw.commands import unit_name
from fsw.vehicle.specification import Vehicle
from precess.inputs.yaml_document import KeyPath
from precess.rig.calibration.servo_fit import MeasuredServo, UnmeasuredError, doubt_about, fit_servo
from precess.rig.calibration.table_fit import TableFit, fit_table
from precess.rig.calibration.trace import MotionTrace
from precess.rig.file import Rig

# A figure is given only if its sigma is below this.
ZERO_SIGMA_DEG = 0.25
PLAY_SIGMA_DEG = 0.1
MOMENTUM_SIGMA = 0.01
DELAY_SIGMA = 0.5  # of a cycle

SIGNIFICANT = 3.5  # sigmas; the best of many motions in the play is taken, so noise shows as some
LONGEST_IMU_DELAY = 0.2  # s
LARGEST_TABLE_MISFIT = 0.2
LARGEST_MISMATCH = 0.2  # of a wheel from the others; more is a mistake in the rig file
LARGEST_CORRECTION = 2.0  # that the rig file takes
NO_SWAY = "it needs a table that is free to turn, and checks.wiggle is false"


@dataclass(frozen=True)
class Figure:
    """Measured if it has a value. If not, `note` says why."""

    unit: str
    name: str
    value: float | None
    sigma: float | None = None
    note: str = ""


@dataclass
class RigCalibration:
    figures: list[Figure] = field(default_factory=list)
    changes: dict[KeyPath, Any] = field(default_factory=dict)  # to the rig file
    servos: dict[str, MeasuredServo] = field(default_factory=dict)
    table: TableFit | None = None

    def missing(self) -> list[Figure]:
        return [figure for figure in self.figures if figure.value is None]

    def summary(self) -> dict[str, Any]:
        measured: dict[str, dict[str, float | None]] = {}
        for figure in self.figures:
            measured.setdefault(figure.unit, {})[figure.name] = figure.value
        missing = [{"unit": f.unit, "figure": f.name, "why": f.note} for f in self.missing()]
        return {"measured": measured, "not_measured": missing}


def work_out(
    steps: MotionTrace, sway: MotionTrace | None, rig: Rig, vehicle: Vehicle
) -> RigCalibration:
    found, no_table = RigCalibration(), NO_SWAY
    indices = [
        index for index in range(len(rig.gimbals)) if not vehicle.cluster.units[index].shut_down
    ]
    if sway is not None:
        measured = [rig.wheels[index].drive.has_feedback() for index in indices]
        found.table = fit_table(sway, vehicle, measured)
        no_table = _doubt_about_table(found.table)
    table = None if no_table else found.table
    for place, index in enumerate(indices):
        name = unit_name("gimbal", index)
        if rig.gimbals[index].drive.has_feedback():  # a count of steps only repeats the demand
            response = _response(found, name, steps, place, vehicle)
            play = _backlash(name, found.servos.get(name) if response else None, table, place)
            if play.value is not None and response:
                response["backlash_deg"] = play.value
            found.figures.append(play if play.note else _none(name, play.name, no_table))
            if response:
                found.changes["gimbals", index, "response"] = response
        if table is None:
            found.figures.append(_none(name, "zero_error_deg", no_table))
        else:
            _zero(found, rig, index, table, place)
    for place, index in enumerate(indices):
        if table is None:
            found.figures.append(_none(unit_name("wheel", index), "momentum_factor", no_table))
        else:
            _momentum(found, rig, indices, table, place)
    if table is None:
        found.figures.append(_none("imu", "delay_s", no_table))
    else:
        _imu_delay(found, table, vehicle)
    return found


def _none(unit: str, name: str, why: str) -> Figure:
    return Figure(unit, name, None, None, why)


def _if_sharp(unit: str, name: str, value: float, sigma: float, most: float, digits: int) -> Figure:
    if sigma <= most:
        return Figure(unit, name, round(float(value), digits) + 0.0, float(sigma))
    return _none(unit, name, f"the table's answer leaves it open by ± {sigma:.2g}")


def _doubt_about_table(table: TableFit) -> str:
    if table.misfit <= LARGEST_TABLE_MISFIT:
        return ""
    return (
        f"{table.misfit:.0%} of the table's motion is not explained; "
        "look for a cable, a draught or a touch, and see the plot"
    )


def _response(
    found: RigCalibration, name: str, steps: MotionTrace, place: int, vehicle: Vehicle
) -> dict[str, float]:
    """Empty if it could not be measured."""
    sent, keys = steps.demands(), ("delay_s", "bandwidth_rad_s", "overshoot")
    try:
        fit = fit_servo(sent.times, sent.values[:, place], steps.gimbal(place), vehicle)
        found.servos[name], why = fit, doubt_about(fit, vehicle.period)
    except UnmeasuredError as error:
        why = str(error)
    if why:
        found.figures += [_none(name, key, why) for key in keys]
        return {}
    values = (
        round(fit.model.delay, 4),
        round(fit.model.bandwidth, 1),
        round(fit.model.overshoot(), 3),
    )
    found.figures += [Figure(name, key, value) for key, value in zip(keys, values, strict=True)]
    return dict(zip(keys, values, strict=True))


def _backlash(name: str, servo: MeasuredServo | None, table: TableFit | None, place: int) -> Figure:
    """The steps show the play before the encoder, and the table the play behind it."""
    key = "backlash_deg"
    if servo is None:
        return _none(name, key, "its steps could not be fitted")
    before = math.degrees(servo.model.play)
    if table is None:
        seen = "at the encoder; more behind it would not show"
        return Figure(name, key, round(before, 3), None, seen) if before else _none(name, key, "")
    behind, sigma = math.degrees(table.value.plays[place]), math.degrees(table.sigma.plays[place])
    if behind > SIGNIFICANT * sigma and sigma <= PLAY_SIGMA_DEG:
        where = "on both sides of the encoder" if before else "behind the encoder"
        return Figure(name, key, round(before + behind, 3), sigma, where)
    if before:
        return Figure(name, key, round(before, 3), None, "at the encoder")
    if sigma <= PLAY_SIGMA_DEG:
        return Figure(name, key, 0.0, None, f"none above {SIGNIFICANT * sigma:.2g}°")
    return _none(name, key, f"the table's answer leaves it open by ± {sigma:.2g}")


def _zero(found: RigCalibration, rig: Rig, index: int, table: TableFit, place: int) -> None:
    error, sigma = math.degrees(table.value.zeros[place]), math.degrees(table.sigma.zeros[place])
    figure = _if_sharp(
        unit_name("gimbal", index), "zero_error_deg", error, sigma, ZERO_SIGMA_DEG, 2
    )
    found.figures.append(figure)
    if figure.value is not None:
        for key in ("zero_deg", "zero_correction_deg"):
            before = getattr(rig.gimbals[index], key)
            found.changes["gimbals", index, key] = round(before - figure.value, 9)


def _momentum(
    found: RigCalibration, rig: Rig, indices: list[int], table: TableFit, place: int
) -> None:
    index, corrections = indices[place], [rig.wheels[each].inertia_correction for each in indices]
    name, key, wheel = unit_name("wheel", index), "momentum_factor", rig.wheels[index]
    factor, sigma = table.value.momenta[place], table.sigma.momenta[place]
    figure = _if_sharp(name, key, factor, sigma, MOMENTUM_SIGMA, 4)
    shares = table.value.momenta * corrections
    if max(abs(shares / shares.mean() - 1.0)) > LARGEST_MISMATCH:
        share = shares[place] / shares.mean()
        why = f"it gives {share:.2f} times the mean; check every wheel's figures and gear ratio"
        figure = _none(name, key, why)
    elif not 1.0 / LARGEST_CORRECTION <= shares[place] <= LARGEST_CORRECTION:
        why = f"it gives {shares[place]:.2f} times what was drawn; check its speed and inertia"
        figure = _none(name, key, why)
    found.figures.append(figure)
    if figure.value is not None:
        for key in ("inertia_kgm2", "inertia_correction"):
            after = getattr(wheel, key) * figure.value
            found.changes["wheels", index, key] = float(f"{after:.7g}")


def _imu_delay(found: RigCalibration, table: TableFit, vehicle: Vehicle) -> None:
    delay = max(vehicle.sensors.gyro_delay + table.value.imu_delay, 0.0)
    figure = _if_sharp(
        "imu", "delay_s", delay, table.sigma.imu_delay, DELAY_SIGMA * vehicle.period, 4
    )
    if delay > LONGEST_IMU_DELAY:
        figure = _none("imu", "delay_s", f"at {delay:.2f} s it is too late to fly by")
    found.figures.append(figure)
    if figure.value is not None:
        found.changes["imu", "delay_s"] = figure.value
