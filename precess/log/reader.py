"""Logs as numpy arrays. A log is only ever data: nothing that it names is imported or opened."""

import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from mcap import records
from mcap.opcode import Opcode
from numpy.typing import NDArray

from fsw.events import Event
from fsw.modes import MODES
from precess.inputs.errors import InputError
from precess.log import layout
from precess.log.derived import rows_with_derived, with_derived
from precess.log.mcap_scan import DECODING_ERRORS, McapScan, body_of

PHASES = tuple(layout.PHASES.values())
START_UP, FLIGHT, SHUT_DOWN = PHASES
_ROW_TOPICS = {layout.TOPICS[channel]: phase for channel, phase in layout.PHASES.items()}
_BLOCK_CYCLES = 8192
_MODE_NAMES = {float(position): name for position, name in enumerate(MODES)}


@dataclass(frozen=True)
class Gap:
    """Cycles that were flown but are not in the file."""

    first_cycle: int
    cycles: int
    after_s: float | None  # the last time before it; None at the start of the log
    before_s: float | None  # the first time after it; None at the end

    def __str__(self) -> str:
        start = "the start" if self.after_s is None else f"t = {self.after_s:.3f} s"
        end = "the end" if self.before_s is None else f"t = {self.before_s:.3f} s"
        return f"{self.cycles} cycles are missing between {start} and {end}"


@dataclass
class Log:
    """One run. `log["t_s"]` is a column, with one value for each recorded cycle."""

    path: Path
    precess_version: str = ""
    started: str = ""
    scenario: dict[str, Any] = field(default_factory=dict, repr=False)
    about: dict[str, Any] = field(default_factory=dict, repr=False)
    columns: list[str] = field(default_factory=list, repr=False)
    events: list[Event] = field(default_factory=list, repr=False)
    commands: list[layout.RecordedCommand] = field(default_factory=list, repr=False)
    summary: dict[str, Any] | None = field(default=None, repr=False)  # None: the run never ended
    cycles: int = 0  # of the flight
    gaps: list[Gap] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)  # in words; empty for a whole log
    values: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)), repr=False)

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        if column not in self.columns:
            raise KeyError(f"{self.path} has no column {column}, only {', '.join(self.columns)}")
        return self.values[:, self.columns.index(column)]

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    @property
    def unit_count(self) -> int:
        """The number of CMGs and reaction wheels: zero for a vehicle with only a torquer."""
        return sum(f"gimbal{n}_rad" in self.columns for n in range(1, len(self.columns)))

    def warnings(self) -> list[str]:
        return [f"warning: {self.path}: {loss}" for loss in self.missing]


@dataclass(frozen=True)
class Block:
    """Consecutive cycles: one row each, in the order of the log's columns."""

    first_cycle: int
    values: NDArray[np.float64]
    phase: str = FLIGHT


def mode_name(value: float) -> str:
    """The word for a value of the `mode` column."""
    return _MODE_NAMES.get(value) or f"{value:g}"


def read_log(path: str | PathLike[str], all_phases: bool = False) -> Log:
    """All of a log, or all that is left of it: see `Log.missing`.

    `all_phases` adds a rig's rows before and after the flight, and a column `phase`: 0, 1 or 2.
    """
    stream = LogStream(path)
    log, data = stream.log, bytearray()
    for block in stream.blocks():
        values = rows_with_derived(log.columns, block.values)
        if all_phases:
            phase = np.full(len(values), float(PHASES.index(block.phase)))
            data += np.column_stack([values, phase]).tobytes()
        elif block.phase == FLIGHT:
            data += values.tobytes()
    log.columns = with_derived(log.columns) + ["phase"] * all_phases
    log.values = np.frombuffer(data, "<f8").reshape(-1, len(log.columns))
    return log


class LogStream:
    """Reads a log of any length in little memory.

    `log` has the scenario and columns at once, and grows as `blocks` is consumed; its `values` stay
    empty. When a block is handed out, the commands and events up to its end are in `log`.
    Every time counts from the start of the flight.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.log = Log(Path(path))
        self._schemas: dict[int, bytes] = {}
        self._topics: dict[int, str] = {}
        self.header: dict[str, str] = {}
        self._origin = 0.0
        self._start_up_cycles = 0
        self._next_cycle = 0
        self._last_time: float | None = None
        self._totals = {"cycles": 0, "start_up_cycles": 0, "messages_lost": 0}
        self._records = self._scan()
        while not (self.header and self.log.columns):
            opcode, record = next(self._records, (0, b""))
            if not record:
                raise InputError(
                    f"{path}: holds no flight: it ends before its header, or is not a precess log"
                )
            self._take(opcode, record)

        if "rig" in self.log.about:
            self._origin = self._find_origin()

    def blocks(self) -> Iterator[Block]:
        """Of every phase."""
        size = 8 * len(self.log.columns)
        first, phase, rows = 0, FLIGHT, list[bytes]()
        for opcode, record in self._records:
            if (place := self._take(opcode, record)) is None:
                continue
            if rows and (
                place[0] != phase or place[1] > first + len(rows) or len(rows) == _BLOCK_CYCLES
            ):
                yield self._block(phase, first, rows)
                rows = []
            if not rows:
                phase, first = place
                first = first if phase == START_UP else max(first, self._next_cycle)
            rows.append(record[layout.MESSAGE_HEAD.size :])
            if len(rows[-1]) != size:
                raise InputError(f"{self.log.path}: is damaged: a cycle has the wrong size")
        if rows:
            yield self._block(phase, first, rows)
        self._account_for_losses()

    def _find_origin(self) -> float:
        """When the start-up ended, which was not known while it was logged."""
        last = 0.0
        with self.log.path.open("rb") as file:
            file.seek(len(layout.MAGIC))
            for opcode, record in McapScan(file):
                if opcode == Opcode.MESSAGE and len(record) >= layout.MESSAGE_HEAD.size + 8:
                    _, _, channel, _, stamp, _, _ = layout.MESSAGE_HEAD.unpack_from(record)
                    last = stamp / 1e9
                    (time,) = struct.unpack_from("<d", record, layout.MESSAGE_HEAD.size)
                    if channel != layout.COMMANDS and last - time > 1e-6:
                        return float(last - time)
        return last

    def _scan(self) -> Iterator[tuple[int, bytes]]:
        try:
            with self.log.path.open("rb") as file:
                if not layout.MAGIC.startswith(file.read(len(layout.MAGIC))):
                    raise InputError(f"{self.log.path}: is not a log; give a run's .mcap file")
                self._file_scan = McapScan(file)
                yield from self._file_scan
        except OSError as error:
            raise InputError(f"{self.log.path}: cannot be read: {error.strerror}") from error

    def _take(self, opcode: int, record: bytes) -> tuple[str, int] | None:
        """Note a record in `log`; if it is a cycle, return its phase and number instead."""
        try:
            if opcode == Opcode.MESSAGE:
                return self._take_message(record)
            if opcode == Opcode.SCHEMA:
                schema = records.Schema.read(body_of(record))
                self._schemas[schema.id] = schema.data
            elif opcode == Opcode.CHANNEL:
                self._take_channel(records.Channel.read(body_of(record)))
            elif opcode == Opcode.METADATA:
                self._take_metadata(records.Metadata.read(body_of(record)))
        except InputError:
            raise
        except (*DECODING_ERRORS, LookupError, TypeError, RecursionError) as error:
            raise InputError(f"{self.log.path}: is damaged: {error!r}") from error
        return None

    def _take_message(self, record: bytes) -> tuple[str, int] | None:
        _, _, channel, cycle, stamp, _, _ = layout.MESSAGE_HEAD.unpack_from(record)
        topic = self._topics.get(channel)
        if topic in _ROW_TOPICS:
            return _ROW_TOPICS[topic], int(cycle)
        if topic == layout.TOPICS[layout.EVENTS]:
            event = layout.decode_event(record[layout.MESSAGE_HEAD.size :])
            if self._origin and abs(stamp / 1e9 - event.time) < 1e-6:  # dated from the log's start
                event = replace(event, time=event.time - self._origin)
            self.log.events.append(event)
        elif topic == layout.TOPICS[layout.COMMANDS]:
            self.log.commands.append(layout.decode_command(record[layout.MESSAGE_HEAD.size :]))
        return None

    def _take_channel(self, channel: records.Channel) -> None:
        self._topics[channel.id] = channel.topic
        if channel.topic == layout.TOPICS[layout.CYCLES]:
            self.log.columns = self._schemas[channel.schema_id].decode().split()[1::2]
            if "t_s" not in self.log.columns:
                raise ValueError("the cycles have no time")

    def _take_metadata(self, record: records.Metadata) -> None:
        log, values = self.log, record.metadata
        if record.name == layout.HEADER_METADATA:
            if int(values["format"]) > layout.VERSION:
                raise InputError(
                    f"{log.path}: has log format {values['format']}, but this precess reads up to "
                    f"format {layout.VERSION}; upgrade precess"
                )
            log.precess_version, log.started = values["precess"], values["started"]
            log.scenario = dict(json.loads(values["scenario"]))
            log.about = dict(json.loads(values["about"]))
            self.header = values
        elif record.name == layout.SUMMARY_METADATA:
            log.summary = dict(json.loads(values["summary"]))
            self._totals = {name: int(values.get(name, 0)) for name in self._totals}

    def _block(self, phase: str, first: int, rows: list[bytes]) -> Block:
        values = np.frombuffer(b"".join(rows), "<f8").reshape(len(rows), -1)
        if phase == START_UP:
            self._start_up_cycles += len(rows)
            is_time = [name == "t_s" or name.endswith("_stamp_s") for name in self.log.columns]
            return Block(first, values - self._origin * np.array(is_time), phase)
        times = values[:, self.log.columns.index("t_s")]
        self._note_gap(first, float(times[0]))
        self._next_cycle, self._last_time = first + len(rows), float(times[-1])
        self.log.cycles += len(rows) if phase == FLIGHT else 0
        return Block(first, values, phase)

    def _note_gap(self, cycle: int, time: float | None) -> None:
        if cycle > self._next_cycle:
            gap = Gap(self._next_cycle, cycle - self._next_cycle, self._last_time, time)
            self.log.gaps.append(gap)

    def _account_for_losses(self) -> None:
        log, scan = self.log, self._file_scan
        self._note_gap(self._totals["cycles"], None)
        log.missing += map(str, log.gaps)
        if (count := self._totals["start_up_cycles"] - self._start_up_cycles) > 0:
            log.missing.append(f"{count} cycles of the start-up are missing")
        if scan.damaged_chunks:
            log.missing.append(f"{scan.damaged_chunks} damaged chunks were left out")
        if self._totals["messages_lost"]:
            log.missing.append(f"{self._totals['messages_lost']} events and commands are missing")
        if log.summary is None:
            why = "the run was killed" if scan.reached_end else "the log is cut off"
            last = self._last_time
            lost = "every cycle is" if last is None else f"any cycles after t = {last:.3f} s are"
            log.missing.append(f"{why}: {lost} missing, and so is the result")
