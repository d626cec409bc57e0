"""Which inputs are out only because they fell silent, and may come back."""

import math
from typing import Final

MOST_RETURNS: Final = 3  # one that keeps failing stays out
FORGIVEN_AFTER: Final = 600.0  # s of good service


class Silence:
    """Each method takes one input's bit."""

    def __init__(self) -> None:
        self.awaited = 0  # a set of inputs
        self.since = 0.0  # when the latest fell silent
        self.common = False  # all of one kind fell silent together
        self._returns: dict[int, int] = {}
        self._returned_at: dict[int, float] = {}

    def lose(self, bit: int, time: float) -> bool:
        """True if it will be tried again."""
        if time - self._returned_at.get(bit, -math.inf) > FORGIVEN_AFTER:
            self._returns[bit] = 0
        if self._returns[bit] >= MOST_RETURNS:
            return False
        self.awaited, self.since = self.awaited | bit, time
        return True

    def regain(self, bit: int, time: float) -> None:
        self.give_up(bit)
        self._returns[bit] += 1
        self._returned_at[bit] = time

    def has_returned(self, bit: int) -> bool:
        return self._returns.get(bit, 0) > 0

    def forget(self, bit: int) -> None:
        self.give_up(bit)
        self._returns[bit] = 0

    def give_up(self, bit: int) -> None:
        self.awaited &= ~bit
        self.common = self.common and self.awaited != 0
