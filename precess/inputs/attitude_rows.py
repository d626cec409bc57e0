"""The rows of an attitude table, at 40 bytes each however many there are."""

import base64
import binascii
import math
import sys
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any, overload

Row = tuple[float, float, float, float, float]  # t, qw, qx, qy, qz

MOST_ROWS = 2**22  # more than a table at its size limit can have
SHORTEST_SPAN = 1e-9  # s from row to row; it keeps the rates clear of overflow
MOST_LISTED = 10_000  # a longer table is stored as packed text, and not as a list of rows


class AttitudeRows(Sequence[Row]):
    def __init__(self, rows: Iterable[Row]) -> None:
        self.numbers = array("d", chain.from_iterable(rows))
        self._packed = ""

    @classmethod
    def unpacked(cls, text: str) -> "AttitudeRows":
        rows = cls(())
        try:
            unpacking = zlib.decompressobj()
            rows.numbers.frombytes(unpacking.decompress(base64.b64decode(text), 40 * MOST_ROWS))
        except (binascii.Error, zlib.error, ValueError):
            del rows.numbers[:]
        if len(rows) < 2 or len(rows.numbers) % 5 or not unpacking.eof:
            raise ValueError("must be a list of rows of t, qw, qx, qy, qz")
        if sys.byteorder == "big":
            rows.numbers.byteswap()
        return rows

    def check(self) -> None:
        last = -math.inf
        for row in self:
            if not (
                last + SHORTEST_SPAN < row[0] < math.inf and abs(math.hypot(*row[1:]) - 1.0) <= 1e-6
            ):
                raise ValueError(f"rows need rising times and unit quaternions; see t = {row[0]:g}")
            last = row[0]

    def from_zero(self) -> "AttitudeRows":
        """In decimal, so that steps of 0.01 s in Unix time stay even."""
        start = Decimal(repr(self.numbers[0]))
        return AttitudeRows((float(Decimal(repr(t)) - start), w, x, y, z) for t, w, x, y, z in self)

    def plain(self) -> list[list[float]] | str:
        """For JSON."""
        return [list(row) for row in self] if len(self) <= MOST_LISTED else self._pack()

    def packed(self) -> str:
        """The text is kept, for a command that is logged within a cycle."""
        self._packed = self._packed or self._pack()
        return self._packed

    def _pack(self) -> str:
        """Base64 of the rows' little-endian float64, compressed by zlib."""
        numbers = self.numbers
        if sys.byteorder == "big":
            numbers = array("d", numbers)
            numbers.byteswap()
        return base64.b64encode(zlib.compress(numbers, 1)).decode()

    def __len__(self) -> int:
        return len(self.numbers) // 5

    def __iter__(self) -> Iterator[Row]:
        numbers = iter(self.numbers)
        return zip(numbers, numbers, numbers, numbers, numbers, strict=True)

    @overload
    def __getitem__(self, place: int) -> Row: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[Row, ...]: ...
    def __getitem__(self, place: int | slice) -> Any:
        found = range(len(self))[place]
        if isinstance(found, range):
            return tuple(self[row] for row in found)
        return tuple(self.numbers[5 * found : 5 * found + 5])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, AttitudeRows):
            return self.numbers == other.numbers
        return isinstance(other, tuple) and len(self) == len(other) and tuple(self) == other

    def __hash__(self) -> int:
        return hash((len(self), self[:1]))

    def __repr__(self) -> str:
        return f"<{len(self)} attitude rows>"
