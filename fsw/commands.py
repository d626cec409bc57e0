"""What a timeline or an operator can ask for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3

COMMANDED_WHEEL_FAULTS: Final = ["stuck", "degraded", "runaway", "silent"]


def unit_name(device: str, index: int) -> str:
    """The name that people use: they count from 1, and there is only one IMU."""
    return device if device == "imu" else f"{device}{index + 1}"


def holds_its_speed(index: int, kind: str) -> str:
    """Why one of `COMMANDED_WHEEL_FAULTS` is refused."""
    return (
        f"wheel{index + 1} holds its speed, and {kind} is a fault of a commanded wheel; "
        "choose spin_down, or give cluster.wheel_torque_nm"
    )


class Command:
    """Base of all commands."""


@dataclass(frozen=True)
class Slew(Command):
    target: Quat


@dataclass(frozen=True)
class TrackTarget(Command):
    """Follow a moving target. By itself: return to the last one."""


@dataclass(frozen=True)
class TrackRate(TrackTarget):
    rate: Vec3  # in the target's axes


@dataclass(frozen=True)
class TrackNadir(TrackTarget):
    offset: Quat  # body to orbit frame


@dataclass(frozen=True)
class TrackTable(TrackTarget):
    """The sender finds the peaks, since that takes longer with every row."""

    numbers: Sequence[float]  # t, qw, qx, qy and qz of each row in turn
    from_now: bool  # the first row is due at the command
    peak_rate: float
    peak_tilt: float
    peak_swings: Vec3  # of each body axis from the reference frame's


@dataclass(frozen=True)
class OpenLoop(Command):
    """Gimbal rates in place of the laws', for a time."""

    rates: Sequence[float]
    duration: float


@dataclass(frozen=True)
class Set(Command):
    """New gains and thresholds, by their keys in the scenario. The sender has checked them."""

    changes: dict[str, Any]


@dataclass(frozen=True)
class Safe(Command):
    """Give up pointing and damp the body rates."""


@dataclass(frozen=True)
class Resume(Command):
    """Leave safe mode and point at the last target again."""


@dataclass(frozen=True)
class Restore(Command):
    """Trust a repaired unit again."""

    device: str
    index: int


@dataclass(frozen=True)
class Stop(Command):
    """End the run. On a rig the table is parked first, unless it is to be `now`."""

    now: bool = False


@dataclass(frozen=True)
class Fault(Command):
    """A fault for the backend to produce. The executive never shows it to the flight step."""

    device: str  # gimbal, wheel, imu or torquer
    index: int  # from 0
    kind: str
    duration: float = math.inf  # the executive clears the fault when it has passed
    effectiveness: float = 0.5  # degraded
    ripple: float = 0.0  # degraded wheel or torquer: depth
    ripple_frequency: float = 0.0  # degraded wheel or torquer: rad/s
    rate: float | None = None  # runaway; None is the full rate against the present command
    angle: float = 0.0  # encoder_bias, heading_step and tilt_step
    gyro_bias: Vec3 = (0.0, 0.0, 0.0)  # imu bias
    spin_down_time: float = 20.0
    boot_time: float = 1.5  # imu restart
    torque: float | None = None  # runaway of a wheel; None as for `rate`


@dataclass(frozen=True)
class Clear(Command):
    """End a unit's injected faults: those of one kind, or all."""

    device: str
    index: int
    kind: str = ""
