"""From a device's counters and replies to continuous values and the host's time."""

import math
from typing import Any, Final

from mypy_extensions import mypyc_attr

LARGEST_DRIFT: Final = 0.002  # of a device's clock against the host's
LARGEST_DELAY: Final = 5.0  # s; a sample that seems older comes from a clock that was reset
RECENT_REQUESTS: Final = 20
LATE = "its replies come too late to use; the link, or the host, is overloaded"


@mypyc_attr(allow_interpreted_subclasses=True)
class Unwrapper:
    """Follows a counter across its wrap, provided that it moves less than half way at a time."""

    def __init__(self, modulus: Any) -> None:  # a lab's counts may be floats, or NumPy's
        self._modulus = modulus
        self._half: Any = modulus / 2 if isinstance(modulus, float) else modulus // 2
        self._value: Any = None

    def follow(self, count: Any) -> Any:
        if self._value is not None:
            half = self._half
            count = self._value + (count - self._value + half) % self._modulus - half
        self._value = count
        return count


@mypyc_attr(allow_interpreted_subclasses=True)
class DeviceClock:
    """Dates a streamed sample by its own timestamp, however late or bunched it arrives.

    The offset between the clocks is that of the promptest sample, and creeps up to follow drift.
    """

    def __init__(self) -> None:
        self._offset = math.inf
        self._last = -math.inf

    def host_time(self, device_time: float, arrival: float) -> float:
        offset, elapsed = arrival - device_time, device_time - self._last
        if elapsed < 0.0 or offset - self._offset > LARGEST_DELAY:
            self._offset = offset
        else:
            self._offset = min(offset, self._offset + LARGEST_DRIFT * elapsed)
        self._last = device_time
        return device_time + self._offset


@mypyc_attr(allow_interpreted_subclasses=True)
class Poll:
    """Dates a reply that has no timestamp by the request that it answers.

    While replies are owed, one that comes may belong to an older request, and is not used. If the
    same number stays owed although replies keep coming, those were lost and are written off.
    """

    def __init__(self) -> None:
        self.asked_at = 0.0
        self._owed = 0
        self._heard = False
        self._behind = 0  # replies owed after the last round, if it brought any
        self._since_reply = RECENT_REQUESTS

    def ask(self, now: float) -> None:
        self._behind = self._owed if self._heard else 0
        self._heard = False
        self._owed += 1
        self._since_reply += 1
        self.asked_at = now

    def why_unused(self) -> str:
        """For a device that gives no samples. Empty if it gives no replies either."""
        return LATE if self._since_reply < RECENT_REQUESTS else ""

    def answers_latest(self) -> bool:
        """Call once for each reply. False for a late one, and for one that nobody asked for."""
        if self._owed == 0:
            return False
        self._owed -= 1
        if not self._heard and self._owed == self._behind:
            self._owed = 0
        self._heard, self._since_reply = True, 0
        return self._owed == 0
