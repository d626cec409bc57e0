"""Pydantic's errors, reworded for the person who wrote the file."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from precess.inputs.errors import SectionsError
from precess.inputs.expected import Expected, expected_by, spelled_as
from precess.inputs.numbers import may_be_thousands
from precess.inputs.units import converted, factor_between, stem_and_unit
from precess.inputs.yaml_document import KeyPath, dotted

_MAX_SUGGESTIONS = 50  # each costs a search, and only the first few problems are shown
_WANTED = {
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text",
    "tuple_type": "a list in [brackets]",
    "list_type": "a list in [brackets]",
    "dict_type": "a section of `key: value` pairs",
    "model_type": "a section of `key: value` pairs",
    "model_attributes_type": "a section of `key: value` pairs",
}


@dataclass(frozen=True)
class Problem:
    path: KeyPath  # spelled as in the file
    text: str


@dataclass(frozen=True)
class _Located:
    error: ErrorDetails
    path: KeyPath
    branches: tuple[tuple[KeyPath, str | int], ...]  # the union members on the way there
    parent: Expected
    expected: Expected


def find_problems(error: ValidationError, data: Any, model: type[BaseModel]) -> list[Problem]:
    root = expected_by(model)
    located = _closest_branches([_locate(details, data, root) for details in error.errors()])
    for item in located:
        if item.path == ("version",) and _is_later_version(item.error):
            text = f"format {item.error['input']} is newer than this precess reads; upgrade precess"
            return [Problem(item.path, text)]
    located = _without_echoes(located)[:_MAX_SUGGESTIONS]
    return list(dict.fromkeys(_describe(item, root) for item in located))


def _is_later_version(error: ErrorDetails) -> bool:
    return type(error["input"]) is int and error["input"] > 1 and error["type"] != "extra_forbidden"


def _locate(error: ErrorDetails, data: Any, expected: Expected) -> _Located:
    """Pydantic mixes the names of union members into a location; the data tells them from keys."""
    path: KeyPath = ()
    branches = []
    parent = expected
    for position, step in enumerate(error["loc"], start=1):
        is_last = position == len(error["loc"])
        written = step
        if isinstance(data, dict) and isinstance(step, str):
            written = spelled_as(step, map(str, data))
        in_mapping = isinstance(data, dict) and written in data
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        is_member = not is_last and len(expected.models) > 1 and expected.tagged(step) != expected
        if is_member or not (in_mapping or in_list or (is_last and error["type"] == "missing")):
            branches.append((path, step))
            expected = expected.tagged(step)
        else:
            data = data[written] if in_mapping or in_list else None
            path, parent, expected = (*path, written), expected, expected.at(step)
    return _Located(error, path, tuple(branches), parent, expected)


def _closest_branches(located: list[_Located], level: int = 0) -> list[_Located]:
    """Of the alternatives of each union, keep the one that the input came closest to."""
    kept = [item for item in located if len(item.branches) <= level]
    unions: dict[KeyPath, dict[str | int, list[_Located]]] = {}
    for item in located:
        if len(item.branches) > level:
            path, member = item.branches[level]
            unions.setdefault(path, {}).setdefault(member, []).append(item)
    for path, members in unions.items():
        closest = min(members.values(), key=lambda items: (_is_wrong_type(items, path), len(items)))
        kept += _closest_branches(closest, level + 1)
    return kept


def _is_wrong_type(located: list[_Located], path: KeyPath) -> bool:
    return all(item.path == path and item.error["type"].endswith("_type") for item in located)


def _without_echoes(located: list[_Located]) -> list[_Located]:
    """Drop what only follows from another error: a misspelt key is also a missing one."""
    misspelt = [item for item in located if item.error["type"] == "extra_forbidden"]
    meant = {
        (*item.path[:-1], _nearest(item.path[-1], item.parent.keys))
        for item in misspelt[:_MAX_SUGGESTIONS]
        if item.path
    }
    containers = {item.path[:depth] for item in located for depth in range(len(item.path))}
    return [
        item
        for item in located
        if not (item.error["type"] == "missing" and item.path in meant)
        and not (item.error["type"] == "too_short" and item.path in containers)
    ]


def _describe(item: _Located, root: Expected) -> Problem:
    error, path = item.error, item.path
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden" and path:
        return Problem(path, _unknown_key(str(path[-1]), given, item.parent, root))
    if kind == "missing" and path and isinstance(path[-1], int):
        lengths = " or ".join(map(str, item.parent.lengths)) or "more"
        return Problem(path[:-1], f"needs {lengths} values, but has {len(given)}")
    if kind == "missing":
        return Problem(path, "is required; add it")
    if kind in ("too_short", "too_long"):
        limit = context.get("min_length", context.get("max_length"))
        bound = "" if item.expected.lengths else "at least " if kind == "too_short" else "at most "
        hint = " (a decimal comma splits a number in a list: write 0.5)" * (kind == "too_long")
        return Problem(path, f"needs {bound}{limit} values, but has {len(given)}{hint}")
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        key = context["discriminator"].strip("'")
        choices = item.expected.at(key).choices
        if choices and kind == "union_tag_not_found":
            return Problem((*path, key), f"is required; choose from {', '.join(choices)}")
        if choices:
            return Problem((*path, key), _unknown_choice(context["tag"], choices))
    if kind == "literal_error" and item.expected.choices:
        return Problem(path, _unknown_choice(given, item.expected.choices))
    if isinstance(cause := context.get("error"), SectionsError):
        steps = (int(step) if step.isdecimal() else step for step in cause.key.split("."))
        return Problem((*path, *steps), cause.text)
    if kind in ("value_error", "assertion_error"):
        return Problem(path, str(context["error"]))
    return Problem(path, _wrong_value(error))


def _wrong_value(error: ErrorDetails) -> str:
    given = error["input"]
    if isinstance(given, str) and error["type"].endswith("_parsing") and may_be_thousands(given):
        return f"'{given}' is ambiguous; write {given.replace(',', '')}" + (
            f" or {given.replace(',', '.')}" if given.count(",") == 1 else ""
        )
    rule = error["msg"].replace("Input should", "must")
    if error["type"] in _WANTED:
        rule = f"must be {_WANTED[error['type']]}"
    return f"{rule}, but is {'empty' if given is None else reprlib.repr(given)}"


def _unknown_key(key: str, value: Any, section: Expected, root: Expected) -> str:
    if (same := spelled_as(key, section.keys)) in section.keys:
        return f"repeats the key {same}; keep one"
    if nearest := _nearest(key, section.keys):
        factor = factor_between(key, nearest)
        if factor is None or factor == 1:
            return f"unknown key; did you mean {nearest}?"
        if right := converted(value, factor):
            return f"unknown key; did you mean {nearest}? Converted, that is {nearest}: {right}"
        return f"unknown key; did you mean {nearest}? Multiply the value by {factor:.6g}"
    homes = [path[:-1] for path in _all_keys(root) if path[-1] == key]
    if homes:
        home = min(homes, key=len)
        place = f"under {dotted(home)}" if home else "at the top level"
        return f"unknown key here (it exists {place}); the keys here are {', '.join(section.keys)}"
    return f"unknown key; the keys here are {', '.join(section.keys)}"


def _unknown_choice(given: Any, choices: list[str]) -> str:
    nearest = _nearest(given, choices)
    guess = f"did you mean {nearest}? The" if nearest else "the"
    listed = ", ".join(dict.fromkeys(choices))
    return f"{reprlib.repr(given)} is unknown; {guess} choices are {listed}"


def _nearest(word: Any, known: Iterable[str]) -> str | None:
    word, known = str(word).lower()[:100], list(known)
    with_unit = [key for key in known if key.startswith(f"{word}_")]
    by_stem = {stem_and_unit(key)[0]: key for key in known if factor_between(word, key)}
    stems = difflib.get_close_matches(stem_and_unit(word)[0], by_stem, n=1, cutoff=0.68)
    in_other_unit = [by_stem[stem] for stem in stems]
    alike = with_unit or in_other_unit or difflib.get_close_matches(word, known, n=1, cutoff=0.7)
    return next(iter(alike), None)


def _all_keys(section: Expected, path: KeyPath = ()) -> Iterator[KeyPath]:
    for key, inner in section.keys.items():
        yield (*path, key)
        if key not in path:  # a model may contain itself
            yield from _all_keys(inner, (*path, key))
