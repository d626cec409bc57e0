"""What monitors raise, and the limits that they watch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """`value` is what the response needs to know.

    degraded: the effectiveness. runaway: the gimbal's rate. encoder_bias: the jump.
    encoder_frozen: how far the gimbal has turned unseen.
    """

    device: str  # gimbal, wheel, imu, vehicle or executive
    index: int
    name: str
    evidence: str
    value: float = 0.0


@dataclass(frozen=True)
class Thresholds:
    """The margins that cannot be derived from the vehicle."""

    silence: float  # s without a sample
    imu_gap: float  # s that the attitude may be propagated
    rate_tolerance: float  # a gimbal's rate error, as a share of the rate limit
    servo_tolerance: float  # the error of the believed servo lag, as a share
    wheel_tolerance: float  # as a share of the wheel's momentum
    progress: float | None  # s without coming nearer to the target; None derives it
