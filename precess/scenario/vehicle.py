"""The sections that describe the vehicle, as the flight software believes it to be."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fsw.maths.vector import Vec3, vec3
from fsw.vehicle import geometry
from fsw.vehicle.geometry import Mount
from precess.inputs.settings import Settings
from precess.scenario.quantities import (
    Attitude,
    Choice,
    Inertia,
    NotNegative,
    Number,
    OneOrEach,
    Positive,
    Triple,
    UnitNumber,
    one_each,
)

PerUnit = Annotated[tuple[Number, ...], Field(min_length=1, max_length=8)]
BodyRate = Annotated[float, Field(ge=-3600, le=3600)]
Travel = tuple[Number, Number]
DEFAULT_WHEEL_RANGE = (0.8, 1.2)


class SpacecraftSettings(Settings):
    inertia_kgm2: Inertia = Field(description="The diagonal, or three rows")
    max_rate_deg_s: Positive | None = Field(
        None, description="Guidance stays below this body rate, and above it the vehicle goes safe"
    )
    max_tilt_deg: float | None = Field(
        None, gt=0, le=180, description="Of the body's z axis from the reference frame's"
    )
    free_axes: tuple[Literal["x", "y", "z"], ...] | None = Field(
        None, description="One body axis, for a single-axis table; left out: all three"
    )

    @model_validator(mode="after")
    def _turns_about_one_axis_or_all(self) -> Self:
        if self.free_axes is not None and len(set(self.free_axes)) not in (1, 3):
            raise ValueError("free_axes must name one axis, such as [z], or all three")
        return self

    def free_mask(self) -> Vec3:
        """1 for each body axis that is free, and 0 for one that a bearing holds."""
        return vec3(float(axis in (self.free_axes or "xyz")) for axis in "xyz")

    def is_single_axis(self) -> bool:
        return sum(self.free_mask()) == 1.0


class GeometrySettings(Choice):
    CHOOSER = "kind"
    KEYS = {  # noqa: RUF012
        "pyramid": ("skew_deg", "units"),
        "roof": ("skew_deg", "units"),
        "box": (),
        "twin": (),
        "custom": ("azimuth_deg", "elevation_deg"),
    }

    kind: Literal["pyramid", "roof", "box", "twin", "custom"]
    skew_deg: float = Field(54.74, gt=0, le=90, description="Of each gimbal axis from the z axis")
    units: int = Field(4, ge=3, le=8)
    azimuth_deg: PerUnit | None = Field(None, description="Of each gimbal axis, from x toward y")
    elevation_deg: PerUnit | None = Field(None, description="Of each gimbal axis, down from z")

    @model_validator(mode="after")
    def _has_its_axes(self) -> Self:
        azimuths, elevations = self.azimuth_deg or (), self.elevation_deg or ()
        if self.kind == "custom" and (not azimuths or len(azimuths) != len(elevations)):
            raise ValueError(
                "give azimuth_deg and elevation_deg, each with one value for every unit; "
                f"they have {len(azimuths)} and {len(elevations)}"
            )
        return self

    def mounts(self) -> list[Mount]:
        if self.kind == "pyramid":
            return geometry.pyramid(math.radians(self.skew_deg), self.units)
        if self.kind == "roof":
            return geometry.roof(math.radians(self.skew_deg), self.units)
        if self.kind == "box":
            return geometry.box()
        if self.kind == "twin":
            return geometry.twin()
        return geometry.custom(
            [math.radians(angle) for angle in self.azimuth_deg or ()],
            [math.radians(angle) for angle in self.elevation_deg or ()],
        )


class ResponseSettings(Settings):
    """How one gimbal follows its rate demand, as `precess rig calibrate` measures it."""

    delay_s: NotNegative = Field(le=1, description="From a demand to the first answer")
    bandwidth_rad_s: Positive = Field(description="Proportional gain over inertia")
    overshoot: NotNegative = Field(0.0, lt=1, description="Of a small step, as a share of it")
    backlash_deg: NotNegative = Field(0.0, le=10, description="The whole play")


class ClusterSettings(Settings):
    geometry: GeometrySettings
    momentum_nms: OneOrEach = Field(description="Of a wheel: one number, or one for each unit")
    max_rate_rad_s: Positive
    max_accel_rad_s2: Positive
    servo_bandwidth_rad_s: Positive | None = Field(
        None, description="Of the first-order rate servo; left out, there is no lag"
    )
    travel_deg: Travel | tuple[Travel, ...] | None = Field(
        None, description="Lowest and highest gimbal angle: one pair, or a pair for each unit"
    )
    wheel_torque_nm: OneOrEach | None = Field(
        None, description="Given, the wheels' speeds are commanded too, with at most this torque"
    )
    wheel_range: tuple[Positive, Positive] | None = Field(
        None, description="The least and most share of momentum_nms; left out: 0.8 and 1.2"
    )
    limiter: Literal["together", "singly"] = Field(
        "together", description="Scale all rates together, or clip each one"
    )
    shut_down: tuple[UnitNumber, ...] = Field((), description="Units dead before the run")
    calibration: tuple[ResponseSettings | None, ...] | None = Field(
        None, description="Each gimbal's measured response, or null; a calibrated rig fills it"
    )

    @model_validator(mode="after")
    def _fits_its_units(self) -> Self:
        count = self.count()
        if any(number > count for number in self.shut_down):
            raise ValueError(f"shut_down must name units from 1 to {count}")
        if len(set(self.shut_down)) == count:
            raise ValueError("shut_down names every unit; leave at least one working")
        if len(self.travel()) != count:
            raise ValueError(f"travel_deg needs one [lowest, highest] pair, or {count} of them")
        if self.calibration is not None and len(self.calibration) != count:
            raise ValueError(f"calibration needs an entry, or null, for each of the {count} units")
        if any(lowest >= highest for lowest, highest in self.travel()):
            raise ValueError("travel_deg must give the lowest angle first")
        self.momenta()
        self.wheel_torques()
        if self.wheel_range is not None:
            lowest, highest = self.wheel_range
            if not lowest <= 1.0 <= highest or lowest == highest:
                raise ValueError("wheel_range must lie about 1, lowest first, such as [0.5, 1.3]")
        return self

    def count(self) -> int:
        return len(self.geometry.mounts())

    def momenta(self) -> list[float]:
        return one_each("momentum_nms", self.momentum_nms, self.count())

    def wheel_torques(self) -> list[float]:
        """Empty if the wheels hold their speed."""
        given = self.wheel_torque_nm
        return one_each("wheel_torque_nm", given, self.count()) if given else []

    def travel(self) -> list[tuple[float, float]]:
        """Each unit's lowest and highest angle, in radians."""
        given = (-math.inf, math.inf) if self.travel_deg is None else self.travel_deg
        ends = [end for end in given if not isinstance(end, tuple)]
        pairs = [pair for pair in given if isinstance(pair, tuple)]
        pairs = [(ends[0], ends[1])] * self.count() if ends else pairs
        return [(math.radians(lowest), math.radians(highest)) for lowest, highest in pairs]


class TorquerSettings(Settings):
    """Three torque axes along the body's. Beside a cluster they unload it; alone they point."""

    max_torque_nm: Positive = Field(description="About each axis")


class UnloadingSettings(Settings):
    """Lets a table on an air bearing leave its target, so that gravity unloads the cluster."""

    max_lean_deg: float = Field(ge=0, le=45, description="From the target")
    may_turn: bool = Field(False, description="About the vertical, if leaning does not help")

    @model_validator(mode="after")
    def _allows_something(self) -> Self:
        if not self.max_lean_deg and not self.may_turn:
            raise ValueError("allows no motion; raise max_lean_deg, or set may_turn: true")
        return self


class InitialSettings(Attitude):
    rate_deg_s: tuple[BodyRate, BodyRate, BodyRate] = (0.0, 0.0, 0.0)
    gimbal_deg: PerUnit | None = Field(
        None, description="Left out: zero momentum for the working units"
    )
    wheel_nms: PerUnit | None = Field(None, description="Of each reaction wheel; left out: at rest")


class SensorsSettings(Settings):
    """Left out, they are ideal. Noise is one sigma a sample."""

    gyro_noise_deg_s: NotNegative = 0.0
    gyro_bias_deg_s: Triple = (0.0, 0.0, 0.0)
    attitude_noise_deg: NotNegative = 0.0
    encoder_counts: int | None = Field(None, ge=64, le=2**53, description="A turn")
    delay_s: NotNegative = Field(0.0, le=3600, description="Rounded to whole cycles")
    gyro_rate_hz: float | None = Field(None, ge=1, le=1e6, description="Left out: every cycle")
    gyro_delay_s: NotNegative = Field(0.0, le=1, description="Beyond delay_s")
    attitude_rate_hz: float | None = Field(
        None, ge=0.01, le=1e6, description="Left out: every cycle"
    )
    attitude_delay_s: NotNegative = Field(0.0, le=1, description="Beyond delay_s")

    def encoder_step(self) -> float:
        return math.tau / self.encoder_counts if self.encoder_counts else 0.0
