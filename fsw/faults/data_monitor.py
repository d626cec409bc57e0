"""Stale or invalid data from a gimbal or a wheel."""

from typing import Final

from fsw.estimation.freshness import Freshness
from fsw.faults.findings import Finding
from fsw.faults.persistence import Persistence
from fsw.maths.vector import is_finite

RETURN: Final = 0.1  # s of good data, after which a silent device is back


class DataMonitor:
    def __init__(self, device: str, index: int, patience: float, period: float) -> None:
        self.stale = False  # in this cycle
        # An input's silence is reported until it is acted on, for the answer may be to wait.
        self.insistent = device == "gimbal"
        self._device = device
        self._index = index
        self._stamps = Freshness(period)
        self._silent = Persistence(patience, period)
        self._invalid = Persistence(patience, period)
        self._in_order = Persistence(patience + RETURN, period)

    def retune(self, patience: float) -> None:
        self._silent.retime(patience)
        self._invalid.retime(patience)
        self._in_order.retime(patience + RETURN)

    def usable(
        self, now: float, stamp: float, value: float, valid: bool, findings: list[Finding]
    ) -> bool:
        """Is this a fresh number? A drive that reports a fault may still measure."""
        fresh, sound = self._stamps.accepts(stamp, now), is_finite(value)
        self.stale = not fresh
        silent = self._silent
        if silent.trips(not fresh) or (self.insistent and silent.tripped()):
            evidence = "it sends no data"
            findings.append(Finding(self._device, self._index, "silent", evidence, silent.lasted()))
        if self._invalid.trips(not (valid and sound)):
            evidence = "its drive reports a fault" if sound else "it sends no number"
            findings.append(Finding(self._device, self._index, "invalid", evidence))
        self._in_order.trips(valid and sound and not silent.tripped())
        return fresh and sound

    def is_back(self) -> bool:
        return self._in_order.tripped()
