"""From a file, or from plain data, to validated settings."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from precess.inputs.errors import InputError
from precess.inputs.overrides import Overrides, apply_overrides, plain_copy
from precess.inputs.paths import texts_at
from precess.inputs.problems import Problem, find_problems
from precess.inputs.text import read_text
from precess.inputs.yaml_document import Document, KeyPath, dotted, parse_yaml

MAX_BYTES = 4 * 2**20
_MAX_PROBLEMS_SHOWN = 10

Model = TypeVar("Model", bound=BaseModel)


def load(path: str | PathLike[str], model: type[Model], overrides: Overrides = ()) -> Model:
    """Read and validate a YAML file. Validators find the files that it names by `named_file`."""
    path = Path(path)
    return _validated(_read_document(path), model, str(path), overrides, path.parent, typed=True)


def validate(
    data: Mapping[str, Any],
    model: type[Model],
    source: str = "settings",
    overrides: Overrides = (),
    folder: Path = Path(),
) -> Model:
    """Validate data that came from no file; `data` itself is left unchanged."""
    return _validated(Document(plain_copy(data), {}), model, source, overrides, folder)


def read_data(path: str | PathLike[str]) -> dict[str, Any]:
    """A YAML file's content, not yet validated, with keys in the file's own letter case."""
    data: dict[str, Any] = _read_document(Path(path)).data
    return data


def _read_document(path: Path) -> Document:
    document = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if document.data is None:
        raise InputError(f"{path}: is empty")
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: must hold `key: value` lines, with a space after each colon")
    return document


def _validated(
    document: Document,
    model: type[Model],
    source: str,
    overrides: Overrides,
    folder: Path,
    typed: bool = False,
) -> Model:
    """`typed` overrides are the user's own. The others may come from a file, as a campaign's do."""
    origins = apply_overrides(document.data, overrides)
    context = {"folder": folder, "overridden": texts_at(document.data, origins if typed else ())}
    try:
        return model.model_validate(document.data, context=context)
    except ValidationError as error:
        problems = find_problems(error, document.data, model)
    lines = [_message(problem, document, source, origins) for problem in problems]
    if len(lines) > _MAX_PROBLEMS_SHOWN:
        lines[_MAX_PROBLEMS_SHOWN:] = [f"{source}: and more problems after these"]
    raise InputError("\n".join(lines))


def _message(problem: Problem, document: Document, source: str, origins: dict[KeyPath, str]) -> str:
    place = _place(problem.path, document, source, origins)
    return ": ".join(part for part in (place, dotted(problem.path), problem.text) if part)


def _place(path: KeyPath, document: Document, source: str, origins: dict[KeyPath, str]) -> str:
    for changed, origin in reversed(origins.items()):
        inside = path[: len(changed)] == changed
        created = changed[: len(path)] == path and path not in document.lines
        if inside or created:
            return f"{source} ({origin})"
    while path and path not in document.lines:
        path = path[:-1]
    return f"{source}:{document.lines[path]}" if path in document.lines else source
