"""Turns a value with distributions and formulas in it into one case's plain value."""

import difflib
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from random import Random
from typing import Any

from fsw.maths.quaternion import from_rotation_vector
from fsw.maths.vector import Vec3, norm, scale
from precess.campaign.formula import evaluate, is_number
from precess.inputs.numbers import has_decimal_comma, may_be_thousands


def _uniform(random: Random, low: float, high: float) -> float:
    if low > high:
        raise ValueError("write the lower bound first")
    return random.uniform(low, high)


def _log_uniform(random: Random, low: float, high: float) -> float:
    if min(low, high) <= 0:
        raise ValueError("both bounds must be above 0")
    return math.exp(_uniform(random, math.log(low), math.log(high)))


def _normal(random: Random, mean: float, sigma: float) -> float:
    if sigma < 0:
        raise ValueError("write [mean, sigma], with a sigma of 0 or more")
    return random.normalvariate(mean, sigma)


def _integer(random: Random, low: float, high: float) -> int:
    if not (low.is_integer() and high.is_integer() and low <= high):
        raise ValueError("write two whole numbers, the lower first")
    return random.randint(int(low), int(high))


def random_direction(random: Random) -> Vec3:
    point = (random.normalvariate(), random.normalvariate(), random.normalvariate())
    return scale(point, 1 / norm(point))


def _vector(random: Random, low: float, high: float) -> list[float]:
    return list(scale(random_direction(random), _uniform(random, low, high)))


def _rotation_deg(random: Random, low: float, high: float) -> list[float]:
    angle = math.radians(_uniform(random, low, high))
    return list(from_rotation_vector(scale(random_direction(random), angle)))


_FROM_TWO_NUMBERS: dict[str, Callable[[Random, float, float], Any]] = {
    "uniform": _uniform,
    "log_uniform": _log_uniform,
    "normal": _normal,
    "integer": _integer,
    "vector": _vector,
    "rotation_deg": _rotation_deg,
}
_CHANGES: dict[str, Callable[[float, float], float]] = {
    "scale": lambda value, factor: value * factor,
    "offset": lambda value, amount: value + amount,
}
_GIMBAL_ANGLES = ("singular", "holding")
_DISTRIBUTIONS = (*_FROM_TWO_NUMBERS, *_CHANGES, "choice", *_GIMBAL_ANGLES)


class Sampler:
    """Draws for one case.

    Every place in the file has a random stream of its own, seeded by its name and the case's. So a
    case needs no other case to be drawn, and a new key leaves the draws of the others as they were.
    """

    def __init__(
        self,
        case: str,
        variables: Mapping[str, Any],
        own_value: Callable[[str], Any],
        gimbal_angles: Callable[[str, Random, float], list[float]],
    ) -> None:
        self._case = case
        self._variables = variables
        self._own_value = own_value
        self._gimbal_angles = gimbal_angles

    def stream(self, place: str) -> Random:
        return Random(f"{self._case}/{place}")

    def draw(self, template: Any, key: str, place: str = "") -> Any:
        place = place or key
        if isinstance(template, str) and template.lstrip().startswith("="):
            return evaluate(template, self._variables)
        if isinstance(template, list):
            return self._draw_items(template, key, place)
        if not isinstance(template, dict):
            return template
        if len(template) == 1:
            ((written, given),) = template.items()
            name = str(written).lower()
            if name in _DISTRIBUTIONS:
                return self._distribution(name, given, key, f"{place}.{name}")
            if meant := difflib.get_close_matches(name, _DISTRIBUTIONS, n=1, cutoff=0.85):
                raise ValueError(f"there is no distribution {written}; did you mean {meant[0]}?")
        return {k: self.draw(v, f"{key}.{k}", f"{place}.{k}".lower()) for k, v in template.items()}

    def _draw_items(self, items: list[Any], key: str, place: str) -> list[Any]:
        return [self.draw(item, f"{key}.{i}", f"{place}.{i}") for i, item in enumerate(items)]

    def _distribution(self, name: str, given: Any, key: str, place: str) -> Any:
        random = self.stream(place)
        if name == "choice":
            if not isinstance(given, list) or not given:
                raise ValueError("choice: needs a list of values in [brackets]")
            index = random.randrange(len(given))
            return self.draw(given[index], key, f"{place}.{index}")
        given = self.draw(given, key, f"{place}.given")
        try:
            if name in _GIMBAL_ANGLES:
                return self._gimbal_angles(name, random, _number(given))
            if not isinstance(given, list) or len(given) != 2:
                raise ValueError("needs two numbers in [brackets]")
            low, high = map(_number, given)
            if name in _FROM_TWO_NUMBERS:
                return _FROM_TWO_NUMBERS[name](random, low, high)
            return self._changed(self._own_value(key), name, (low, high), place, ())
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def _changed(
        self, value: Any, name: str, bounds: tuple[float, float], place: str, at: tuple[int, ...]
    ) -> Any:
        if isinstance(value, list):
            return [self._changed(v, name, bounds, place, (*at, i)) for i, v in enumerate(value)]
        # Sorted indexes give both halves of a symmetric matrix the same draw.
        return _CHANGES[name](
            _number(value), _uniform(self.stream(f"{place}{sorted(at)}"), *bounds)
        )


def unquoted(value: Any) -> Any:
    """The number, if the value is one written as text."""
    if isinstance(value, str):
        text = value.replace(",", ".") if has_decimal_comma(value) else value
        for kind in (int, float):
            with suppress(ValueError, OverflowError):
                if math.isfinite(kind(text)):
                    return kind(text)
        if may_be_thousands(value):
            raise ValueError(f"{value} is ambiguous; write it with a decimal point, or no comma")
    return value


def _number(value: Any) -> float:
    number = unquoted(value)
    with suppress(OverflowError):
        if is_number(number) and math.isfinite(number):
            return float(number)
    raise ValueError(f"{value!r} is not a finite number; a formula begins with =")
