"""An MCAP file written one whole chunk at a time.

The records are the `mcap` package's. Its `Writer` is not used: it cannot carry on after a failed
write, and it builds an object for every message, which costs more than the flight step does.
"""

import os
import struct
import zlib
from collections import Counter
from dataclasses import dataclass, field

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from precess.log.layout import MAGIC, TOPICS


@dataclass
class Batch:
    """The message records of one chunk, indexed by channel as (time, offset) pairs."""

    data: bytearray = field(default_factory=bytearray)
    index: dict[int, list[int]] = field(default_factory=lambda: {c: [] for c in TOPICS})

    def add(self, channel: int, stamp: int, record: bytes) -> None:
        self.index[channel] += (stamp, len(self.data))
        self.data += record


class McapFile:
    """Each write lands whole or raises OSError, and may be tried again later."""

    def __init__(
        self,
        descriptor: int,
        definitions: dict[int, tuple[str, str]],
        metadata: tuple[str, dict[str, str]],
    ) -> None:
        self._descriptor = descriptor
        self._size = 0
        self._torn = False
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._schemas = _encoded(
            *(
                records.Schema(id=channel, name=name, encoding="ros2msg", data=text.encode())
                for channel, (name, text) in definitions.items()
            )
        )
        self._channels = _encoded(
            *(
                records.Channel(
                    id=channel, schema_id=channel, topic=topic, message_encoding="cdr", metadata={}
                )
                for channel, topic in TOPICS.items()
            )
        )
        self._opening_metadata = metadata
        self._metadata_index: list[records.MetadataIndex] = []
        self._chunk_index = bytearray()
        self._chunks = 0
        self._messages: Counter[int] = Counter()
        self._span: list[int] = []

    def start(self) -> None:
        """Write the opening records, unless that is done already."""
        if self._size == 0:
            header = _encoded(records.Header(profile="ros2", library="precess"))
            before = MAGIC + header + self._schemas + self._channels
            self._append_metadata(*self._opening_metadata, before=before)

    def write_chunk(self, batch: Batch) -> None:
        self.start()
        index = {channel: pairs for channel, pairs in batch.index.items() if pairs}
        stamps = [stamp for pairs in index.values() for stamp in pairs[::2]]
        chunk = records.Chunk(
            compression="zstd",
            data=self._compressor.compress(batch.data),
            message_start_time=min(stamps),
            message_end_time=max(stamps),
            uncompressed_crc=zlib.crc32(batch.data),
            uncompressed_size=len(batch.data),
        )
        data = _encoded(chunk)
        chunk_length, offsets = len(data), {}
        for channel, pairs in index.items():
            offsets[channel] = self._size + len(data)
            data += _message_index(channel, pairs)
        entry = records.ChunkIndex(
            chunk_start_offset=self._size,
            chunk_length=chunk_length,
            compression=chunk.compression,
            compressed_size=len(chunk.data),
            uncompressed_size=chunk.uncompressed_size,
            message_start_time=chunk.message_start_time,
            message_end_time=chunk.message_end_time,
            message_index_offsets=offsets,
            message_index_length=len(data) - chunk_length,
        )
        self._append(data)
        self._chunk_index += _encoded(entry)
        self._chunks += 1
        self._messages.update({channel: len(pairs) // 2 for channel, pairs in index.items()})
        span = [*self._span, chunk.message_start_time, chunk.message_end_time]
        self._span = [min(span), max(span)]

    def write_metadata(self, name: str, values: dict[str, str]) -> None:
        self.start()
        self._append_metadata(name, values)

    def finish(self) -> None:
        """Write the indexes that let other tools seek."""
        self.start()
        self._append(_encoded(records.DataEnd(data_section_crc=0)))
        summary_start, offsets = self._size, []
        for opcode, group in (
            (Opcode.SCHEMA, self._schemas),
            (Opcode.CHANNEL, self._channels),
            (Opcode.STATISTICS, _encoded(self._statistics())),
            (Opcode.CHUNK_INDEX, self._chunk_index),
            (Opcode.METADATA_INDEX, _encoded(*self._metadata_index)),
        ):
            if group:
                offsets.append(records.SummaryOffset(opcode, self._size, len(group)))
                self._append(group)
        footer = records.Footer(summary_start, summary_offset_start=self._size, summary_crc=0)
        self._append(_encoded(*offsets, footer) + MAGIC)

    def _statistics(self) -> records.Statistics:
        first, last = self._span or (0, 0)
        return records.Statistics(
            attachment_count=0,
            channel_count=len(TOPICS),
            channel_message_counts=self._messages,
            chunk_count=self._chunks,
            message_count=self._messages.total(),
            message_start_time=first,
            message_end_time=last,
            metadata_count=len(self._metadata_index),
            schema_count=len(TOPICS),
        )

    def _append_metadata(self, name: str, values: dict[str, str], before: bytes = b"") -> None:
        record = _encoded(records.Metadata(name=name, metadata=values))
        self._append(before + record)
        self._metadata_index.append(
            records.MetadataIndex(offset=self._size - len(record), length=len(record), name=name)
        )

    def _append(self, data: bytes | bytearray) -> None:
        if self._torn:  # half a record would hide all that follows it
            os.ftruncate(self._descriptor, self._size)
            os.lseek(self._descriptor, self._size, os.SEEK_SET)
            self._torn = False
        written = 0
        while written < len(data):
            written += os.write(self._descriptor, memoryview(data)[written:])
            self._torn = written < len(data)
        self._size += written


def _encoded(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


def _message_index(channel: int, pairs: list[int]) -> bytes:
    size = 8 * len(pairs)
    return struct.pack(f"<BQHI{len(pairs)}Q", Opcode.MESSAGE_INDEX, 6 + size, channel, size, *pairs)
