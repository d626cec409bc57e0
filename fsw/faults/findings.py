"""What monitors raise, and the limits that they watch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    device: str  # gimbal, wheel, imu, vehicle or executive
    index: int
    name: str
    evidence: str
    value: float = 0.0  # degraded: the effectiveness; encoder faults: the angle to correct by


@dataclass(frozen=True)
class Thresholds:
    """The margins that cannot be derived from the vehicle."""

    silence: float  # s without a sample
    imu_gap: float  # s that the attitude may be propagated
    rate_tolerance: float  # a gimbal's rate error, as a share of the rate limit
    servo_tolerance: float  # the error of the believed servo lag, as a share
    wheel_tolerance: float  # as a share of the wheel's momentum


class Persistence:
    """Trips once when a condition has held for a number of checks in a row.

    It counts checks and not seconds, so a stalled host does not use up a device's patience.
    """

    def __init__(self, checks: int) -> None:
        self._checks = checks
        self._count = 0

    def trips(self, condition: bool) -> bool:
        self._count = self._count + 1 if condition else 0
        return self._count == self._checks

    def tripped(self) -> bool:
        return self._count >= self._checks


def checks_in(seconds: float, period: float) -> int:
    return max(3, round(seconds / period))
