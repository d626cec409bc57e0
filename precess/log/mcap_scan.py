"""The records of an MCAP file from front to back, as far as they can be trusted.

The `mcap` package's readers give up at a damaged chunk, and need the index that a cut file lacks
or build an object for every message.
"""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Chunk
from mcap.stream_reader import get_chunk_data_stream

from precess.log.layout import RECORD_HEAD

# What decoding raises when bytes are not what they should be.
DECODING_ERRORS = (McapError, ValueError, struct.error, OverflowError, zstandard.ZstdError)

_MAX_RECORD_BYTES = 2**28


class McapScan:
    """Iterates over whole records as (opcode, bytes), with chunks opened. Start after the magic."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.damaged_chunks = 0
        self.reached_end = False

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        for opcode, record in _records(self._file):
            if opcode == Opcode.DATA_END:
                self.reached_end = True
                return
            if opcode == Opcode.CHUNK:
                yield from _records(io.BytesIO(self._unpacked(record)))
            else:
                yield opcode, record

    def _unpacked(self, record: bytes) -> bytes:
        try:
            chunk = Chunk.read(body_of(record))
            claimed = chunk.uncompressed_size
            if chunk.compression == "zstd":
                claimed = max(claimed, zstandard.frame_content_size(chunk.data))
            if claimed <= _MAX_RECORD_BYTES:
                stream, size = get_chunk_data_stream(chunk, validate_crc=True)
                return stream.read(size)
        except DECODING_ERRORS:
            pass  # counted below; the next chunk may be sound
        self.damaged_chunks += 1
        return b""


def body_of(record: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(record[RECORD_HEAD.size :]))


def _records(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    while len(head := stream.read(RECORD_HEAD.size)) == RECORD_HEAD.size:
        opcode, length = RECORD_HEAD.unpack(head)
        if opcode == 0 or length > _MAX_RECORD_BYTES:  # a power cut leaves zeros
            return
        body = stream.read(length)
        if len(body) < length:
            return
        yield opcode, head + body
