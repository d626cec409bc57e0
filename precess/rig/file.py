"""The rig file: a testbed's wiring, its scales and its limits."""

import itertools
import math
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fsw.maths import quaternion
from fsw.maths.quaternion import Quat
from hal.device import RPM, Duty
from hal.vectornav.wire import BASE_RATE
from precess.bundled import locate
from precess.inputs import loading
from precess.inputs.errors import SectionsError
from precess.inputs.overrides import Overrides
from precess.inputs.settings import Settings
from precess.rig.drivers.canopen import Canopen
from precess.rig.drivers.imus import Vectornav, Xsens
from precess.rig.drivers.kinds import GimbalDrive, ImuDevice, WheelDrive
from precess.rig.drivers.settings import DeviceSettings
from precess.rig.drivers.tracker import TrackerSettings, Vrpn
from precess.rig.drivers.unlinked import External, Simulated, Unlinked
from precess.rig.links import LinkSettings
from precess.scenario.quantities import (
    NotNegative,
    Number,
    OneOrEach,
    Positive,
    Triple,
    one_each,
    radians,
)
from precess.scenario.vehicle import ResponseSettings

TRAVEL_MARGIN_DEG = 2.0  # that the flight software keeps from the rig's own limit


def _is_sign(value: int) -> int:
    if value not in (1, -1):
        raise ValueError("must be 1 or -1")
    return value


def _is_range(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[1] - ends[0] < 30.0:
        raise ValueError("must give the lowest angle first, and span at least 30°")
    return ends


Sign = Annotated[int, AfterValidator(_is_sign)]
Travel = Annotated[tuple[Number, Number], AfterValidator(_is_range)]
Ratio = Annotated[float, Field(ge=1e-3, le=1e5, description="Motor turns for one turn")]


class ImuSettings(Settings):
    device: ImuDevice
    rate_hz: int = Field(200, ge=1, le=2000)
    mounting_euler_deg: Triple = Field(
        (0.0, 0.0, 0.0), description="Roll, pitch and yaw of the sensor's axes in the body's"
    )
    heading: Literal["start", "imu"] = Field(
        "start", description="Yaw counts from where the table starts, or as the IMU has it"
    )
    delay_s: NotNegative = Field(0.0, le=3600, description="Inside the sensor")
    gyro_noise_deg_s: Positive = Field(0.05, description="One sigma a sample")
    attitude_noise_deg: Positive = 0.02

    @model_validator(mode="after")
    def _rate_is_possible(self) -> Self:
        if isinstance(self.device, Vectornav) and BASE_RATE % self.rate_hz:
            raise ValueError(f"rate_hz must divide a VN-100's {BASE_RATE} Hz: 100, 200, 400, ...")
        return self

    def mounting(self) -> Quat:
        return quaternion.from_euler(radians(self.mounting_euler_deg))


class HomeSettings(Settings):
    """How `precess rig home` finds the zero of an encoder that forgets it."""

    by: Literal["mark", "index", "switch", "stop"] = Field(
        description="A mark is set by hand; the drive looks for the others"
    )
    at_deg: float = Field(0.0, ge=-720, le=720, description="The gimbal angle there")
    direction: Sign = Field(-1, description="Of the search: -1 toward lower gimbal angles")
    speed_deg_s: float = Field(10.0, ge=0.5, le=90, description="Of the search, at the gimbal")


class WarnSettings(Settings):
    """Beyond these a run warns, and goes on."""

    current_a: Positive | None = None
    temperature_c: Number = 70.0
    supply_v: tuple[NotNegative, Positive] | None = Field(
        None, description="Lowest and highest; left out, 15 % either side of its first reading"
    )

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.supply_v and self.supply_v[0] >= self.supply_v[1]:
            raise ValueError("supply_v must give the lowest voltage first")
        return self


class GimbalSettings(Settings):
    drive: GimbalDrive
    gear_ratio: Ratio = 1.0
    sign: Sign = Field(1, description="-1 if a positive motor turn lowers the gimbal angle")
    zero_deg: Number = Field(0.0, description="What it reads, with this 0, at gimbal angle 0")
    home: HomeSettings | None = Field(None, description="In place of zero_deg")
    warn: WarnSettings | None = None
    travel_deg: Travel | None = Field(None, description="In place of limits.gimbal_travel_deg")
    response: ResponseSettings | None = Field(None, description="As `rig calibrate` measured it")
    zero_correction_deg: Number = Field(0.0, description="What `rig calibrate` added to zero_deg")

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if isinstance(self.drive, Canopen) and self.drive.encoder_counts is None:
            raise ValueError("a CANopen gimbal needs drive.encoder_counts, for one motor turn")
        return self

    @model_validator(mode="after")
    def _has_one_home(self) -> Self:
        if isinstance(self.drive, Simulated):  # its zero is the plant's
            object.__setattr__(self, "home", None)
        if self.home and self.home.by == "index" and self.gear_ratio > 1.0:
            raise ValueError(
                "an index comes once in each turn of the motor, so behind a gear it does not tell "
                "the gimbal's angle; set home.by to switch, stop or mark"
            )
        return self

    def ratio(self) -> float:
        return self.sign * self.gear_ratio


class WheelSettings(Settings):
    drive: WheelDrive
    inertia_kgm2: Positive
    speed_rpm: float = Field(
        ge=1, le=200_000, description="A CMG's usual speed; a reaction wheel's highest, either way"
    )
    sign: Sign = Field(1, description="-1 if the motor must turn backwards")
    coast_s: float | None = Field(
        None, ge=1, le=3600, description="With no feedback: from full speed to rest, undriven"
    )
    inertia_correction: float = Field(
        1.0, ge=0.5, le=2, description="By what `rig calibrate` multiplied inertia_kgm2"
    )
    warn: WarnSettings | None = None

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        if not (self.coast_s or self.drive.has_feedback() or isinstance(self.drive, External)):
            raise ValueError(
                "with no feedback it needs coast_s: the time it takes to coast to rest"
            )
        return self

    def speed(self) -> float:
        return self.speed_rpm * RPM

    def momentum(self) -> float:
        return self.inertia_kgm2 * self.speed()


class Limits(Settings):
    """No scenario and no injected fault can loosen these."""

    tilt_deg: float = Field(gt=0, le=180)
    body_rate_deg_s: Positive
    gimbal_rate_rad_s: Positive | None = Field(None, description="A rig with gimbals needs it")
    gimbal_accel_rad_s2: Positive | None = Field(None, description="Likewise")
    gimbal_travel_deg: Travel | None = Field(None, description="Left out: slip rings")
    wheel_torque_nm: OneOrEach | None = Field(
        None, description="One number, or one for each wheel; left out, none may be commanded"
    )
    wheel_range: tuple[NotNegative, Positive] | None = Field(
        None, description="Of a variable-speed CMG, as shares of speed_rpm; left out: 0 and 1"
    )
    spin_up_s: float = Field(30.0, ge=1, le=3600, description="From rest to full speed, and back")
    watchdog_s: float = Field(0.5, ge=0.05, le=2.5, description="Drives stop after this silence")

    @model_validator(mode="after")
    def _range_holds_the_usual_speed(self) -> Self:
        lowest, highest = self.wheel_shares()
        if not lowest <= 1.0 <= highest <= 2.0 or lowest == highest:
            raise ValueError("wheel_range must lie about 1 and end by 2, such as [0.5, 1.3]")
        return self

    def gimbal_rate(self) -> float:
        return self.gimbal_rate_rad_s or 0.0

    def gimbal_accel(self) -> float:
        return self.gimbal_accel_rad_s2 or 0.0

    def wheel_shares(self) -> tuple[float, float]:
        return self.wheel_range or (0.0, 1.0)


class Checks(Settings):
    level_deg: float = Field(10.0, gt=0, le=180, description="The largest tilt to start from")
    wiggle: bool = Field(True, description="Needs a table that is free to turn")


class Rig(Settings):
    """A testbed. Gimbals and wheels are listed in the order of the scenario's units.

    The wheels after the last gimbal's are reaction wheels.
    """

    version: Literal[1] = Field(1, description="Of this file format")
    description: str = ""
    links: dict[str, LinkSettings] = Field(min_length=1)
    imu: ImuSettings
    tracker: TrackerSettings | None = Field(None, description="Then the IMU is only a gyro")
    gimbals: tuple[GimbalSettings, ...] = Field((), max_length=8)
    wheels: tuple[WheelSettings, ...] = Field(min_length=1, max_length=16)
    limits: Limits
    checks: Checks = Field(default_factory=Checks)
    park: bool = Field(True, description="Bring the table to where it hangs before spinning down")
    fault_injection: bool = False

    def travel_deg(self) -> list[tuple[float, float]]:
        usual = self.limits.gimbal_travel_deg or (-math.inf, math.inf)
        return [gimbal.travel_deg or usual for gimbal in self.gimbals]

    def is_reaction_wheel(self, index: int) -> bool:
        return index >= len(self.gimbals)

    def wheel_torques(self) -> list[float]:
        """The most that each wheel may be commanded. Zero if it may not."""
        return one_each("wheel_torque_nm", self.limits.wheel_torque_nm or 0.0, len(self.wheels))

    def wheel_shares(self, index: int) -> tuple[float, float]:
        """The lowest and highest speed that may be commanded, as shares of `speed_rpm`."""
        return (-1.0, 1.0) if self.is_reaction_wheel(index) else self.limits.wheel_shares()

    def ramp_time(self, index: int) -> float:
        """Of a wheel, between rest and full speed, before and after the flight."""
        if self.is_reaction_wheel(index):
            return self.wheels[index].momentum() / self.wheel_torques()[index]
        return self.limits.spin_up_s

    def wheel_duty(self, index: int, period: float) -> Duty:
        wheel, (lowest, highest) = self.wheels[index], self.wheel_shares(index)
        commanded = self.wheel_torques()[index] / wheel.inertia_kgm2
        accel = max(wheel.speed() / self.ramp_time(index), commanded)
        return Duty(
            period, self.limits.watchdog_s, True, highest * wheel.speed(), accel, lowest < 0.0
        )

    def uncalibrated(self) -> "Rig":
        """As it was drawn. Emulators are built from this, or each calibration would move them."""
        gimbals = [
            {"zero_deg": each.zero_deg - each.zero_correction_deg, "zero_correction_deg": 0.0}
            | {"response": None}
            for each in self.gimbals
        ]
        wheels = [
            {"inertia_kgm2": each.inertia_kgm2 / each.inertia_correction, "inertia_correction": 1.0}
            for each in self.wheels
        ]
        return self.model_copy(
            update={
                "imu": self.imu.model_copy(update={"delay_s": 0.0}),
                "gimbals": tuple(map(_changed, self.gimbals, gimbals)),
                "wheels": tuple(map(_changed, self.wheels, wheels)),
            }
        )

    def has_unlinked_devices(self) -> bool:
        return any(isinstance(device, Unlinked) for _, device in self._devices())

    def _linked_devices(self) -> list[tuple[str, DeviceSettings]]:
        return [
            (key, device) for key, device in self._devices() if not isinstance(device, Unlinked)
        ]

    def _devices(self) -> Iterator[tuple[str, DeviceSettings]]:
        yield "imu.device", self.imu.device
        if self.tracker:
            yield "tracker.device", self.tracker.device
        for index, wheel in enumerate(self.wheels):
            if not self.is_reaction_wheel(index):
                yield f"gimbals.{index}.drive", self.gimbals[index].drive
            yield f"wheels.{index}.drive", wheel.drive

    @model_validator(mode="after")
    def _has_limits_for_its_units(self) -> Self:
        limits, gimbals = self.limits, len(self.gimbals)
        if len(self.wheels) < gimbals:
            raise SectionsError("wheels", f"needs one for each of the {gimbals} gimbals")
        for key in ("gimbal_rate_rad_s", "gimbal_accel_rad_s2"):
            if gimbals and getattr(limits, key) is None:
                raise SectionsError(f"limits.{key}", "is required for a rig with gimbals; add it")
        torques = limits.wheel_torque_nm
        if isinstance(torques, tuple) and len(torques) != len(self.wheels):
            text = f"needs one number, or one for each of the {len(self.wheels)} wheels"
            raise SectionsError("limits.wheel_torque_nm", text)
        for index in range(gimbals, len(self.wheels)):
            what = f"wheel {index + 1} has no gimbal, so it is a reaction wheel"
            if torques is None:
                remedy = "give the most torque that it may be told, or add its gimbal"
                raise SectionsError("limits.wheel_torque_nm", f"is required: {what}; {remedy}")
            if not self.wheels[index].drive.has_feedback():
                raise SectionsError(f"wheels.{index}.drive", f"must measure its speed: {what}")
        return self

    @model_validator(mode="after")
    def _is_wired_soundly(self) -> Self:
        for (first, one), (second, other) in itertools.combinations(self.links.items(), 2):
            if one.place() == other.place():
                raise SectionsError(f"links.{second}", f"is the same as links.{first}; keep one")
        for key, device in self._devices():
            if isinstance(device, Simulated) and not isinstance(self.imu.device, Simulated):
                why = "a simulated motor cannot turn a real table; simulate imu.device too"
                raise SectionsError(key, why)
        if self.tracker and isinstance(self.imu.device, Simulated):
            raise SectionsError("tracker", "cannot see a simulated body; leave it out")
        if len({isinstance(wheel.drive, External) for wheel in self.wheels}) > 1:
            raise SectionsError("wheels", "they must spin up together, so all are external or none")
        for key, device in self._linked_devices():
            if device.link not in self.links:
                raise SectionsError(
                    f"{key}.link", f"must be one of the links: {', '.join(self.links)}"
                )
            if device.LINK not in ("", self.links[device.link].kind):
                raise SectionsError(
                    f"{key}.link", f"this driver needs a link of kind {device.LINK}"
                )
        pairs = itertools.combinations(self._linked_devices(), 2)
        for (earlier, first_device), (key, device) in pairs:
            if first_device.link == device.link and (clash := _clash(first_device, device)):
                raise SectionsError(f"{key}", f"{clash} {earlier}; give it another id or link")
        return self


def _changed(settings: Settings, changes: Mapping[str, object]) -> Settings:
    return settings.model_copy(update=changes)


def _clash(first: DeviceSettings, second: DeviceSettings) -> str:
    if isinstance(first, Vectornav | Xsens) or isinstance(second, Vrpn):
        return "cannot share a port with"
    reserved = first.addresses() | first.shared_addresses()
    if reserved & second.addresses() or first.addresses() & second.shared_addresses():
        return "uses the same identifiers on its link as"
    return ""


def load_rig(source: str | PathLike[str], overrides: Overrides = ()) -> Rig:
    """Read a rig file, or a bundled example by its name. Raises InputError."""
    return loading.load(locate(source, "hil_rigs"), Rig, overrides)
