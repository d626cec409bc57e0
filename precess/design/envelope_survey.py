"""A scenario's momentum envelope in figures: healthy, with each unit lost, and against skew."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw.maths.vector import scale
from fsw.vehicle.geometry import Mount, pyramid
from fsw.vehicle.specification import UnitSpec
from precess.analysis.envelope import Envelope
from precess.analysis.reach import Array
from precess.assembly.vehicle import build_vehicle
from precess.inputs.errors import InputError
from precess.scenario.model import Scenario

DIRECTIONS = ("roll", "pitch", "yaw", "worst")
SKEWS_DEG = range(0, 91, 2)
_FIGURES = {
    "capacity_nms": "capacity (N m s)",
    "reach_nms": "reach (N m s)",
    "slew_rate_deg_s": "slew rate (°/s)",
}
_AXES = np.eye(3)


@dataclass(frozen=True)
class Survey:
    name: str
    units: list[UnitSpec]
    momentum: float  # of the largest wheel; envelopes are in this unit
    inertia: Array
    situations: dict[str, list[int]]  # the working units, from 0
    skew_deg: float | None  # of a pyramid on three free axes
    free_axis: int | None  # of a single-axis table
    notes: list[str]

    def header(self) -> list[str]:
        shown = DIRECTIONS if self.free_axis is None else [DIRECTIONS[self.free_axis]]
        return ["Situation", "Figure", *map(str.capitalize, shown)]

    def envelope(self, working: Sequence[int], mounts: Sequence[Mount] = ()) -> Envelope:
        """`mounts` replace those of the CMGs."""
        mounts = mounts or [unit.mount for unit in self.units]
        cmgs = [index for index in working if self.units[index].gimballed]
        wheels = [
            scale(unit.mount.spin_axis, unit.wheel.highest_momentum / self.momentum)
            for unit in (self.units[index] for index in working)
            if unit.wheel and not unit.gimballed
        ]
        sizes = [self.units[index].nominal_ratio for index in cmgs]
        return Envelope([mounts[index] for index in cmgs], sizes, wheels)


def survey_of(scenario: Scenario) -> Survey:
    if not scenario.unit_count():
        raise InputError(f"{scenario.name}: has no cluster or wheels, and so no momentum envelope")
    vehicle, cluster = build_vehicle(scenario), scenario.cluster
    units, single_axis = vehicle.cluster.units, scenario.spacecraft.is_single_axis()
    working = [index for index, unit in enumerate(units) if not unit.shut_down]
    situations = {"healthy" if len(working) == len(units) else "as configured": working}
    if len(working) > (1 if single_axis else 2):
        for lost in working:
            situations[f"unit {lost + 1} lost"] = [unit for unit in working if unit != lost]
    skew_deg, notes = None, []
    if cluster and cluster.geometry.kind == "pyramid" and not single_axis:
        skew_deg = cluster.geometry.skew_deg
    if cluster and cluster.wheel_torque_nm:
        notes.append("Each CMG counts at cluster.momentum_nms, and not over its wheel_range.")
    if single_axis:
        notes.append("The bearing takes the momentum about the other two axes.")
    free_axis = vehicle.cluster.free_axes.index(1.0) if single_axis else None
    momentum, inertia = vehicle.cluster.momentum, np.array(vehicle.inertia)
    return Survey(scenario.name, units, momentum, inertia, situations, skew_deg, free_axis, notes)


def envelope_figures(survey: Survey) -> dict[str, Any]:
    situations = survey.situations.items()
    figures: dict[str, Any] = {
        "situations": {name: _situation(survey, units) for name, units in situations}
    }
    if survey.skew_deg is not None:
        figures["skew_sweep"] = {
            "skew_deg": list(SKEWS_DEG),
            "capacity_nms": {name: _sweep(survey, units) for name, units in situations},
        }
    return figures


def rows(figures: dict[str, Any]) -> Iterator[list[str]]:
    for name, situation in figures["situations"].items():
        for place, (key, words) in enumerate(_FIGURES.items()):
            values = (f"{value:#.4g}".rstrip(".") for value in situation[key].values())
            yield ["" if place else name, words, *values]


def _situation(survey: Survey, units: Sequence[int]) -> dict[str, Any]:
    envelope, inertia, axis = survey.envelope(units), survey.inertia, survey.free_axis
    if axis is not None:
        held = survey.momentum * float(envelope.capacity(_AXES)[axis])
        values = (held, held, math.degrees(held / inertia[axis, axis]))
        return {key: {DIRECTIONS[axis]: value} for key, value in zip(_FIGURES, values, strict=True)}
    least_reach, worst_direction = envelope.least_reach()
    reaches = [*envelope.reach(_AXES), least_reach]
    rates = [*envelope.turn_rate(inertia, _AXES), envelope.least_turn_rate(inertia)]
    return {
        "capacity_nms": _by_direction(_capacities(envelope), survey.momentum),
        "reach_nms": _by_direction(reaches, survey.momentum),
        "slew_rate_deg_s": _by_direction(rates, math.degrees(survey.momentum)),
        "worst_direction": worst_direction.tolist(),
    }


def _sweep(survey: Survey, units: Sequence[int]) -> dict[str, list[float]]:
    count = sum(unit.gimballed for unit in survey.units)
    pyramids = (pyramid(math.radians(skew), count) for skew in SKEWS_DEG)
    table = [_capacities(survey.envelope(units, mounts)) for mounts in pyramids]
    return dict(zip(DIRECTIONS, (survey.momentum * np.array(table).T).tolist(), strict=True))


def _capacities(envelope: Envelope) -> list[float]:
    return [*envelope.capacity(_AXES), envelope.least_capacity()[0]]


def _by_direction(values: Sequence[float], factor: float) -> dict[str, float]:
    # The worst is found by a search, which stops a hair above an axis that is itself the worst.
    values = [*values[:-1], min(values)]
    return {name: float(factor * value) for name, value in zip(DIRECTIONS, values, strict=True)}
