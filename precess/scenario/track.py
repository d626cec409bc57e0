"""The command that sets a moving target."""

import stat
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainSerializer, PrivateAttr, ValidationInfo, model_validator

from fsw import commands
from fsw.guidance.table import AttitudeTable, extremes, largest_swings
from precess.inputs.attitude_rows import AttitudeRows
from precess.inputs.attitude_table import read_attitude_table
from precess.inputs.paths import named_file
from precess.inputs.settings import Settings
from precess.scenario.laws import AngleUnit, QuaternionOrder, Rows
from precess.scenario.quantities import Attitude, Triple, radians

MOST_ROWS = 50_000  # a command is logged in one cycle, and must fit into the log's queue
_TABLE_KEYS = ("from_now", "angle_unit", "quaternion_order")
_FOR_LONG_TABLES = "give it as the scenario's `guidance: {kind: table}`"


class TrackSettings(Settings):
    """One kind of moving target. With none, it returns to the last one."""

    MAX_BYTES: ClassVar[int] = 2**18  # while the link reads a table, `safe` waits

    rate_deg_s: Triple | None = Field(
        None, description="A constant rate in body axes, on from the present target"
    )
    nadir: Attitude | None = Field(
        None, description="An attitude in the orbit frame: x along the velocity, z down"
    )
    file: str | None = Field(None, exclude=True, description="A CSV file of attitudes")
    rows: Annotated[Rows, PlainSerializer(AttitudeRows.packed, return_type=str)] | None = Field(
        None, description="t, qw, qx, qy, qz, in place of a file"
    )
    angle_unit: AngleUnit = None
    quaternion_order: QuaternionOrder = None
    from_now: bool | None = Field(
        None, description="The table's first row is due at the command, and not at its own time"
    )
    # Plain, to be pickled by the link.
    _peaks: tuple[float, float, Triple] = PrivateAttr((0.0, 0.0, (0.0, 0.0, 0.0)))

    @model_validator(mode="before")
    @classmethod
    def _accept_a_word_alone(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("nadir", False) in (None, True):
            others = any(value is not None for key, value in data.items() if key != "nadir")
            return data if others and data["nadir"] is None else {**data, "nadir": {}}
        return {} if data is True else {"nadir": {}} if data == "nadir" else data

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        kinds = (self.rate_deg_s, self.nadir, self.file, self.rows)
        if sum(kind is not None for kind in kinds) > 1:
            raise ValueError("give only one of rate_deg_s, nadir, file and rows")
        if self.file is not None:  # taken in whole, so that a log needs no other file
            object.__setattr__(self, "rows", self._read(named_file(self.file, info)))
            object.__setattr__(self, "file", None)
        if isinstance(self.rows, AttitudeRows):
            if len(self.rows) > MOST_ROWS:
                raise ValueError(f"the table has over {MOST_ROWS} rows; {_FOR_LONG_TABLES}")
            # All that takes longer with more rows is done here, and not in a cycle.
            self.rows.check()
            self.rows.packed()
            table = AttitudeTable(self.rows.numbers)
            found = extremes(table)
            self._peaks = (found.rate, found.tilt, largest_swings(table))
        elif given := [key for key in _TABLE_KEYS if getattr(self, key) is not None]:
            raise ValueError(f"{given[0]} is for a table; give `file` too, or leave it out")
        return self

    def _read(self, path: Path) -> AttitudeRows:
        try:
            found = path.stat()
        except OSError as error:
            raise ValueError(f"{path}: cannot be read: {error.strerror}") from error
        if not stat.S_ISREG(found.st_mode):  # a pipe would block
            raise ValueError(f"{path}: is not a plain file; name a CSV file of attitudes")
        if found.st_size > self.MAX_BYTES:
            raise ValueError(
                f"{path}: is larger than the {self.MAX_BYTES // 2**10} KiB that this command "
                f"takes; {_FOR_LONG_TABLES}"
            )
        rows = read_attitude_table(path, self.angle_unit, self.quaternion_order)
        return rows.from_zero() if self.from_now else rows

    def describe_table(self) -> str:
        assert self.rows is not None
        first, last = self.rows[0][0], self.rows[-1][0]
        span = f"for {last - first:g} s" if self.from_now else f"from {first:g} to {last:g} s"
        return f"a table of {len(self.rows)} rows, {span}"

    def command(self) -> commands.TrackTarget:
        if self.rate_deg_s is not None:
            return commands.TrackRate(radians(self.rate_deg_s))
        if self.nadir is not None:
            return commands.TrackNadir(self.nadir.attitude())
        if isinstance(self.rows, AttitudeRows):
            return commands.TrackTable(self.rows.numbers, bool(self.from_now), *self._peaks)
        return commands.TrackTarget()


class TimelineTrack(TrackSettings):
    MAX_BYTES: ClassVar[int] = 8 * 2**20
