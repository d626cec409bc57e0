"""The numbers that users' laws show in their attribute `signals`, as columns of the record."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, Final

from precess.inputs.errors import InputError

# What a ROS 2 message takes for a field. MATLAB takes 63 characters, with the stage's name.
_NAME: Final = r"[a-z0-9]+(_[a-z0-9]+)*"
_LONGEST_NAME: Final = 50


class LawSignals:
    """A column holds its last value while its law does not fly.

    A mistake that shows only in flight is warned of once, and never ends the run.
    """

    def __init__(self, warn: Callable[[str], None] | None = None) -> None:
        self.values: dict[str, float] = {}  # by column
        self._warn = warn
        self._warned: set[str] = set()

    def declare(self, stage: str, law: object) -> None:
        """Before the first cycle. Laws of one stage, as in gain sets, share a name's column."""
        shown, place = getattr(law, "signals", {}), f"{stage}: {type(law).__name__}.signals"
        if not isinstance(shown, Mapping):
            raise InputError(f"{place} must be a dictionary of names and numbers, but is {shown!r}")
        for name, value in shown.items():
            if not (isinstance(name, str) and re.fullmatch(_NAME, name[: _LONGEST_NAME + 1])):
                raise InputError(
                    f"{place} has the name {name!r}; write lower-case letters and digits, "
                    "joined by single underscores, such as surface_x"
                )
            if len(name) > _LONGEST_NAME:
                raise InputError(f"{place}: shorten {name!r} to {_LONGEST_NAME} characters")
            number = _number(value)
            if number is None:
                raise InputError(
                    f"{place}[{name!r}] must be one number, but is {value!r}; start it at 0.0, "
                    "and give each part of a vector a name of its own"
                )
            self.values.setdefault(f"{stage}_{name}", number)

    def read(self, stage: str, law: object) -> None:
        """After each call of the law."""
        shown = getattr(law, "signals", None)
        if shown is None:
            return
        if not isinstance(shown, Mapping):
            self._warn_once(stage, "has become something other than a dictionary")
            return
        for name, value in shown.items():
            column, number = f"{stage}_{name}", _number(value)
            if column not in self.values:
                self._warn_once(stage, f"gained {name!r}, which is not logged: set it in __init__")
                continue
            if number is None:
                self._warn_once(stage, f"has something other than one number as {name!r}")
            self.values[column] = math.nan if number is None else number

    def _warn_once(self, stage: str, mistake: str) -> None:
        if stage not in self._warned and self._warn is not None:
            self._warned.add(stage)
            self._warn(f"the {stage} law's `signals` {mistake}")


def _number(value: Any) -> float | None:
    try:
        return None if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None
