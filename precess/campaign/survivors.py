"""Whether any law could have brought a flight to rest on its target."""

import math
from collections.abc import Sequence

import numpy as np

from fsw.commands import unit_name
from fsw.events import Event
from fsw.maths.quaternion import Quat, to_body
from precess.analysis.envelope import MANY_STARTS, Envelope
from precess.analysis.resting import RestingPlaces
from sim.plant import Plant

_IMMOBILISING = ("stuck", "runaway", "encoder_frozen", "silent")


class Survivors:
    """The units that can still be steered, and the momentum, in wheels, that they must hold.

    It goes by the plant and the faults that were injected. What the flight software made of them is
    no excuse.
    """

    def __init__(
        self,
        plant: Plant,
        travel: Sequence[tuple[float, float]],
        target: Quat,
        events: Sequence[Event],
    ) -> None:
        faults = _lasting_faults(events)
        wheel = max((cmg.wheel_target for cmg in plant.cmgs), default=0.0) or math.inf
        self._wanted = np.array(to_body(target, plant.inertial_momentum)) / wheel
        movable = []
        for index, cmg in enumerate(plant.cmgs):
            if cmg.wheel_target == 0.0:
                continue
            if any((unit_name("gimbal", index), fault) in faults for fault in _IMMOBILISING):
                self._wanted -= cmg.mount.direction(cmg.servo.angle)
            else:
                movable.append(index)
        self._envelope = Envelope([plant.cmgs[index].mount for index in movable])
        self._travel = [travel[index] for index in movable]

    def shortfall(self) -> float:
        """How far the momentum is beyond the units, whatever their travel."""
        sound = np.isfinite(self._wanted).all()
        return self._envelope.shortfall(self._wanted) if sound else math.nan

    def clearance(self) -> float:
        """The best singularity measure with which they can hold it within their travel."""
        if len(self._travel) < 3 or not np.isfinite(self._wanted).all():
            return 0.0
        places = RestingPlaces(self._envelope, self._travel, self._wanted, MANY_STARTS)
        return places.best_clearance()


def _lasting_faults(events: Sequence[Event]) -> set[tuple[str, str]]:
    faults: set[tuple[str, str]] = set()
    for event in events:
        if event.kind == "injected":
            faults.add((event.unit, event.name))
        elif event.kind == "cleared":
            faults = {f for f in faults if f[0] != event.unit or event.name not in ("", f[1])}
    return faults
