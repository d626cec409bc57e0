"""Writing to a path that the user named, without ever losing what was there."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import BinaryIO, TextIO

from precess.inputs.errors import InputError

# Swapped arguments must not cost a log, a scenario or a law.
_NEVER_OUTPUT = (".mcap", ".yaml", ".yml", ".py")
_LOG_MARK = b"\x89MCAP"
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Within this, no output may replace a file that was read."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.absolute())


def refuse_inputs(path: Path, sources: Iterable[str | PathLike[str]] = ()) -> None:
    for source in (*sources, *(_inputs.get() or ())):
        with suppress(OSError):  # a file that is gone cannot be lost
            if path.samefile(source):
                raise InputError(f"{path}: is an input file; choose another name for the output")


def check_output(path: Path, sources: Iterable[str | PathLike[str]] = ()) -> None:
    """Raises InputError now, and not after an hour's work, if `replacing` would."""
    check_writable(path)
    if path.is_file():
        refuse_inputs(path, sources)
        is_log = False
        with suppress(OSError), path.open("rb") as file:
            is_log = file.read(len(_LOG_MARK)) == _LOG_MARK
        if is_log or {path.suffix.lower(), path.resolve().suffix.lower()} & set(_NEVER_OUTPUT):
            raise InputError(f"{path}: is an input file; choose another name for the output")


def check_writable(path: Path) -> None:
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    try:
        fits = nearest.is_dir() != (nearest == path) and len(os.fsencode(path.name)) < 256
    except OSError:
        fits = False
    if not (fits and os.access(nearest, os.W_OK)):
        raise InputError(f"{path}: cannot be written; name a file in a folder of yours")


@contextmanager
def replacing(
    path: str | PathLike[str], sources: Iterable[str | PathLike[str]] = ()
) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` only once it is whole."""
    with (
        replacing_bytes(path, sources) as raw,
        io.TextIOWrapper(raw, encoding="utf-8", errors="replace", newline="") as file,
    ):
        yield file


@contextmanager
def replacing_bytes(
    path: str | PathLike[str], sources: Iterable[str | PathLike[str]] = ()
) -> Iterator[BinaryIO]:
    path = Path(path)
    try:
        check_output(path, sources)
        if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
            with path.open("wb") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault of the input
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
