"""Each device's current, temperature and supply voltage, where it gives them, with warnings."""

import math
from collections.abc import Callable, Iterable
from typing import Final

from fsw import events
from fsw.commands import unit_name
from fsw.events import EventType
from hal.device import Device
from hal.timebase import Timebase
from precess.rig.file import Rig, WarnSettings
from precess.rig.interlocks import Say

QUANTITIES = ("current_a", "temperature_c", "supply_v")
PERIOD: Final = 0.1  # s between looks
SUPPLY_BAND = 0.15  # of its first reading
QUIET = 10.0  # s for which a value must be within its bounds, before it is warned of again


def warning_levels(rig: Rig) -> dict[str, WarnSettings]:
    """By the device's name."""
    levels = {"imu": WarnSettings()}
    for index, wheel in enumerate(rig.wheels):
        if not rig.is_reaction_wheel(index):
            levels[unit_name("gimbal", index)] = rig.gimbals[index].warn or WarnSettings()
        levels[unit_name("wheel", index)] = wheel.warn or WarnSettings()
    return levels


def vital_columns(rig: Rig) -> list[str]:
    return [f"{name}_{quantity}" for name in warning_levels(rig) for quantity in QUANTITIES]


def vitals_of(device: Device) -> dict[str, float]:
    return dict(zip(QUANTITIES, (device.current, device.temperature, device.supply), strict=True))


class Vitals:
    """It only warns: a drive protects itself, and to stop in a slew has its own risks."""

    def __init__(self, rig: Rig, devices: Iterable[Device], say: Say) -> None:
        self.latest = dict.fromkeys(vital_columns(rig), math.nan)
        levels = warning_levels(rig)
        self._levels = {device: levels.get(device.name, WarnSettings()) for device in devices}
        self._say = say
        self._due = -math.inf
        self._first_supply: dict[Device, float] = {}
        self._beyond_at: dict[tuple[Device, str], float] = {}

    def check(self, now: float) -> bool:
        """Once a cycle. True if `latest` is new."""
        if now < self._due:
            return False
        self._due = now + PERIOD - 1e-6
        for device, levels in self._levels.items():
            live = now - device.sampled_at < 1.0  # or a dead drive would stay cool in the log
            for quantity, value in vitals_of(device).items():
                if (column := f"{device.name}_{quantity}") in self.latest:
                    self.latest[column] = value if live else math.nan
            if live:
                self._judge(device, levels, now)
        return True

    def checker(
        self, time: Timebase, note: Callable[[dict[str, float]], object]
    ) -> Callable[[], None]:
        """A function to call once a cycle, which gives `note` the values when they are new."""

        def check_now() -> None:
            if self.check(time.now()):
                note(self.latest)

        return check_now

    def _judge(self, device: Device, levels: WarnSettings, now: float) -> None:
        current, heat, supply = abs(device.current), device.temperature, device.supply
        if levels.current_a and current > levels.current_a:
            text = f"it draws {current:.3g} A, and warn.current_a is {levels.current_a:g}"
            self._warn(device, events.HIGH_CURRENT, text, now)
        if heat > levels.temperature_c:
            text = f"it is at {heat:.0f} °C, and warn.temperature_c is {levels.temperature_c:g}"
            self._warn(device, events.HOT, text, now)
        if levels.supply_v:
            lowest, highest = levels.supply_v
            if supply < lowest or supply > highest:
                text = f"its supply is {supply:.1f} V, outside {lowest:g} to {highest:g} V"
                self._warn(device, events.VOLTAGE, text, now)
        elif first := self._first_supply.get(device):
            if abs(supply - first) > SUPPLY_BAND * first:
                text = f"its supply has gone from {first:.1f} to {supply:.1f} V"
                self._warn(device, events.VOLTAGE, text, now)
        elif supply > 0.0:
            self._first_supply[device] = supply

    def _warn(self, device: Device, what: EventType, text: str, now: float) -> None:
        if now - self._beyond_at.get((device, what.name), -math.inf) > QUIET:
            self._say(what, device.describe(text), device.name)
        self._beyond_at[device, what.name] = now
