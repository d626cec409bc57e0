"""Finds checksummed frames in a byte stream."""

import re

INCOMPLETE = 0
NO_FRAME = -1


class Deframer:
    """Holds back no more than one frame's worth of bytes.

    A damaged length cannot stall it: a whole, sound frame further on ends the wait.
    """

    start: re.Pattern[bytes]  # matches one byte that may begin a frame

    def __init__(self) -> None:
        self.pending = b""
        self.skipped = 0  # bytes that belonged to no sound frame

    def length(self, data: bytes, at: int) -> int:
        """Of the frame that begins here, or INCOMPLETE if it cannot be told yet, or NO_FRAME."""
        raise NotImplementedError

    def sound(self, frame: bytes) -> bool:
        raise NotImplementedError

    def frames(self, data: bytes) -> list[bytes]:
        data = self.pending + data
        frames, position, keep_from = [], 0, len(data)
        while found := self.start.search(data, position):
            at = found.start()
            length = self.length(data, at)
            position = at + 1
            if length == INCOMPLETE or at + length > len(data):
                keep_from = min(keep_from, at)
            elif length != NO_FRAME and self.sound(frame := data[at : at + length]):
                frames.append(frame)
                position, keep_from = at + length, len(data)
        self.pending = data[keep_from:]
        self.skipped += keep_from - sum(map(len, frames))
        return frames
