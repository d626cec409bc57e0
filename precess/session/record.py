"""What a run keeps of itself: its events, its commands and its cycles, in memory and in the log."""

import math
import struct
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Final

from fsw import events, telemetry
from fsw.events import Event
from fsw.executive import Request
from precess.assembly.identifier import code_identifier
from precess.installation.build import COMPILED
from precess.log import layout
from precess.scenario.commands import CommandEntry
from precess.scenario.model import Scenario
from precess.session.result import Detection

if TYPE_CHECKING:
    from precess.log.writer import LogWriter

KEPT_EVENTS = 10_000  # in memory; the log has them all
UNFETCHED_BYTES: Final = 2**18  # of rows for a viewer; past this, it is taken to have gone


CHECKS: Final = "checks"
START_UP: Final = "start_up"
FLIGHT: Final = "flight"
SHUT_DOWN: Final = "shut_down"


class RunRecord:
    """The executive's listener. Its own listeners are called within a cycle too."""

    def __init__(
        self, scenario: Scenario, keep_cycles: bool, signals: Sequence[str], vitals: Sequence[str]
    ) -> None:
        self.events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self.detections: deque[Detection] = deque(maxlen=KEPT_EVENTS)
        self.columns = [*telemetry.columns(scenario.unit_count()), *signals, *vitals]
        self.cycles = bytearray() if keep_cycles else None
        self.phase = FLIGHT
        self.log_path: str | None = None
        self.log_error = ""
        self._row_struct = struct.Struct(f"<{len(self.columns)}d")
        self.listeners: list[Callable[[Event], object]] = []
        self.request_listeners: list[Callable[[Request], object]] = []
        self._scenario = scenario
        self._log: LogWriter | None = None
        self._unfetched: bytearray | None = None
        self.note_vitals(dict.fromkeys(vitals, math.nan))

    def note_vitals(self, vitals: dict[str, float]) -> None:
        """A rig's own columns, all of them and in order. Each row repeats the latest."""
        self.vitals = vitals
        self._packed_vitals = struct.pack(f"<{len(vitals)}d", *vitals.values())

    def open_log(self, path: str | PathLike[str], about: Mapping[str, Any], realtime: bool) -> None:
        from precess.log.writer import LogWriter

        build = {"compiled": COMPILED, "code": code_identifier(self._scenario)}
        about = {**about, "realtime": realtime, **build}
        self._log = LogWriter(path, self._scenario.resolved(), self.columns, about, realtime)
        self.log_path = str(self._log.path)

    def wants_cycles(self) -> bool:
        return self._log is not None or self.cycles is not None

    def fetch_rows(self) -> bytes:
        """The rows since the last call. They are kept only while the calls keep coming."""
        rows, self._unfetched = bytes(self._unfetched or b""), bytearray()
        return rows

    def begin(self, phase: str, time: float) -> None:
        self.phase = phase
        self.happened(events.PHASE.at(time, name=phase))

    def end_start_up(self, time: float) -> None:
        """This is time zero from now on, and what came before is dated back."""
        earlier = [replace(event, time=event.time - time) for event in self.events]
        self.events.clear()
        self.events.extend(earlier)
        if self._log is not None:
            self._log.origin = time

    def add_start_up_cycle(self, values: Mapping[str, float]) -> None:
        """The columns that are not given hold no number."""
        if self._log is not None:
            values = {**values, **self.vitals}
            row = self._row_struct.pack(*(values.get(name, math.nan) for name in self.columns))
            self._log.record_start_up(values["t_s"], row)
            self._check_log(self._log, values["t_s"])

    def add_cycle(self, time: float, packed: bytearray) -> None:
        flying = self.phase is FLIGHT
        if self._packed_vitals:
            packed = packed + self._packed_vitals
        if self.cycles is not None and flying:
            self.cycles.extend(packed)
        if self._unfetched is not None:
            self._unfetched.extend(packed)
            if len(self._unfetched) > UNFETCHED_BYTES:
                self._unfetched = None
        if self._log is not None:
            self._log.record(time, packed, layout.CYCLES if flying else layout.SHUT_DOWN)
            self._check_log(self._log, time)

    def handled(self, request: Request) -> None:
        entry = request.entry
        assert isinstance(entry, CommandEntry)
        if self._log is not None and not request.too_late:  # a replay would obey it
            self._log.command(request.cycle, request.time, entry.wording())
        for listener in self.request_listeners:
            listener(request)
        outcome = events.REFUSED if request.refusal else events.COMMAND
        message = request.refusal or entry.describe()
        self.happened(outcome.at(request.time, message, entry.unit(), entry.verb()))

    def happened(self, event: Event) -> None:
        self.events.append(event)
        if events.DETECTION.matches(event) and self.phase is FLIGHT:
            self.detections.append(Detection(event.unit, event.name, event.time))
        if self._log is not None:
            self._log.event(event)
        for listener in self.listeners:
            listener(event)

    def close(self, summary: dict[str, Any], time: float) -> None:
        log, self._log = self._log, None
        if log is not None and (loss := log.close(summary)):
            self.log_error = str(loss)
            self.happened(events.LOG_INCOMPLETE.at(time, str(loss)))

    def _check_log(self, log: "LogWriter", time: float) -> None:
        if not self.log_error and (trouble := log.trouble()):
            self.log_error = f"the log is losing cycles: {trouble}"
            self.happened(events.LOG_LOST.at(time, self.log_error))
