"""What the page knows of one run: its vehicle, rows and events. A loop and a log fill it alike."""

import bisect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw.commands import unit_name
from fsw.events import COMMAND, DETECTION, PHASE, RESTORED, Event
from precess.assembly.vehicle import build_vehicle
from precess.inputs.loading import validate
from precess.log.derived import rows_with_derived, with_derived
from precess.scenario.model import Outline, Scenario

Array = NDArray[np.float64]
Row = Mapping[str, float]

MAX_ROWS = 100_000  # about 100 MB
_TIME = attrgetter("time")


@dataclass(frozen=True)
class Standing:
    """A gimbal's or a wheel's health, as the flight software sees it."""

    finding: str
    powered: bool

    @property
    def grade(self) -> str:
        return "off" if not self.powered else "ailing" if self.finding else "ok"

    def __str__(self) -> str:
        words = [self.finding, "" if self.powered else "off"]
        return ", ".join(filter(None, words)) or "ok"


class History:
    def __init__(self, scenario: Mapping[str, Any], columns: Sequence[str], source: str) -> None:
        given = {key: scenario[key] for key in Outline.model_fields if key in scenario}
        outline = validate(given, Outline, f"{source}: its scenario")
        self.name = outline.name
        # Unchecked as a whole: the sections left out here may be what made it valid.
        self.vehicle = build_vehicle(Scenario.model_construct(**dict(outline)))
        self.stored_columns = list(columns)
        self.columns = with_derived(columns)
        self._rows = np.empty((MAX_ROWS, len(self.columns)))
        self._count = 0
        self._events: list[Event] = []
        self._unit_events: list[Event] = []

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, column: str) -> Array:
        return self._rows[: self._count, self.columns.index(column)]

    def add_rows(self, rows: Array) -> None:
        """Of the stored columns. When it is full, the older half goes."""
        if self._count + len(rows) > MAX_ROWS:
            self.keep(slice(self._count // 2, None))
        self._rows[self._count : self._count + len(rows)] = rows_with_derived(
            self.stored_columns, rows
        )
        self._count += len(rows)

    def keep(self, which: slice) -> None:
        kept = self._rows[: self._count][which]
        self._count = len(kept)
        self._rows[: self._count] = kept

    def add_events(self, events: Iterable[Event]) -> None:
        for event in events:
            if PHASE.matches(event) and event.name == "flight":  # a rig's clock starts again
                self._events = [replace(each, time=-math.inf) for each in self._events]
            bisect.insort(self._events, event, key=_TIME)
            if DETECTION.matches(event) or RESTORED.matches(event) or _restores(event):
                self._unit_events.append(event)

    def row_at(self, time: float) -> Row:
        """The last one up to this time."""
        place = max(0, bisect.bisect(self["t_s"], time + 1e-9) - 1)
        return dict(zip(self.columns, self._rows[place].tolist(), strict=True))

    def events_until(self, time: float, count: int) -> list[Event]:
        end = bisect.bisect(self._events, time, key=_TIME)
        return self._events[max(0, end - count) : end]

    def standings(self, row: Row) -> dict[str, Standing]:
        """By device: `wheelN`, and `gimbalN` where the unit has one."""
        findings, found = self._findings(row["t_s"]), {}
        for index, unit in enumerate(self.vehicle.cluster.units):
            for device in ("gimbal", "wheel") if unit.gimballed else ("wheel",):
                name = unit_name(device, index)
                finding = "shut_down" if unit.shut_down else (findings.get(name) or [""])[-1]
                powered = not unit.shut_down and row.get(f"{name}_powered", 1.0) != 0.0
                found[name] = Standing(finding, powered)
        return found

    def _findings(self, time: float) -> dict[str, list[str]]:
        findings: dict[str, list[str]] = {}
        for event in self._unit_events:
            if event.time > time:
                break
            known = findings.setdefault(event.unit, [])
            if _restores(event):
                findings |= {name: [] for name in self._restored_with(event.unit)}
            elif RESTORED.matches(event):
                known[:] = [name for name in known if name != "silent"]
            elif event.name != "not_following":  # it only says that a finding may come
                known.append(event.name)
        return findings

    def _restored_with(self, device: str) -> list[str]:
        """A CMG of fixed speed is restored as a whole, whichever half was named."""
        for index, unit in enumerate(self.vehicle.cluster.units):
            halves = [unit_name("gimbal", index), unit_name("wheel", index)]
            if device in halves and unit.wheel is None:
                return halves
        return [device]


def _restores(event: Event) -> bool:
    return COMMAND.matches(event) and event.name == "restore"
