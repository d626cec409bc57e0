"""A condition must last before it is believed."""


class Persistence:
    """Trips once when a condition has held for a number of checks in a row.

    It counts checks and not seconds, so a stalled host does not use up a device's patience.
    """

    def __init__(self, seconds: float, period: float) -> None:
        self._checks = max(2, round(seconds / period))
        self._count = 0
        self._period = period

    def retime(self, seconds: float) -> None:
        """One that has tripped stays so, and one that is now overdue trips at its next check."""
        tripped, self._checks = self.tripped(), max(2, round(seconds / self._period))
        self._count = (
            max(self._count, self._checks) if tripped else min(self._count, self._checks - 1)
        )

    def trips(self, condition: bool) -> bool:
        self._count = self._count + 1 if condition else 0
        return self._count == self._checks

    def tripped(self) -> bool:
        return self._count >= self._checks

    def lasted(self) -> float:
        return self._count * self._period
