"""Which columns of a table hold the time and the attitude, and in what units."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from precess.inputs.errors import InputError
from precess.inputs.table_cells import NAMED_DATE, NUMBER, PER_SECOND, RADIANS

_SEPARATORS = ",;\t| "
_MAX_TITLE_LINES = 100
_EULER = ("roll", "pitch", "yaw")
_OPEN_ORDER = ("q1", "q2", "q3", "q4")
# The first that a header has counts. Where the names tell, the scalar part comes first.
_LAYOUTS = (
    ("qw", "qx", "qy", "qz"),
    _EULER,
    ("q0", "q1", "q2", "q3"),
    ("qw", "q1", "q2", "q3"),
    _OPEN_ORDER,
)
_OWN_NAMES = {"t": "t_s", **{name: f"{name}_deg" for name in _EULER}}
_QUATERNION_PART = re.compile(r"(?:q|quat|quaternion|orientation)([0-4wxyzcs])|([wxyz])")
_TIMES = ("t", "time", "timestamp", "datetime", "elapsedtime", "epoch")
_IN_BRACKETS = re.compile(r"(.+?)[(\[]\s*([^\d()\[\]]*?)\s*[)\]]")
_DATE_AND_TIME = re.compile(rf"(?<!\S)({NAMED_DATE.pattern}|\d{{4}}-\d\d-\d\d) \d\d:\S+")


@dataclass(frozen=True)
class Column:
    position: int
    name: str  # as it was written
    unit: str = ""


@dataclass(frozen=True)
class Header:
    line: int  # the rows begin after it
    separator: str
    width: int
    columns: list[Column]  # the time, and then roll, pitch and yaw or w, x, y and z


def find_header(lines: Iterable[str], path: Path, quaternion_order: str | None) -> Header:
    opening = list(islice(lines, _MAX_TITLE_LINES))
    nearest = ""
    for number, separator, cells in _splits(opening):
        named: dict[str, list[Column]] = {}
        for position, cell in enumerate(cells):
            name, unit = _name_and_unit(cell)
            named.setdefault(name, []).append(Column(position, cell.strip()[:40], unit))
        absences = [[name for name in ("t", *each) if name not in named] for each in _LAYOUTS]
        if [] in absences:
            place, layout = f"{path}:{number}", _LAYOUTS[absences.index([])]
            time, *parts = (_the_column(name, named[name], place) for name in ("t", *layout))
            if layout == _OPEN_ORDER or (layout[0] == "q0" and quaternion_order):
                parts = _scalar_first(parts, quaternion_order, place)
            return Header(number, separator, len(cells), [time, *parts])
        for absent, *others in reversed(absences):
            if not others:
                nearest = f"{path}:{number}: has no column {_OWN_NAMES.get(absent, absent)}"
    if not nearest and (header := _unnamed(opening, path, quaternion_order)):
        return header
    raise InputError(
        f"{nearest or f'{path}: no header found'}; one line must name the columns "
        "t_s, qw, qx, qy, qz or t_s, roll_deg, pitch_deg, yaw_deg"
    )


def kept_whole(line: str, separator: str) -> str:
    """Where spaces separate the cells, those within a date do not."""
    if separator != " " or '"' in line:
        return line
    return _DATE_AND_TIME.sub(r'"\g<0>"', line) if ":" in line else line


def _splits(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Each line by each separator. The space in `Time (s)` is none.

    Comments come last, for a header as numpy writes it.
    """
    for number, written in sorted(enumerate(lines, start=1), key=lambda each: each[1][:1] == "#"):
        line = written.lstrip("# ")
        for separator in _SEPARATORS:
            text = re.sub(r"(?<=\w) (?=[(\[])", "", line) if separator == " " else line
            reader = csv.reader(
                [kept_whole(text, separator)], delimiter=separator, skipinitialspace=True
            )
            yield number, separator, next(reader)


def _name_and_unit(cell: str) -> tuple[str, str]:
    text, unit = unicodedata.normalize("NFKC", cell[:100].replace("º", "°")).strip().lower(), ""
    if found := _IN_BRACKETS.fullmatch(text):
        text, unit = found[1], found[2]
    words = re.findall(r"°|[^\W_]+", text)
    if not unit and len(words) > 1 and (words[-1] in PER_SECOND or words[-1] in RADIANS):
        unit = words.pop()
    name = "".join(word for word in words if word not in ("in", "angle"))
    if part := _QUATERNION_PART.fullmatch(name + unit * (name == "q")):
        letter = part[1] or part[2]
        return f"q{'w' if letter in 'cs' else letter}", "" if part[1] else unit
    return "" if "/" in unit else "t" if name in _TIMES else name, unit.strip("-")


def _the_column(name: str, candidates: list[Column], place: str) -> Column:
    """Beside `t_s` a column `time` is one of the others, and so is `x` beside `qx`."""

    def rank(column: Column) -> tuple[bool, bool]:
        plain = re.sub(r"[\s()\[\]-]+", "_", column.name.lower()).strip("_")
        return plain == _OWN_NAMES.get(name, name), column.unit in PER_SECOND | RADIANS

    best, *others = sorted(candidates, key=rank, reverse=True)
    if others and rank(others[0]) == rank(best):
        names = " and ".join(dict.fromkeys([best.name, others[0].name]))
        raise InputError(f"{place}: two columns are named {names}; remove or rename one")
    return best


def _scalar_first(parts: list[Column], order: str | None, place: str) -> list[Column]:
    if order is None:
        raise InputError(
            f"{place}: does not say which part of the quaternion is the scalar; beside `file`, "
            "give `quaternion_order: wxyz` if it is the first (MATLAB), or `xyzw` if the last (STK)"
        )
    return parts if order == "wxyz" else [parts[3], *parts[:3]]


def _unnamed(lines: list[str], path: Path, order: str | None) -> Header | None:
    """Five bare columns are a time and a quaternion. Of three angles, any might be the yaw."""
    for number, separator, row in _splits(lines):
        cells = [cell.strip() for cell in row if cell.strip()]
        if lines[number - 1].startswith("#"):
            break
        # One bad cell must not turn the first row into a title.
        if sum(bool(NUMBER.fullmatch(cell.replace(",", "."))) for cell in cells) >= 3:
            if len(cells) != 5:
                break
            time, *parts = (Column(at, f"column {at + 1}") for at in range(5))
            parts = _scalar_first(parts, order, f"{path}:{number}")
            return Header(number - 1, separator, 5, [time, *parts])
        if len(cells) == 5 and separator != " " and not NUMBER.match(cells[0]):
            break  # a header that was not understood
    return None
