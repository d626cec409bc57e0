"""Writing to a path that the user named, without ever losing what was there."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TextIO

from precess.inputs.errors import InputError

_NEVER_OUTPUT = (".mcap", ".yaml", ".yml")  # swapped arguments must not cost a log or a scenario


@contextmanager
def replacing(
    path: str | PathLike[str], sources: Iterable[str | PathLike[str]] = ()
) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` only once it is whole."""
    path = Path(path)
    try:
        if path.is_file() and (path.suffix in _NEVER_OUTPUT or any(map(path.samefile, sources))):
            raise InputError(f"{path}: is an input file; choose another name for the output")
        if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
            with _opened(path) as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")
        try:
            with _opened(draft) as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault of the input
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _opened(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", errors="replace", newline="")
