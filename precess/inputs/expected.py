"""What a settings model accepts at one place in a file, read from its type annotations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


@dataclass(frozen=True)
class Expected:
    """The alternatives allowed at one place, with unions and `Annotated` unwrapped."""

    options: tuple[Any, ...]

    @cached_property
    def models(self) -> list[type[BaseModel]]:
        return [o for o in self.options if isinstance(o, type) and issubclass(o, BaseModel)]

    @cached_property
    def keys(self) -> dict[str, "Expected"]:
        annotations: dict[str, list[Any]] = {}
        for model in self.models:
            for name, field in model.model_fields.items():
                annotations.setdefault(field.alias or name, []).append(field.annotation)
        return {key: _any_of(options) for key, options in annotations.items()}

    @cached_property
    def choices(self) -> list[str]:
        return [word for word in self._literals() if isinstance(word, str)]

    @cached_property
    def numeric_choices(self) -> dict[str, int]:
        """By their spelling in quotes."""
        return {str(number): number for number in self._literals() if type(number) is int}

    @cached_property
    def items(self) -> "Expected":
        return _any_of(arg for args in self._arguments(Sequence) for arg in args if arg is not ...)

    @cached_property
    def lengths(self) -> list[int]:
        """The lengths of the fixed-size lists among the alternatives."""
        return sorted({len(args) for args in self._arguments(tuple) if ... not in args})

    @cached_property
    def free_keys(self) -> "Expected":
        return _any_of(args[0] for args in self._arguments(Mapping))

    @cached_property
    def free_values(self) -> "Expected":
        return _any_of(args[1] for args in self._arguments(Mapping))

    @cached_property
    def is_number(self) -> bool:
        return (float in self.options or int in self.options) and Any not in self.options

    def at(self, step: str | int) -> "Expected":
        if isinstance(step, int):
            return self.items
        return self.keys.get(step, self.free_values)

    def tagged(self, tag: str | int) -> "Expected":
        """The member of a union of models that pydantic calls `tag` in an error's location."""
        members = [
            model
            for model in self.models
            if model.__name__ == tag
            or any(tag in field.choices for field in expected_by(model).keys.values())
        ]
        return _any_of(members) if members else self

    def _literals(self) -> list[Any]:
        return [each for o in self.options if get_origin(o) is Literal for each in get_args(o)]

    def _arguments(self, container: type) -> list[tuple[Any, ...]]:
        return [
            get_args(option)
            for option in self.options
            if isinstance(origin := get_origin(option), type) and issubclass(origin, container)
        ]


@cache
def expected_by(model: type[BaseModel]) -> Expected:
    return Expected((model,))


def spelled_as(word: str, known: Iterable[str]) -> str:
    """The known word that differs from `word` in letter case at most; failing that, `word`."""
    known = list(known)
    if word in known:
        return word
    return next((k for k in known if k.casefold() == word.strip().casefold()), word)


def _any_of(annotations: Iterable[Any]) -> Expected:
    options: list[Any] = []
    for annotation in annotations:
        origin = get_origin(annotation)
        if origin is Annotated:
            options += _any_of(get_args(annotation)[:1]).options
        elif origin in (Union, UnionType):
            options += _any_of(get_args(annotation)).options
        else:
            options.append(annotation)
    return Expected(tuple(options))
