"""YAML text to plain data, remembering the line of every key.

PyYAML parses; the values are built here because its own loader follows YAML 1.1 (`1e-3` is text,
`010` is eight, `no` is false), lets a repeated key win silently and expands aliases without bound.
"""

import copy
import re
from dataclasses import dataclass
from typing import Any

import yaml

from precess.inputs.errors import InputError

MAX_DEPTH = 50
MAX_VALUES = 200_000  # counted with every alias expanded

KeyPath = tuple[str | int, ...]

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?\d{1,100}(_\d{3}){0,30}", re.ASCII)
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,100}")
_REAL = re.compile(r"[-+]?(\d+(_\d{3})*(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)")
_DECIMALS = re.compile(r"\d+([eE][-+]?\d+)?", re.ASCII)
_STANDARD_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}
_MERGE_KEY = "<<"
_TOO_DEEP = f"nesting is deeper than the limit of {MAX_DEPTH} levels"


@dataclass(frozen=True)
class Document:
    data: Any
    lines: dict[KeyPath, int]


def parse_yaml(text: str, source: str) -> Document:
    """Parse one YAML document; `source` names it in messages."""
    text = text.replace("\u00a0", " ")  # pasted from a web page, it looks like indentation
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{source}:{line}: holds a control character, {control[0]!r}; delete it")
    try:
        return _Builder(text, source).document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain_syntax(error, text, source)) from error


def _explain_syntax(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    lines = text.split("\n")
    number = min(error.problem_mark.line + 1, len(lines)) if error.problem_mark else 1
    line = lines[number - 1]
    if re.match(r" *\t", line):
        return f"{source}:{number}: is indented with a tab; YAML needs spaces"
    if line.startswith("```"):
        return f"{source}:{number}: is a Markdown fence, not YAML; delete the ``` lines"
    if "nesting depth" in str(error.problem):  # the scanner looks ahead and may get there first
        return f"{source}:{number}: {_TOO_DEEP}"
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    return (
        f"{source}:{number}: not valid YAML: {error.problem}{context}. "
        "Check the indentation, the brackets and the space after each colon"
    )


def _plain_value(text: str) -> Any:
    word = text.lower().replace("\u2212", "-")
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _HEXADECIMAL.fullmatch(word):
        return int(word, 16)
    if _REAL.fullmatch(word):
        return float(word)
    if _NOT_FINITE.fullmatch(word):
        return float(word.replace(".", ""))
    return text


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self._parser = _PARSER(text)
        self._source = source
        self._lines: dict[KeyPath, int] = {}
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, its size, its height
        self._values = 0
        self._deepest = 0

    def document(self) -> Document:
        data = None
        while self._parser.check_event():
            event = self._parser.get_event()
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(())
                if data is not None and value is not None:
                    raise self._error(event, "a second document starts here; keep one in a file")
                data = data if value is None else value
        return Document(data, self._lines)

    def _value(self, path: KeyPath) -> Any:
        event = self._parser.get_event()
        self._lines.setdefault(path, event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, len(path))
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise self._error(event, f"the tag {event.tag} is not supported; remove it")
        values_before, deepest_before = self._values, self._deepest
        self._deepest = 0
        self._count(event, 1, len(path))
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.tag.endswith(":str") if event.tag else bool(event.style)
            value = event.value if is_text else _plain_value(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(path)
        else:
            value = self._mapping(path)
        if event.anchor:
            size, height = self._values - values_before, self._deepest - len(path)
            self._anchors[event.anchor] = (value, size, height)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"*{event.anchor} needs a finished &{event.anchor} above it")
        value, size, height = self._anchors[event.anchor]
        self._count(event, size, depth + height)
        return copy.deepcopy(value)  # so that --set changes one place only

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, _TOO_DEEP)
        if self._values > MAX_VALUES:
            raise self._error(
                event, f"holds more than the limit of {MAX_VALUES:,} values, aliases expanded"
            )

    def _sequence(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while not self._parser.check_event(yaml.SequenceEndEvent):
            items.append(self._value((*path, len(items))))
        self._parser.get_event()
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not self._parser.check_event(yaml.MappingEndEvent):
            event = self._parser.get_event()
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            key = event.value.strip()
            place = (*path, key)
            if key in mapping:
                raise self._error(
                    event,
                    f"{dotted(place)}: repeats the key of line {self._lines[place]}; keep one",
                )
            self._lines[place] = line
            first = self._parser.peek_event()
            mapping[key] = self._value(place)
            if type(mapping[key]) is int and self._decimals_follow(first):
                mapping[key] = self._join_decimals(first)
        self._parser.get_event()
        return self._merged(mapping, path)

    def _decimals_follow(self, number: Any) -> bool:
        """In `{skew_deg: 28,06}` YAML sees a second key, `06`."""
        following = self._parser.peek_event()
        return (
            isinstance(number, yaml.ScalarEvent)
            and isinstance(following, yaml.ScalarEvent)
            and following.start_mark is not None
            and number.end_mark is not None
            and following.start_mark.line == number.end_mark.line
            and following.start_mark.column == number.end_mark.column + 1
            and _DECIMALS.fullmatch(following.value) is not None
        )

    def _join_decimals(self, number: Any) -> str:
        decimals = self._parser.get_event()
        if getattr(self._parser.get_event(), "value", None) != "":
            raise self._error(decimals, "put a space after the comma between two keys")
        return f"{number.value},{decimals.value}"

    def _merged(self, mapping: dict[str, Any], path: KeyPath) -> dict[str, Any]:
        bases = mapping.pop(_MERGE_KEY, [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                line = self._lines[(*path, _MERGE_KEY)]
                raise InputError(f"{self._source}:{line}: << needs the alias of a mapping")
            mapping = base | mapping
        return mapping

    def _error(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self._source}:{event.start_mark.line + 1}: {problem}")


def dotted(path: KeyPath) -> str:
    """A key path as `--set` takes it."""
    return ".".join(map(str, path))
