"""Runs the flight software again on a log's readings and commands, and compares its demands."""

import dataclasses
import struct
from dataclasses import dataclass, field
from itertools import compress
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw import telemetry
from fsw.commands import Clear, Fault, Set
from fsw.events import Event
from fsw.flight import FlightSoftware
from fsw.modes import MODES
from fsw.ports import Readings
from precess.assembly.flight_software import build_flight_software
from precess.assembly.identifier import code_identifier
from precess.assembly.user_laws import UserLaws
from precess.inputs.errors import InputError
from precess.inputs.loading import validate
from precess.inputs.overrides import Overrides
from precess.installation.build import COMPILED
from precess.log.reader import START_UP, Log, LogStream, mode_name
from precess.scenario.adjustable import Adjustable
from precess.scenario.commands import CommandEntry
from precess.scenario.model import Scenario

# These shape the world or the verdict. In a replay the world is what the log recorded.
_NOT_REPLAYED = ("timeline", "truth", "environment", "seed", "duration_s", "realtime", "expect")
# In a log of format 1, the gyro and the attitude source are one device.
_FORMAT_1 = {"attitude_stamp_s": "imu_stamp_s", "attitude_valid": "imu_valid"}


@dataclass(frozen=True)
class Difference:
    """The first cycle that came out differently: the values that differ, and both sides' events."""

    cycle: int
    t_s: float
    recorded: dict[str, float | str]
    replayed: dict[str, float | str]
    recorded_events: list[Event]
    replayed_events: list[Event]


@dataclass(frozen=True)
class Replay:
    identical: bool  # every cycle in the log was recomputed, and came out the same
    cycles: int  # that came out the same
    first_difference: Difference | None = None
    missing: list[str] = field(default_factory=list)
    tolerance: float = 0.0  # zero: bit for bit
    recorded_by: str = ""  # the version of precess
    compiled: bool = COMPILED  # the core that replayed it
    same_code: bool | None = None  # as flew; None if the log does not say

    def summary(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


def replay(
    log_path: str | PathLike[str],
    overrides: Overrides = (),
    import_user_laws: bool = False,
    tolerance: float = 0.0,
) -> Replay:
    """Stops at the first difference, and at a gap: past either, the recorded inputs do not apply.

    A law of the user's that the log names is code, so it is imported only with `import_user_laws`.
    """
    if not 0.0 <= tolerance < 1.0:  # from 1 on, it would hide a change of mode
        raise InputError(f"--tolerance: must be from 0 to below 1, but is {tolerance:g}")
    stream = LogStream(log_path)
    log = stream.log
    scenario = _scenario(log, overrides)
    flight = _flight(log, scenario, import_user_laws)
    replayer = _Replayer(log, flight, scenario.adjustable(), tolerance)
    difference, logged = None, 0
    for block in stream.blocks():  # to the end in any case, to learn all that the log lacks
        if block.phase == START_UP:  # the flight software did not run
            continue
        logged += len(block.values)
        if difference is None and block.first_cycle == replayer.cycles:
            difference = replayer.fly(block.values)
    if not logged:
        raise InputError(f"{log.path}: holds no cycles to replay")
    code = log.about.get("code")
    same_code = None if code is None else code == code_identifier(scenario)
    identical = replayer.cycles == logged
    return Replay(
        identical,
        replayer.cycles,
        difference,
        log.missing,
        tolerance,
        log.precess_version,
        COMPILED,
        same_code,
    )


def _scenario(log: Log, overrides: Overrides) -> Scenario:
    flown = validate(log.scenario, Scenario, f"{log.path}: its scenario")
    changed = validate(log.scenario, Scenario, str(log.path), overrides)
    for key in _NOT_REPLAYED:
        if getattr(changed, key) != getattr(flown, key):
            raise InputError(
                f"{log.path}: changing {key} cannot change a replay, which takes its readings and "
                "commands from the log. Fly the changed scenario with precess run"
            )
    return changed


def _flight(log: Log, scenario: Scenario, import_user_laws: bool) -> FlightSoftware:
    try:
        laws = UserLaws(may_import=import_user_laws, on_error=_as_in_flight)
        return build_flight_software(scenario, laws, on_rig="rig" in log.about)
    except InputError as error:
        remedy = "" if import_user_laws else ". If you trust this log, add --import-user-laws"
        raise InputError(f"{log.path}: {error}{remedy}") from error


def _as_in_flight(error: BaseException) -> None:
    """A law that raised gave zeros in that cycle, and the log has the stop that followed."""
    if isinstance(error, KeyboardInterrupt):
        raise error


class _Replayer:
    def __init__(
        self, log: Log, flight: FlightSoftware, adjustable: Adjustable, tolerance: float
    ) -> None:
        units = len(flight.demands.units)
        if units != log.unit_count:
            raise InputError(f"{log.path}: has readings of {log.unit_count} units, not of {units}")
        self.cycles = 0
        self._log = log
        self._flight = flight
        self._adjustable = adjustable
        self._tolerance = tolerance
        self._readings = Readings(units)
        outputs = [*telemetry.output_columns(units), "mode"]
        # A log from before wheels were commanded has no demands on them.
        self._logged = [name in log or not name.startswith("wheel") for name in outputs]
        self._outputs = list(compress(outputs, self._logged))
        self._input_places = self._places(["t_s", *telemetry.input_columns(units)])
        self._output_places = self._places(self._outputs)
        self._bits = struct.Struct(f"<{len(self._outputs)}d").pack
        self._commands_obeyed = 0

    def fly(self, rows: NDArray[np.float64]) -> Difference | None:
        flight, readings = self._flight, self._readings
        inputs, outputs = rows[:, self._input_places], rows[:, self._output_places]
        for (time, *values), recorded in zip(inputs.tolist(), outputs.tolist(), strict=True):
            telemetry.restore_readings(readings, time, values)
            self._obey_commands()
            demanded = telemetry.output_values(flight.step(readings))
            demanded.append(float(MODES.index(flight.modes.mode)))
            replayed = list(compress(demanded, self._logged))
            if self._bits(*replayed) != self._bits(*recorded):
                difference = self._difference(time, recorded, replayed)
                if difference.recorded:
                    return difference
            flight.events.clear()
            self.cycles += 1
        return None

    def _obey_commands(self) -> None:
        commands = self._log.commands
        while self._commands_obeyed < len(commands):
            recorded = commands[self._commands_obeyed]
            if recorded.cycle > self.cycles:
                return
            source = f"{self._log.path}: the command of cycle {recorded.cycle}"
            command = validate(recorded.command, CommandEntry, source).command()
            if isinstance(command, Set):
                command = self._checked(command, source)
            if not isinstance(command, Fault | Clear):  # these acted on the readings
                self._flight.obey(command)
            self._commands_obeyed += 1

    def _checked(self, command: Set, source: str) -> Set:
        try:
            return Set(self._adjustable.checked(command.changes))
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    def _difference(self, time: float, recorded: list[float], replayed: list[float]) -> Difference:
        differing = [
            (name, before, now)
            for name, before, now in zip(self._outputs, recorded, replayed, strict=True)
            if before.hex() != now.hex() and not abs(before - now) < self._tolerance
        ]
        return Difference(
            self.cycles,
            time,
            {name: _shown(name, before) for name, before, _ in differing},
            {name: _shown(name, now) for name, _, now in differing},
            [event for event in self._log.events if event.time == time],
            list(self._flight.events),
        )

    def _places(self, columns: list[str]) -> list[int]:
        columns = [name if name in self._log else _FORMAT_1.get(name, name) for name in columns]
        if absent := [name for name in columns if name not in self._log]:
            raise InputError(f"{self._log.path}: cannot be replayed: it has no column {absent[0]}")
        return [self._log.columns.index(name) for name in columns]


def _shown(column: str, value: float) -> float | str:
    return mode_name(value) if column == "mode" else value
