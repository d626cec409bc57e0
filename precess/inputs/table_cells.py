"""The cells of a table: numbers with their units, and times as programs print them."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime

from precess.inputs.errors import InputError
from precess.inputs.numbers import may_be_thousands

_DEGREE = math.radians(1)
# How many of each make a second, since a division keeps 1500 ms at exactly 1.5 s.
PER_SECOND = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "epsec"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microseconds"), 1e6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e9),
    **dict.fromkeys(("min", "minutes", "epmin"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hours", "ephr"), 1 / 3600),
    **dict.fromkeys(("d", "day", "days", "epday", "jdate", "jd", "mjd"), 1 / 86400),
}
RADIANS = {
    **dict.fromkeys(("deg", "degree", "degrees", "°", "º"), _DEGREE),
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
    "mrad": 1e-3,
    "arcmin": _DEGREE / 60,
    "arcsec": _DEGREE / 3600,
}

NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
NAMED_DATE = re.compile(r"(\d{1,2})[ -]([A-Za-z]{3})[ -](\d{4})", re.ASCII)  # STK's and MATLAB's
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_DOTTED_DATE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})", re.ASCII)
_DAY_OF_YEAR = re.compile(r"\d{4}-\d{3}(?=T)", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def split_unit(text: str, units: Mapping[str, float]) -> tuple[str, float | None]:
    """`5 sec` gives `5` and the unit's entry."""
    found = None if text[-1:].isdigit() else _WITH_UNIT.fullmatch(text[:100])
    return (
        (found[1], units[found[2].lower()]) if found and found[2].lower() in units else (text, None)
    )


def number(text: str, decimal_comma: bool, place: str) -> float:
    if decimal_comma and "." in text:
        raise InputError(f"{place}: '{text}' has a point, but other cells have decimal commas")
    if may_be_thousands(text) and not decimal_comma:
        raise InputError(f"{place}: '{text}' is ambiguous; use a decimal point and no grouping")
    plain = text.replace(",", ".")
    if not NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise InputError(f"{place}: must be a finite number, but is {text[:40]!r}")
    return float(plain)


def clock_time(text: str, place: str) -> float | datetime:
    """The seconds of `00:01:30.5`, or a date with its time. With no zone, that is in UTC."""
    if found := _CLOCK.fullmatch(text):
        return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    with suppress(ValueError):
        moment = datetime.fromisoformat(_as_iso(" ".join(text.split())))
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    raise InputError(
        f"{place}: {text[:40]!r} is no time that can be read without a guess; "
        "write seconds, 00:01:30.5 or 2027-01-31 00:01:30.5"
    )


def _as_iso(text: str) -> str:
    """A date with slashes is left alone, since 1/2/2027 has two meanings."""
    if found := NAMED_DATE.match(text):
        day = f"{found[3]}-{_MONTHS.index(found[2].lower()) + 1:02}-{found[1]:0>2}"
    elif found := _DOTTED_DATE.match(text):
        day = f"{found[3]}-{found[2]:0>2}-{found[1]:0>2}"
    elif found := _DAY_OF_YEAR.match(text):
        day = datetime.strptime(found[0], "%Y-%j").date().isoformat()
    else:
        return text.removesuffix(" UTC")
    return day + text[found.end() :].removesuffix(" UTC")
