"""A CAN bus behind an slcan adapter."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from hal import slcan
from hal.can_link import Frame, frame_bits
from sim.emulators.line import Line


class CanBus:
    """Frames take their time, and pass only while the adapter is open at the right bit rate."""

    def __init__(self, line: Line, bitrate: int) -> None:
        self.world = line.world
        self.bitrate = bitrate
        self._line = line
        self._lines = slcan.Lines()
        self._nodes: dict[int, list[Callable[[Frame], None]]] = defaultdict(list)
        self._open = False
        self._adapter_bitrate = 0
        self._busy_until = 0.0
        line.listeners.append(self._on_bytes)

    def attach(self, identifiers: Iterable[int], node: Callable[[Frame], None]) -> None:
        for identifier in identifiers:
            self._nodes[identifier].append(node)

    def emit(self, identifier: int, data: bytes) -> None:
        """From a node to the host."""
        if self._open and self._adapter_bitrate == self.bitrate:
            delay = self._occupy(frame_bits(len(data))) - self.world.time
            self._line.emit(slcan.encode(Frame(identifier, data)), delay)

    def _on_bytes(self, data: bytes) -> None:
        frames, answers = [], []
        for text in self._lines.feed(data):
            if self._open and (frame := slcan.decode(text)):
                frames.append(frame)
                answers.append(b"z" + slcan.OK)
            else:
                answers.append(slcan.OK if self._obey(text) else slcan.REFUSED)
        self._line.emit(b"".join(answers))
        if frames and self._adapter_bitrate == self.bitrate:
            bits = sum([frame_bits(len(frame.data)) for frame in frames])
            self.world.at(self._occupy(bits), lambda: self._deliver(frames))

    def _obey(self, command: bytes) -> bool:
        if command == b"C" and self._open:
            self._open = False
        elif command == b"O" and not self._open and self._adapter_bitrate:
            self._open = True
        elif len(command) == 2 and b"S0" <= command <= b"S8" and not self._open:
            self._adapter_bitrate = slcan.BITRATES[int(command[1:])]
        else:
            return not command
        return True

    def _occupy(self, bits: int) -> float:
        self._busy_until = max(self._busy_until, self.world.time) + bits / self.bitrate
        return self._busy_until

    def _deliver(self, frames: list[Frame]) -> None:
        for frame in frames:
            for node in self._nodes.get(frame.identifier, ()):
                node(frame)
