"""One grammar of commands, for the timeline, the command line and Python."""

import json
import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fsw import commands
from precess.inputs.settings import Settings
from precess.scenario.plan import PlanSettings
from precess.scenario.quantities import (
    Attitude,
    NotNegative,
    Number,
    Positive,
    Share,
    Triple,
    radians,
)
from precess.scenario.track import TimelineTrack, TrackSettings

# Each device's faults, and the keys that each of them takes.
FAULTS: dict[str, dict[str, tuple[str, ...]]] = {
    "gimbal": {
        "stuck": (),
        "degraded": ("effectiveness",),
        "runaway": ("rate_rad_s",),
        "encoder_frozen": (),
        "encoder_bias": ("bias_deg",),
        "silent": (),
    },
    "wheel": {
        "spin_down": ("spin_down_s",),
        "stuck": (),
        "degraded": ("effectiveness", "ripple", "ripple_hz"),
        "runaway": ("torque_nm",),
        "silent": (),
    },
    "imu": {
        "silent": (),
        "frozen": (),
        "bias": ("bias_deg_s",),
        "invalid": (),
        "gyro_silent": (),
        "attitude_silent": (),
        "heading_step": ("step_deg",),
        "tilt_step": ("step_deg",),
        "restart": ("boot_s",),
    },
    "torquer": {"degraded": ("effectiveness", "ripple", "ripple_hz")},
}
FaultName = Literal[
    "stuck",
    "degraded",
    "runaway",
    "encoder_frozen",
    "encoder_bias",
    "silent",
    "spin_down",
    "frozen",
    "bias",
    "invalid",
    "gyro_silent",
    "attitude_silent",
    "heading_step",
    "tilt_step",
    "restart",
]


def split_unit(name: str) -> tuple[str, int]:
    """The device, and its index from 0."""
    match = re.fullmatch(r"imu|(gimbal|wheel)([1-9]|1[0-6])|(torquer)([1-3])", name)
    if match is None:
        raise ValueError(
            f"{name[:30]!r} is no unit; write imu, gimbal1 to gimbal8, wheel1 to wheel16, "
            "or torquer1 to torquer3"
        )
    return match[1] or match[3] or "imu", int(match[2] or match[4] or 1) - 1


def _known_unit(name: str) -> str:
    return commands.unit_name(*split_unit(name.strip().lower()))


UnitName = Annotated[str, AfterValidator(_known_unit)]


class SlewSettings(Attitude):
    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if self.euler_deg is None and self.quaternion is None:
            raise ValueError("give the target as euler_deg or quaternion")
        return self


class InjectSettings(Settings):
    unit: UnitName
    fault: FaultName
    duration_s: Positive | None = Field(None, description="Left out: until it is cleared")
    effectiveness: Share | None = Field(None, description="degraded; left out: 0.5")
    rate_rad_s: Number | None = Field(
        None, description="runaway; left out: the full rate, against the present command"
    )
    torque_nm: Number | None = Field(
        None, description="runaway of a wheel; left out: the full torque, against the command"
    )
    bias_deg: Number | None = Field(None, description="encoder_bias; left out: 5")
    bias_deg_s: Triple | None = Field(None, description="imu bias; left out: 0.5 on each axis")
    step_deg: Number | None = Field(None, description="heading_step, tilt_step; left out: 5")
    boot_s: NotNegative | None = Field(None, description="restart; left out: 1.5")
    spin_down_s: Positive | None = Field(None, description="spin_down; left out: 20")
    ripple: Share | None = Field(None, description="degraded wheel or torquer")
    ripple_hz: NotNegative | None = None

    @model_validator(mode="after")
    def _fits_the_unit(self) -> Self:
        faults = FAULTS[split_unit(self.unit)[0]]
        if self.fault not in faults:
            raise ValueError(f"{self.unit} has no fault {self.fault}; choose {', '.join(faults)}")
        taken = ("unit", "fault", "duration_s", *faults[self.fault])
        for key, value in self:
            if value is not None and key not in taken:
                raise ValueError(f"{self.fault} takes no {key}, only {', '.join(taken[2:])}")
        return self

    def command(self) -> commands.Fault:
        angle = self.bias_deg if self.step_deg is None else self.step_deg
        return commands.Fault(
            *split_unit(self.unit),
            self.fault,
            duration=self.duration_s or math.inf,
            effectiveness=0.5 if self.effectiveness is None else self.effectiveness,
            ripple=self.ripple or 0.0,
            ripple_frequency=math.tau * (self.ripple_hz or 0.0),
            rate=self.rate_rad_s,
            angle=math.radians(5.0 if angle is None else angle),
            gyro_bias=radians(self.bias_deg_s or (0.5, 0.5, 0.5)),
            spin_down_time=self.spin_down_s or 20.0,
            boot_time=1.5 if self.boot_s is None else self.boot_s,
            torque=self.torque_nm,
        )


class OpenLoopSettings(Settings):
    gimbal_rate_rad_s: tuple[Number, ...] = Field(
        min_length=1, max_length=8, description="One for each gimbal"
    )
    duration_s: Positive = Field(description="After it, the laws fly again")


class OnUnit(Settings):
    unit: UnitName

    @model_validator(mode="before")
    @classmethod
    def _accept_the_bare_name(cls, data: Any) -> Any:
        return {"unit": data} if isinstance(data, str) else data


class Bare(Settings):
    """A command with no arguments. Write `{}` or `true`."""

    @model_validator(mode="before")
    @classmethod
    def _accept_true(cls, data: Any) -> Any:
        return {} if data is True else data


class StopSettings(Bare):
    now: bool | None = Field(None, description="On a rig: do not park the table first")

    def command(self) -> commands.Stop:
        return commands.Stop(bool(self.now))


def _dotted(given: Any, prefix: str = "") -> Any:
    """Sections within sections come to the same as dotted keys. An option may hold a section."""
    if not isinstance(given, dict):
        return given
    flat: dict[str, Any] = {}
    for name, value in given.items():
        key = f"{prefix}{name}"
        nested = isinstance(value, dict) and value and ".options." not in key
        flat |= _dotted(value, f"{key}.") if nested else {key: value}
    return flat


# Only a run can tell which keys and values fit it: see `Adjustable`.
Changes = Annotated[dict[str, Any], Field(min_length=1), BeforeValidator(_dotted)]


class CommandEntry(Settings):
    """Exactly one of its keys is given."""

    slew: SlewSettings | None = None
    track: TrackSettings | None = Field(None, description="Follow a moving target")
    set: Changes | None = Field(None, description="New gains and thresholds, by their dotted keys")
    open_loop: OpenLoopSettings | None = Field(None, description="Gimbal rates, for bench work")
    inject: InjectSettings | None = None
    clear: OnUnit | None = Field(None, description="End the unit's injected faults")
    restore: OnUnit | None = Field(None, description="Trust a repaired unit again")
    safe: Bare | None = Field(None, description="Give up pointing and damp the body rates")
    resume: Bare | None = Field(None, description="Leave safe mode")
    stop: StopSettings | None = Field(None, description="End the run")
    plan: PlanSettings | None = Field(
        None, description="How to fly the last slew, from the planner"
    )

    @model_validator(mode="before")
    @classmethod
    def _accept_a_verb_alone(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        alone = [key for key in ("safe", "resume", "stop") if key in data and data[key] is None]
        return {**data, **{key: {} for key in alone}}

    @model_validator(mode="after")
    def _has_one_verb(self) -> Self:
        if sum(getattr(self, verb) is not None for verb in CommandEntry.model_fields) != 1:
            raise ValueError(f"give exactly one of {', '.join(CommandEntry.model_fields)}")
        return self

    def verb(self) -> str:
        return next(verb for verb in CommandEntry.model_fields if getattr(self, verb) is not None)

    def unit(self) -> str:
        """The unit that it is about, or an empty string."""
        about = self.inject or self.clear or self.restore
        return about.unit if about else ""

    def wording(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include={self.verb()}, exclude_none=True)

    def describe(self) -> str:
        if self.plan:
            return self.plan.describe()
        if self.track and self.track.rows:
            return self.track.describe_table()
        arguments = self.wording()[self.verb()]
        return json.dumps(arguments) if arguments else ""

    def command(self) -> commands.Command:
        if self.slew:
            return commands.Slew(self.slew.attitude())
        if self.track:
            return self.track.command()
        if self.plan:
            return self.plan.command()
        if self.open_loop:
            return commands.OpenLoop(self.open_loop.gimbal_rate_rad_s, self.open_loop.duration_s)
        if self.set:
            return commands.Set(self.set)
        if self.inject:
            return self.inject.command()
        if self.clear:
            return commands.Clear(*split_unit(self.clear.unit))
        if self.restore:
            return commands.Restore(*split_unit(self.restore.unit))
        if self.stop:
            return self.stop.command()
        return commands.Safe() if self.safe else commands.Resume()


class TimelineEntry(CommandEntry):
    track: TimelineTrack | None = Field(None, description="Follow a moving target")
    at_s: NotNegative
