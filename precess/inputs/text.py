"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import logging
import re
from pathlib import Path

from precess.inputs.destination import note_input
from precess.inputs.errors import InputError
from precess.inputs.foreign_formats import foreign_binary
from precess.inputs.printable import printable

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_END_OF_FILE_MARK = "\x1a"  # DOS tools append it
# Byte by byte, so that one accent pasted from another editor does not garble the others.
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(0x80, 0x100)}


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with plain line feeds and no byte-order mark."""
    note_input(path)
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if advice := foreign_binary(raw):
        raise InputError(f"{path}: {advice}")
    if len(raw) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes // 2**20} MiB")
    text = _decode(raw, path).replace("\ufeff", "").rstrip(_END_OF_FILE_MARK)
    return re.sub(r"\r+\n|\r", "\n", text)


def _decode(raw: bytes, path: Path) -> str:
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or b"\0" in raw:
            raise _not_text(path) from error
        text = raw.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)
        logging.getLogger(__name__).warning(
            "%s:%d: not UTF-8, so read as Windows-1252; save it as UTF-8 if accents look wrong",
            printable(str(path)),
            raw.count(b"\n", 0, error.start) + 1,
        )
    if "\0" in text:
        raise _not_text(path)
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away: every other byte of plain letters and digits is zero.
    for zeros, encoding in ((raw[1::2], "utf-16-le"), (raw[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def _not_text(path: Path) -> InputError:
    return InputError(f"{path}: is not a text file, or is damaged; save it as UTF-8 text")
