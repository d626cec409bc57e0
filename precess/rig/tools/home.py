"""`precess rig home`: find a gimbal's zero, by a mark or by what its drive can look for."""

import math
from collections.abc import Sequence
from typing import Any

from precess.inputs.errors import InputError
from precess.rig.file import GimbalSettings, HomeSettings, Rig
from precess.rig.parts import Gimbal
from precess.rig.tools import axis
from precess.rig.tools.stand_in import emulated_shaft
from precess.rig.tools.units import Unit, units_of
from precess.rig.tools.workshop import Workshop
from precess.rig.zeros import NO_ENCODER, ON_MARK
from sim.emulators.mechanics import GimbalShaft

STEP_OFF = math.radians(5.0)  # from a home at which the encoder reads 0, as after a restart
SPARE_TRAVEL_DEG = 10.0
SEARCH_PATIENCE = 3.0  # times the search at full speed: drives creep over the last part
STILL_TIME = 0.3
STILL = math.radians(0.3)


def gimbals_to_home(rig: Rig, names: Sequence[str]) -> list[Unit]:
    """Those named; or else those that have a `home`; or else all."""
    units = units_of(rig, names)
    gimbals = [unit for unit in units if isinstance(unit.settings, GimbalSettings)]
    if names and len(gimbals) < len(units):
        raise InputError("only a gimbal has a zero; name gimbals, such as gimbal1")
    return gimbals if names else list(filter(home_of, gimbals)) or gimbals


def home_of(unit: Unit) -> HomeSettings | None:
    return unit.settings.home if isinstance(unit.settings, GimbalSettings) else None


def by_hand(unit: Unit) -> bool:
    """Whether someone has to put this gimbal in its place."""
    return (settings := home_of(unit)) is None or settings.by == "mark"


def place_deg(unit: Unit) -> float:
    return settings.at_deg if (settings := home_of(unit)) else 0.0


def home(shop: Workshop, unit: Unit, armed: bool) -> dict[str, Any]:
    """A gimbal without `home` keeps its zero in the rig file, so that is only measured."""
    gimbal = shop.connect_gimbal(unit)
    motor = gimbal.motor
    settings = gimbal.settings.home
    if not unit.device.has_feedback():
        return {"by": None, "note": f"{NO_ENCODER}; {ON_MARK}"}
    if by_hand(unit):
        _read_mark(shop, gimbal, place_deg(unit))
    if settings is None:
        zero = gimbal.settings.zero_deg
        reading = math.degrees(gimbal.angle)
        if motor.single_turn and gimbal.settings.gear_ratio == 1.0:
            reading = math.remainder(reading, 360.0)
        return {"by": None, "reading_deg": reading, "zero_deg": zero + reading}
    if settings.by == "mark":
        _home_on_mark(shop, gimbal, settings, armed)
    elif not armed:
        raise motor.error(f"it must move to find its {settings.by}; add --arm")
    else:
        _home_by_drive(shop, gimbal, settings)
    return {"by": settings.by, "angle_deg": math.degrees(gimbal.angle)}


def _read_mark(shop: Workshop, gimbal: Gimbal, at_deg: float) -> None:
    if shaft := emulated_shaft(shop.wiring, gimbal):
        shaft.cmg.servo.angle = math.radians(at_deg)
        for _ in shop.cycles(STILL_TIME):
            pass
    angles = [gimbal.angle for _ in axis.guarded(shop, gimbal.motor, STILL_TIME)]
    if max(angles) - min(angles) > STILL:
        raise gimbal.motor.error("it is moving; hold it still on its mark")


def _home_on_mark(shop: Workshop, gimbal: Gimbal, settings: HomeSettings, armed: bool) -> None:
    position = gimbal.position()
    reads_zero = abs(position / gimbal.ratio) < 0.5 * STEP_OFF
    if reads_zero and not armed:
        raise gimbal.motor.error(
            "on its mark its encoder reads about 0, as it will after every restart, so a restart "
            f"would go unseen; add --arm to let it step {math.degrees(STEP_OFF):g}° off the mark"
        )
    shop.zeros.forget(gimbal)
    gimbal.set_home(position, math.radians(settings.at_deg))
    if reads_zero:
        axis.prove_watchdog(shop, gimbal.motor)
        _step_off(shop, gimbal, settings, _toward_the_middle(shop, gimbal))
    shop.zeros.note(gimbal, position)


def _home_by_drive(shop: Workshop, gimbal: Gimbal, settings: HomeSettings) -> None:
    motor, shaft = gimbal.motor, emulated_shaft(shop.wiring, gimbal)
    if shaft:
        _place_emulated_reference(shop, gimbal, shaft, settings)
    shop.zeros.forget(gimbal)
    axis.prove_watchdog(shop, motor)
    _search(shop, gimbal, settings)
    axis.switch_off(shop, motor)
    for _ in shop.cycles(STILL_TIME):  # until the jump of its reading is believed
        pass
    gimbal.set_home(0.0, math.radians(settings.at_deg))
    way = _toward_the_middle(shop, gimbal) if settings.by == "index" else -settings.direction
    _step_off(shop, gimbal, settings, way)
    # An emulated drive starts anew with every command, and then counts as it did at first.
    shop.zeros.note(gimbal, shaft.angle() - motor.position if shaft else 0.0)


def _place_emulated_reference(
    shop: Workshop, gimbal: Gimbal, shaft: GimbalShaft, settings: HomeSettings
) -> None:
    assert shop.played and shop.wiring.emulated
    place = math.radians((shop.played.gimbals[gimbal.index].home or settings).at_deg)
    if math.isinf(shop.played.travel_deg()[gimbal.index][0]):  # it comes round in either direction
        way, angle = settings.direction * gimbal.ratio * shaft.ratio, shaft.cmg.servo.angle
        place = angle + (place - angle) % math.copysign(math.tau, way)
    shop.wiring.emulated.devices[gimbal.motor.name].reference = shaft.zero + place * shaft.ratio


def _search(shop: Workshop, gimbal: Gimbal, settings: HomeSettings) -> None:
    """The drive leads. The host ends a search that goes too fast, too far or too long."""
    motor, speed = gimbal.motor, _speed(shop, settings)
    lowest, highest = shop.rig.travel_deg()[gimbal.index]
    reach = math.radians((360.0 if math.isinf(lowest) else highest - lowest) + SPARE_TRAVEL_DEG)
    motor.start_homing(settings.by, settings.direction * speed * gimbal.ratio)
    axis.switch_on(shop, motor)
    gone = 0.0
    for _ in axis.guarded(shop, motor, SEARCH_PATIENCE * reach / speed):
        shop.check_for_stop()
        if not motor.homing:
            return
        gone += gimbal.rate * shop.period  # its position jumps when the search ends
        axis.check_speed(gimbal, speed)
        if abs(gone) > reach:
            break
    raise motor.error(
        f"it found no {settings.by} in {abs(math.degrees(gone)):.0f}°; check home.direction, "
        f"and that the drive is set up for its {settings.by}"
    )


def _step_off(shop: Workshop, gimbal: Gimbal, settings: HomeSettings, way: float) -> None:
    axis.switch_on(shop, gimbal.motor)
    axis.turn(shop, gimbal, way * STEP_OFF, _speed(shop, settings))


def _toward_the_middle(shop: Workshop, gimbal: Gimbal) -> float:
    lowest, highest = shop.rig.travel_deg()[gimbal.index]
    return -1.0 if math.degrees(gimbal.angle) > 0.5 * (lowest + highest) else 1.0


def _speed(shop: Workshop, settings: HomeSettings) -> float:
    return min(math.radians(settings.speed_deg_s), shop.rig.limits.gimbal_rate())
