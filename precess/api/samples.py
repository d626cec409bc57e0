"""The arguments of `Controller.step`, checked and made into plain floats."""

import reprlib
from collections.abc import Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from numbers import Complex, Real
from typing import Any

from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3
from precess.inputs.errors import InputError


@dataclass(frozen=True)
class Samples:
    """What has arrived for one cycle. NaN passes, as from a broken sensor."""

    attitude: Quat | None
    body_rate: Vec3 | None
    angles: list[float | None]
    rates: list[float | None]
    momenta: list[float | None]


def quaternion_from(name: str, given: object) -> Quat | None:
    if given is None:
        return None
    w, x, y, z = (_number(name, item) for item in _items(name, given, "w, x, y and z", 4))
    return w, x, y, z


def vector_from(name: str, given: object) -> Vec3 | None:
    if given is None:
        return None
    x, y, z = (_number(name, item) for item in _items(name, given, "x, y and z", 3))
    return x, y, z


def for_each_unit(name: str, given: object, count: int) -> list[float | None]:
    if given is None:
        return [None] * count
    meaning = "one for each unit" if count else "since this vehicle has no cluster"
    items = _items(name, given, meaning, count)
    return [None if item is None else _number(name, item) for item in items]


def for_each_gimbal(name: str, given: object, gimbals: int, units: int) -> list[float | None]:
    """A reaction wheel has no gimbal. It may have an entry even so, which does not count."""
    if given is None or gimbals == units:
        return for_each_unit(name, given, units)
    items = _items(name, given, "one for each CMG", gimbals, units)[:gimbals]
    return for_each_unit(name, items + [None] * (units - gimbals), units)


def _items(name: str, given: Any, meaning: str, *counts: int) -> list[Any]:
    try:
        items = None if isinstance(given, str | bytes | Mapping | Set) else list(given)
    except TypeError:
        items = None
    if items is None or len(items) not in counts:
        found = f"is {reprlib.repr(given)}" if items is None else f"has {len(items)}"
        raise InputError(
            f"Controller.step: {name} needs a sequence of {counts[0]} numbers, {meaning}, "
            f"but {found}"
        )
    return items


def _number(name: str, item: Any) -> float:
    if isinstance(item, float):
        return float(item)
    dimensions: int = getattr(item, "ndim", 0)
    imaginary = isinstance(item, Complex) and not isinstance(item, Real)
    if not (isinstance(item, str | bytes) or imaginary or dimensions):  # float() takes these too
        with suppress(TypeError, ValueError, OverflowError):
            return float(item)
    raise InputError(
        f"Controller.step: {name} holds {reprlib.repr(item)}, which is no real number; "
        "give a flat sequence of numbers, or None for no new sample"
    )
