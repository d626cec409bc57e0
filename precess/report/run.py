"""A log boiled down to what a report draws, in memory that does not grow with its length."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any

import numpy as np

from fsw.events import PHASE
from precess.inputs.errors import InputError
from precess.log.derived import euler_deg
from precess.log.reader import FLIGHT, LogStream
from precess.report.thinning import Array, Curve

AXES = "xyz"
VITALS = {  # a rig's columns, by their endings
    "_current_a": ("current", "A"),
    "_temperature_c": ("temperature", "°C"),
    "_supply_v": ("supply", "V"),
}

# Each is plotted axis by axis as "NAME x" and so on, and by its length as "NAME".
_VECTORS = {
    "rate": ("w{}_rad_s", np.degrees(1.0)),
    "momentum": ("h{}_nms", 1.0),
    "wanted": ("wanted_{}_nm", 1.0),
    "delivered": ("delivered_{}_nm", 1.0),
    "unmet": ("unmet_{}_nm", 1.0),
    "torquer": ("torquer_cmd_{}_nm", 1.0),
    "disturbance": ("disturbance_{}_nm", 1.0),
    "estimate": ("disturbance_est_{}_nm", 1.0),
    "gyro bias": ("gyro_bias_est_{}_rad_s", np.degrees(1.0)),
}
_SCALARS = ("error_deg", "tracking_error_deg", "late_us", "work_us", "skipped")
_HEADLINES = ("error_deg", "rate", "delivered", "fastest gimbal", "singularity", "fullest wheel")
_OWN_LAWS = ("guidance_", "control_", "steering_")


class Run:
    def __init__(self, path: str | PathLike[str], all_phases: bool = True) -> None:
        stream = LogStream(path)
        self.log = stream.log
        self.units = range(1, self.log.unit_count + 1)
        self.gimbals = self.units[: len(self.units) - len(self.setting("wheels.axes") or ())]
        commanded = self.setting("cluster.wheel_torque_nm")
        self.wheels = self.units[0 if commanded else len(self.gimbals) :]  # that take a torque
        self.signals = [name for name in self.log.columns if name.startswith(_OWN_LAWS)]
        self.vitals = [name for name in self.log.columns if name.endswith(tuple(VITALS))]
        self.curves: defaultdict[str, Curve] = defaultdict(Curve)
        self.flight: defaultdict[str, Curve] = defaultdict(Curve)  # for the headline figures
        self.start = self.end = 0.0
        previous = None
        for block in stream.blocks():
            if not (all_phases or block.phase == FLIGHT):
                continue
            # One row of overlap, so that differences carry on across blocks.
            rows = np.vstack([block.values[:1] if previous is None else previous, block.values])
            previous = block.values[-1:]
            self._take(dict(zip(self.log.columns, rows.T, strict=True)), block.phase)

    @property
    def name(self) -> str:
        return str(self.setting("name") or self.log.path.stem)

    @property
    def has_rows(self) -> bool:
        return len(self.curves["rate"].times) > 0

    @property
    def follows_a_path(self) -> bool:
        """Step and agile guidance have only a target to be judged against."""
        return self.setting("guidance.kind") not in ("step", "agile")

    def phases(self) -> list[tuple[str, float, float]]:
        """A rig's, each with its start and its end."""
        begun = [event for event in self.log.events if PHASE.matches(event)]
        ends = [*(event.time for event in begun[1:]), self.end]
        return [(event.name, event.time, end) for event, end in zip(begun, ends, strict=False)]

    def setting(self, key: str) -> Any:
        """A dotted key of the scenario that was flown, or None."""
        value: Any = self.log.scenario
        for step in key.split("."):
            value = value.get(step) if isinstance(value, dict) else None
        return value

    def figure(self, key: str) -> Any:
        """A field of the run's result, or None."""
        return (self.log.summary or {}).get(key)

    def _take(self, column: dict[str, Array], phase: str) -> None:
        times = column["t_s"][1:]
        self.start, self.end = min(self.start, float(times[0])), float(times[-1])
        try:
            with np.errstate(all="ignore"):  # a broken sensor's NaN becomes a break in the line
                for name, values in self._quantities(column):
                    self.curves[name].extend(times, values[1:])
                    if phase == FLIGHT and name in _HEADLINES:
                        self.flight[name].extend(times, values[1:])
        except KeyError as error:
            raise InputError(f"{self.log.path}: is not a flight's log: no column {error}") from None

    def _quantities(self, column: dict[str, Array]) -> Iterator[tuple[str, Array]]:
        for name in (*_SCALARS, *self.signals, *self.vitals):
            yield name, column[name]
        for name, (pattern, factor) in _VECTORS.items():
            parts = np.array([factor * column[pattern.format(axis)] for axis in AXES])
            yield from ((f"{name} {axis}", part) for axis, part in zip(AXES, parts, strict=True))
            yield name, np.linalg.norm(parts, axis=0)
        w, x, y, z = (column[f"q{part}"] for part in "wxyz")
        yield "tilt", np.degrees(2 * np.arctan2(np.hypot(x, y), np.hypot(w, z)))
        yield from _euler_angles(column, "")
        if "target_qw" in column:
            yield from _euler_angles(column, "target")
        yield from self._of_units(column)

    def _of_units(self, column: dict[str, Array]) -> Iterator[tuple[str, Array]]:
        step = np.diff(column["t_s"], prepend=np.nan)
        for n in self.gimbals:
            demand = column[f"gimbal{n}_cmd_rad_s"]
            yield f"angle {n}", np.degrees(column[f"gimbal{n}_rad"])
            yield f"gimbal rate {n}", column[f"gimbal{n}_rate_rad_s"]
            yield f"demand {n}", demand
            yield f"acceleration {n}", np.diff(demand, prepend=np.nan) / step
        for n in self.units:
            yield f"wheel {n}", column.get(f"wheel{n}_nms", column[f"wheel{n}_meas_nms"])
        for n in self.wheels:
            yield f"wheel torque {n}", column[f"wheel{n}_cmd_nm"]
        if self.gimbals:
            yield "singularity", column["singularity"]
            yield "fastest gimbal", _largest(column[f"gimbal{n}_rate_rad_s"] for n in self.gimbals)
        if self.wheels:
            yield "fullest wheel", _largest(column[f"wheel{n}_nms"] for n in self.wheels)


def _largest(curves: Iterable[Array]) -> Array:
    return np.array(np.fmax.reduce(np.abs(list(curves))))


def _euler_angles(column: dict[str, Array], of: str) -> Iterator[tuple[str, Array]]:
    names = [f"q{part}" for part in "wxyz"]
    rows = np.column_stack([column[f"{of}_{name}".lstrip("_")] for name in names])
    for name, angles in zip(("roll", "pitch", "yaw"), euler_deg(names, rows), strict=True):
        yield f"{of} {name}".lstrip(), angles
