"""A rig file's devices by name, each of which can be driven without the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fsw.commands import unit_name
from hal.device import Device, Duty
from hal.link import Link
from precess.inputs.errors import InputError
from precess.rig.drivers.settings import DeviceSettings
from precess.rig.drivers.tracker import TrackerSettings
from precess.rig.drivers.unlinked import Unlinked
from precess.rig.file import GimbalSettings, ImuSettings, Rig, WheelSettings

LONGEST_PERIOD = 0.02  # s; slow enough for one servo at its factory's baud rate


@dataclass(frozen=True)
class Unit:
    name: str
    index: int
    key: str  # of its device in the rig file
    settings: GimbalSettings | WheelSettings | ImuSettings | TrackerSettings
    device: DeviceSettings

    def is_drive(self) -> bool:
        return not isinstance(self.settings, ImuSettings | TrackerSettings)

    def address_key(self) -> str | None:
        return next((key for key in ("node", "id", "channel") if hasattr(self.device, key)), None)

    def address(self) -> int | None:
        key = self.address_key()
        return None if key is None else int(getattr(self.device, key))

    def driver(self, rig: Rig, link: Link) -> Device:
        settings, limits = self.settings, rig.limits
        if isinstance(settings, ImuSettings | TrackerSettings):
            sensor = settings.device.imu(link, settings.rate_hz)
            sensor.gyro_only = rig.tracker is not None and settings is rig.imu
            return sensor
        if isinstance(settings, WheelSettings):
            duty = rig.wheel_duty(self.index, period_of(rig))
        else:
            top = limits.gimbal_rate() * settings.gear_ratio
            accel = limits.gimbal_accel() * settings.gear_ratio
            duty = Duty(period_of(rig), limits.watchdog_s, False, top, accel)
        return settings.drive.motor(self.name, link, duty)


def period_of(rig: Rig) -> float:
    """Whole milliseconds, and five to the watchdog's time."""
    return min(LONGEST_PERIOD, math.floor(200.0 * rig.limits.watchdog_s + 1e-9) / 1000.0)


def units_of(rig: Rig, names: Sequence[str] = ()) -> list[Unit]:
    """Those named, or else all that a link reaches."""
    units = [Unit("imu", 0, "imu.device", rig.imu, rig.imu.device)]
    if rig.tracker:
        units.append(Unit("tracker", 0, "tracker.device", rig.tracker, rig.tracker.device))
    for index, gimbal in enumerate(rig.gimbals):
        name, key = unit_name("gimbal", index), f"gimbals.{index}.drive"
        units.append(Unit(name, index, key, gimbal, gimbal.drive))
    for index, wheel in enumerate(rig.wheels):
        name, key = unit_name("wheel", index), f"wheels.{index}.drive"
        units.append(Unit(name, index, key, wheel, wheel.drive))
    known = {unit.name: unit for unit in units if not isinstance(unit.device, Unlinked)}
    for name in names:
        if name.lower() not in known:
            choice = f"name one of {', '.join(known)}" if known else "it has none on any link"
            raise InputError(f"{name}: is not a device on this rig's links; {choice}")
    return [known[name] for name in dict.fromkeys(map(str.lower, names)) or known]
