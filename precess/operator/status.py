"""What an operator sees of a loop: the flight software's own view, never the plant's truth."""

from dataclasses import dataclass, field
from typing import Any

VERSION = 1  # of the link's messages


@dataclass(frozen=True)
class UnitStatus:
    number: int
    angle_deg: float
    rate_rad_s: float
    command_rad_s: float
    wheel_nms: float
    working: bool  # powered and steered
    health: str  # "ok", "shut_down" or a finding
    gimballed: bool = True  # false for a reaction wheel, whose `working` is false too
    wheel_command_nm: float | None = None  # None for a wheel that holds its speed
    wheel_working: bool = False  # its torque is commanded


@dataclass(frozen=True)
class Status:
    scenario: str
    backend: str
    time_s: float
    mode: str
    safe_reason: str
    error_deg: float
    euler_deg: tuple[float, float, float]
    rate_deg_s: tuple[float, float, float]
    singularity: float
    units: tuple[UnitStatus, ...]
    timing: dict[str, float] | None  # None on simulated time
    vitals: dict[str, float] = field(default_factory=dict)  # what a rig's devices give, by column
    tracking: bool = False  # the target is a moving one
    stalled: str = ""  # the reason, while the vehicle is stalled
    signals: dict[str, float] = field(default_factory=dict)  # of users' laws, by column
    target_euler_deg: tuple[float, float, float] | None = None

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Status":
        rebuilt: dict[str, Any] = {
            "euler_deg": tuple(fields["euler_deg"]),
            "rate_deg_s": tuple(fields["rate_deg_s"]),
            "units": tuple(UnitStatus(**unit) for unit in fields["units"]),
        }
        if target := fields.get("target_euler_deg"):
            rebuilt["target_euler_deg"] = tuple(target)
        return cls(**(fields | rebuilt))


@dataclass(frozen=True)
class Acknowledgement:
    """When a command took effect. `cycle` is the row of the log."""

    cycle: int
    time_s: float

    def __str__(self) -> str:
        return f"took effect in cycle {self.cycle}, at {self.time_s:.2f} s"
