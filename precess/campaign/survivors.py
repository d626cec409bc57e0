"""Whether any law could have brought a flight to rest on its target."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fsw.commands import unit_name
from fsw.events import Event
from fsw.maths.quaternion import Quat, to_body
from fsw.vehicle.specification import ClusterSpec, UnitSpec
from precess.analysis.resting import RestingPlaces, UnitRange
from sim.cmg import Cmg
from sim.plant import Plant

STARTS = 200
_IMMOBILISING = ("stuck", "runaway", "encoder_frozen", "silent", "spin_down")


class Survivors:
    """What each unit can still be brought to, and the momentum that they must hold, in wheels.

    It goes by the plant and the faults that were injected. What the flight software made of them is
    no excuse.
    """

    def __init__(
        self, plant: Plant, cluster: ClusterSpec, target: Quat, events: Sequence[Event]
    ) -> None:
        broken = {unit for unit, fault in _lasting_faults(events) if fault in _IMMOBILISING}
        self._free_axes = cluster.free_axes
        self._wanted = np.array(to_body(target, plant.inertial_momentum)) / cluster.momentum
        self._units = [
            UnitRange(
                cmg.mount,
                _travel(spec, cmg, unit_name("gimbal", index) in broken),
                _momenta(spec, cmg, unit_name("wheel", index) in broken, cluster.momentum),
            )
            for index, (spec, cmg) in enumerate(zip(cluster.units, plant.cmgs, strict=True))
        ]

    def shortfall(self) -> float:
        """How far the momentum is beyond the units, whatever their travel."""
        if not np.isfinite(self._wanted).all():
            return math.nan
        endless = (-math.inf, math.inf)
        units = [
            u if u.travel[0] == u.travel[1] else replace(u, travel=endless) for u in self._units
        ]
        return self._places(units).shortfall() if units else 0.0

    def clearance(self) -> float:
        """The best singularity measure with which they can hold it within their travel."""
        if not self._units or not np.isfinite(self._wanted).all():
            return 0.0
        return self._places(self._units).best_clearance()

    def _places(self, units: list[UnitRange]) -> RestingPlaces:
        return RestingPlaces(units, self._wanted, STARTS, free_axes=self._free_axes)


def _travel(spec: UnitSpec, cmg: Cmg, broken: bool) -> tuple[float, float]:
    if broken or spec.shut_down or not spec.gimballed:
        return cmg.servo.angle, cmg.servo.angle
    return spec.lowest_angle, spec.highest_angle


def _momenta(spec: UnitSpec, cmg: Cmg, broken: bool, wheel: float) -> tuple[float, float]:
    if spec.wheel is None or broken or spec.shut_down:
        steady = cmg.wheel_target if spec.wheel is None else cmg.momentum
        return steady / wheel, steady / wheel
    return spec.wheel.lowest_momentum / wheel, spec.wheel.highest_momentum / wheel


def _lasting_faults(events: Sequence[Event]) -> set[tuple[str, str]]:
    faults: set[tuple[str, str]] = set()
    for event in events:
        if event.kind == "injected":
            faults.add((event.unit, event.name))
        elif event.kind == "cleared":
            faults = {f for f in faults if f[0] != event.unit or event.name not in ("", f[1])}
    return faults
