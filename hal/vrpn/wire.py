"""VRPN's messages on a TCP connection. Big-endian throughout."""

import struct
from typing import Final, NamedTuple

MAGIC: Final = b"vrpn: ver. 07."  # the minor version may differ
COOKIE: Final = (MAGIC + b"38  0").ljust(24, b"\0")  # each side's first bytes; 0: keep no log
SENDER_NAME: Final = -1
TYPE_NAME: Final = -2
POSE_TYPE: Final = "vrpn_Tracker Pos_Quat"
LONGEST_MESSAGE: Final = 64_000

HEADER: Final = struct.Struct(">IIIiiI")  # length, s, µs, sender, type, sequence
POSE: Final = struct.Struct(">i4x3d4d")  # sensor, position, and quaternion with its scalar last


class VrpnMessage(NamedTuple):
    time: float
    sender: int
    kind: int
    body: bytes


def encode(message: VrpnMessage, sequence: int = 0) -> bytes:
    seconds, microseconds = divmod(round(message.time * 1e6), 1_000_000)
    length = HEADER.size + len(message.body)
    header = HEADER.pack(length, seconds, microseconds, message.sender, message.kind, sequence)
    return header + message.body + bytes(-length % 8)


def encode_name(name: str) -> bytes:
    text = name.encode() + b"\0"
    return len(text).to_bytes(4) + text


def name_in(body: bytes) -> str:
    return body[4:].partition(b"\0")[0].decode(errors="replace")


class VrpnParser:
    """For one connection. With no checksum or marker, a stream that is `broken` stays so."""

    def __init__(self) -> None:
        self.greeted = False
        self.broken = False
        self.received = 0  # bytes
        self.pending = b""

    def feed(self, data: bytes) -> list[VrpnMessage]:
        self.received += len(data)
        data, at = self.pending + data, 0
        if not self.greeted:
            at = data.find(MAGIC)
            if at < 0 or len(data) < at + len(COOKIE):
                self.pending = data[-len(COOKIE) :]
                return []
            self.greeted, at = True, at + len(COOKIE)
        messages = []
        while not self.broken and len(data) >= at + HEADER.size:
            length, seconds, microseconds, sender, kind, _ = HEADER.unpack_from(data, at)
            end = at + length + -length % 8
            self.broken = not HEADER.size <= length <= LONGEST_MESSAGE
            if self.broken or end > len(data):
                break
            body = data[at + HEADER.size : at + length]
            messages.append(VrpnMessage(seconds + 1e-6 * microseconds, sender, kind, body))
            at = end
        self.pending = b"" if self.broken else data[at:]
        return messages
