"""Where to find a file that a setting names."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationInfo

from precess.inputs.yaml_document import KeyPath


def named_file(name: str, info: ValidationInfo, setting: str = "") -> Path:
    """Beside the file that names it or, if `--set` named it, in the present folder.

    One that is only beside the file is found there too. `setting` is the whole text, if that holds
    more than the name.
    """
    context = info.context or {}
    beside = Path(context.get("folder", "."), name)
    if (setting or name) not in context.get("overridden", ()):
        return beside
    only_beside = os.path.lexists(beside) and not os.path.lexists(name)
    return beside if only_beside else Path(name)


def texts_at(data: Any, paths: Iterable[KeyPath]) -> set[str]:
    """Every text at or below these keys."""
    found: set[str] = set()
    for path in paths:
        with suppress(LookupError, TypeError):  # a later override has replaced its section
            value = data
            for step in path:
                value = value[step]
            found.update(_texts(value))
    return found


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
