"""What monitors raise, and the limits that they watch."""

from dataclasses import dataclass
from typing import Final

# What can be found on each kind of device.
FINDINGS: Final[dict[str, list[str]]] = {
    "gimbal": [
        "stuck",
        "degraded",
        "runaway",
        "not_following",
        "encoder_frozen",
        "encoder_bias",
        "silent",
        "invalid",
    ],
    "wheel": ["stuck", "degraded", "runaway", "spin_down", "overspeed", "silent", "invalid"],
    "imu": ["silent", "invalid", "frozen", "gyro_silent", "bias", "attitude_jump", "lost"],
    "cluster": ["silent", "not_following"],
    "vehicle": ["body_rate", "momentum_saturated", "loss_of_control"],
    "control": ["not_finite"],
    "steering": ["not_finite"],
    "executive": ["overruns"],
}


@dataclass(frozen=True)
class Finding:
    """`value` is what the response needs to know.

    degraded: the effectiveness. encoder_bias: the jump.
    encoder_frozen: how far the gimbal has turned unseen, and it now turns at `rate`.
    silent: for how long. On the cluster, `index` is the set of inputs that are silent.
    """

    device: str
    index: int
    name: str
    evidence: str
    value: float = 0.0
    rate: float = 0.0


@dataclass(frozen=True)
class Thresholds:
    """The margins that cannot be derived from the vehicle."""

    silence: float  # s without a sample
    imu_gap: float  # s that the attitude may be propagated with the IMU wholly out
    attitude_sigma: float  # up to which it may be propagated on the gyro
    rate_tolerance: float  # a gimbal's rate error, as a share of the rate limit
    servo_tolerance: float  # the error of the believed servo lag, as a share
    wheel_tolerance: float  # as a share of the wheel's momentum
    wheel_friction: float  # that a commanded wheel may have, as a share of its torque limit
    progress: float | None  # s without coming nearer to the target; None derives it
    settling: float  # s that the loop takes to settle
    settle_angle: float  # an error within this is no stall
