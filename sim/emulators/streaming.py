"""What the emulated IMUs have alike: a clock of their own, and the ways in which they fail."""

from sim.emulators.line import Line
from sim.emulators.mechanics import ImuSeat
from sim.emulators.world import Timer


class StreamingImu:
    def __init__(self, line: Line, seat: ImuSeat) -> None:
        self.line = line
        self.seat = seat
        self.alive = True
        self.requests_to_ignore = 0
        self.clock_rate = 1.0  # its seconds in one of the world's
        self.uptime = 100.0  # by its own clock, at the latest sample
        self._period = 0.0
        self._next_sample = Timer(line.world, self._on_tick)

    def stream(self, period: float) -> None:
        self._period = period
        self._next_sample.start(period / self.clock_rate)

    def hears(self) -> bool:
        self.requests_to_ignore -= 1
        return self.alive and self.requests_to_ignore < 0

    def sample(self) -> bytes:
        """Empty while its output is off."""
        raise NotImplementedError

    def _on_tick(self) -> None:
        self.uptime += self._period
        self.stream(self._period)
        if self.alive and (data := self.sample()):
            self.line.emit(data)
