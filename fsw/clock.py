"""What paces the loop."""

from typing import Protocol


class Clock(Protocol):
    def wait(self) -> int:
        """Wait for the next slot that can still be met, and return its number, from 0."""

    def finish(self) -> None:
        """The cycle's work is done, its record included."""

    def timing(self) -> tuple[float, float]:
        """Seconds that this cycle woke late, and seconds that the one before worked."""


class SimulatedClock(Clock):
    """Never waits and never skips."""

    def __init__(self) -> None:
        self._slot = -1

    def wait(self) -> int:
        self._slot += 1
        return self._slot

    def finish(self) -> None:
        pass

    def timing(self) -> tuple[float, float]:
        return (0.0, 0.0)
