"""An attitude to follow over time, from a CSV file as a spreadsheet, MATLAB or STK saves it."""

import csv
import math
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from os import PathLike
from pathlib import Path

from fsw.maths.quaternion import Quat, from_euler
from precess.inputs.attitude_rows import AttitudeRows, Row
from precess.inputs.errors import InputError
from precess.inputs.foreign_formats import foreign_attitudes
from precess.inputs.numbers import has_decimal_comma
from precess.inputs.table_cells import NUMBER, PER_SECOND, RADIANS, clock_time, number, split_unit
from precess.inputs.table_header import Header, find_header, kept_whole
from precess.inputs.text import read_text

MAX_BYTES = 32 * 2**20

_NORM_TOLERANCE = 0.01  # passes quaternions rounded to two decimals, catches a wrong column
_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z\d][^\sa-z]*")  # such as #N/A, #WERT! and ####
_UNITS = PER_SECOND | RADIANS


def read_attitude_table(
    path: str | PathLike[str], angle_unit: str | None = None, quaternion_order: str | None = None
) -> AttitudeRows:
    """With rising times and unit quaternions. Dates count from the first row."""
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    if advice := foreign_attitudes(text):
        raise InputError(f"{path}: {advice}")
    try:
        header = find_header(_lines(text), path, quaternion_order)
        rows = AttitudeRows(_Body(text, header, path, angle_unit).rows())
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file: {error}") from error
    if len(rows) < 2:
        raise InputError(f"{path}: needs at least two rows under the header")
    return rows


def _lines(text: str) -> Iterator[str]:
    return (found[0].strip(" ") for found in re.finditer(r"^.*$", text, re.MULTILINE))


class _Body:
    """The rows under the header."""

    def __init__(self, text: str, header: Header, path: Path, angle_unit: str | None) -> None:
        self._text, self._header, self._path = text, header, path
        self._names = [column.name for column in header.columns]
        self._is_euler = len(header.columns) == 4
        self._units = [""] * len(header.columns)
        self._epoch: datetime | None = None
        self._note_units([column.unit for column in header.columns], f"{path}:{header.line}")
        if angle_unit and self._is_euler:
            self._note_units(["", *[angle_unit] * 3], f"{path}: angle_unit")
        # One cell such as 0,25 settles what the comma in 1,500 means.
        self._decimal_comma = ('"' in text or header.separator != ",") and any(
            has_decimal_comma(split_unit(cell, _UNITS)[0])
            for _, cells in self._wanted_cells()
            for cell in cells
        )

    def rows(self) -> Iterator[Row]:
        last = -math.inf
        for place, cells in self._wanted_cells():
            if (units := _as_units(cells)) is not None:
                self._note_units(units, place)
                continue
            time = self._time(cells[0], f"{place}: {self._names[0]}", is_first=last == -math.inf)
            if time <= last:
                raise InputError(
                    f"{place}: {self._names[0]}: must rise, but {time:.15g} follows {last:.15g}"
                )
            last = time
            yield (time, *(self._from_angles if self._is_euler else self._quaternion)(cells, place))

    def _note_units(self, units: list[str], place: str) -> None:
        for at, unit in enumerate(units):
            known = self._units[at]
            if unit and known and _UNITS.get(unit) != _UNITS.get(known):
                raise InputError(
                    f"{place}: says {unit}, but {self._names[at]} is in {known}; keep the true one"
                )
            self._units[at] = unit or known

    def _time(self, text: str, place: str, is_first: bool) -> float:
        time: float | datetime
        if ":" in text:
            time = clock_time(text, place)
        else:
            digits, per_second = split_unit(text, PER_SECOND)
            unit = self._units[0] = self._units[0] or "s"
            time = number(digits, self._decimal_comma, place)
            if per_second is None and unit not in PER_SECOND:
                raise InputError(
                    f"{place}: {unit[:20]!r} is no known unit; use s, ms, us, min or h"
                )
            time /= per_second or PER_SECOND[unit]
        if isinstance(time, datetime) and is_first:
            self._epoch = time
        if isinstance(time, datetime) and self._epoch:
            return (time - self._epoch).total_seconds()
        if isinstance(time, datetime) or self._epoch:
            raise InputError(f"{place}: mixes dates and seconds; write every row in the same way")
        return time

    def _from_angles(self, cells: list[str], place: str) -> Quat:
        angles = []
        for name, unit, text in islice(zip(self._names, self._units, cells, strict=True), 1, None):
            digits, size = split_unit(text, RADIANS)
            value = number(digits, self._decimal_comma, f"{place}: {name}")
            if size is None and not unit:
                raise InputError(
                    f"{place}: {name}: has no unit; beside `file`, give `angle_unit: deg` or `rad`"
                )
            if size is None and unit not in RADIANS:
                raise InputError(f"{place}: {name}: {unit[:20]!r} is no known unit; use deg or rad")
            angles.append(value * (size or RADIANS[unit]))
        return from_euler((angles[0], angles[1], angles[2]))

    def _quaternion(self, cells: list[str], place: str) -> Quat:
        w, x, y, z = (
            number(text, self._decimal_comma, f"{place}: {name}")
            for name, text in zip(self._names[1:], cells[1:], strict=True)
        )
        norm = math.hypot(w, x, y, z)
        if abs(norm - 1) > _NORM_TOLERANCE:
            raise InputError(f"{place}: the quaternion must have length 1, but has {norm:.4g}")
        return w / norm, x / norm, y / norm, z / norm

    def _wanted_cells(self) -> Iterator[tuple[str, list[str]]]:
        header = self._header
        lines = islice(_lines(self._text), header.line, None)
        body = (f"{kept_whole(line, header.separator)}\n" for line in lines)
        reader = csv.reader(body, delimiter=header.separator, skipinitialspace=True)
        positions = [column.position for column in header.columns]
        for row in reader:
            place = f"{self._path}:{header.line + reader.line_num}"
            cells = [cell.strip().replace("\u2212", "-") for cell in row]
            if not "".join(cells).strip("-=") or _is_comment(cells):  # blank, or a rule
                continue
            counts = f"{place}: the header has {header.width} cells, this row {len(cells)}"
            if any(cells[header.width :]):
                raise InputError(f"{counts}. With decimal commas, separate the cells by semicolons")
            if len(cells) <= max(positions):
                raise InputError(
                    f"{counts}. Fill in the row, or begin it with # to make it a comment"
                )
            if any(wanted := [cells[position] for position in positions]):  # or else only a note
                yield place, wanted


def _is_comment(cells: list[str]) -> bool:
    is_row = _SPREADSHEET_ERROR.fullmatch(cells[0]) and any(map(NUMBER.match, cells[1:]))
    return cells[0].startswith("#") and not is_row


def _as_units(cells: list[str]) -> list[str] | None:
    """If the row is one of units."""
    if cells[0][:1].isdigit():
        return None
    units = [cell.strip("[]()-").lower() for cell in cells]
    has_no_number = not any(map(NUMBER.match, cells))
    return units if has_no_number and (units[0] in PER_SECOND or units[1] in RADIANS) else None
