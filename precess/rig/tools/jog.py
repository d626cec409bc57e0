"""`precess rig jog`: move one gimbal or wheel a little, to see which way it goes."""

import math
from typing import Any

from hal.device import RPM
from precess.inputs.errors import InputError
from precess.rig.checks import RESTING_WHEEL
from precess.rig.file import TRAVEL_MARGIN_DEG, Rig, WheelSettings
from precess.rig.open_loop import make_wheel
from precess.rig.parts import Gimbal, Wheel
from precess.rig.runaway import WheelRunaway
from precess.rig.start_up import WHEEL_LAG, WHEEL_SETTLING_TIME
from precess.rig.tools import axis
from precess.rig.tools.stand_in import emulated_shaft, true_angle_deg
from precess.rig.tools.units import Unit
from precess.rig.tools.workshop import Workshop

USUAL_DEG, USUAL_DEG_S, USUAL_SHARE, USUAL_SECONDS = 10.0, 10.0, 0.1, 2.0
MOST_DEG = 360.0
MOST_BLIND_DEG = 15.0  # for a gimbal with ends to its travel, whose zero is not known
SLOWEST_DEG_S = 0.5
MOST_SECONDS = 3600.0


def gimbal_move(rig: Rig, by_deg: float | None, speed_deg_s: float | None) -> tuple[float, float]:
    """The options, checked and in radians."""
    most = math.degrees(rig.limits.gimbal_rate())
    by = USUAL_DEG if by_deg is None else by_deg
    speed = min(USUAL_DEG_S, most) if speed_deg_s is None else speed_deg_s
    if not 0.0 < abs(by) <= MOST_DEG:
        raise InputError(f"--by-deg: must be from -{MOST_DEG:g} to {MOST_DEG:g}, and not 0")
    if not min(SLOWEST_DEG_S, most) <= speed <= most:
        raise InputError(
            f"--speed-deg-s: must be from {SLOWEST_DEG_S:g} to the rig's limit of {most:.4g}"
        )
    return math.radians(by), math.radians(speed)


def wheel_move(
    rig: Rig, index: int, rpm: float | None, seconds: float | None
) -> tuple[float, float]:
    """The options, checked, with the speed as a share of the full one."""
    wheel = rig.wheels[index]
    share = USUAL_SHARE if rpm is None else rpm / wheel.speed_rpm
    seconds = USUAL_SECONDS if seconds is None else seconds
    if not 0.0 < (abs(share) if rig.is_reaction_wheel(index) else share) <= 1.0:
        least = "not be 0" if rig.is_reaction_wheel(index) else "be above 0"
        raise InputError(f"--rpm: must {least}, and at most speed_rpm, {wheel.speed_rpm:g}")
    if not 0.0 <= seconds <= MOST_SECONDS:
        raise InputError(f"--seconds: must be from 0 to {MOST_SECONDS:g}")
    return share, seconds


def jog_gimbal(shop: Workshop, unit: Unit, by: float, speed: float, armed: bool) -> dict[str, Any]:
    gimbal = shop.connect_gimbal(unit)
    motor = gimbal.motor
    known = not shop.zeros.doubt(gimbal)
    _check_travel(shop.rig, gimbal, known, math.degrees(by))
    result: dict[str, Any] = {"from_deg": math.degrees(gimbal.angle), "zero_known": known}
    if armed:
        shaft = emulated_shaft(shop.wiring, gimbal)
        axis.prove_watchdog(shop, motor)
        before = true_angle_deg(shaft) if shaft else 0.0
        axis.switch_on(shop, motor)
        axis.turn(shop, gimbal, by, speed)
        result["to_deg"] = math.degrees(gimbal.angle)
        if shaft:
            result["emulated_turn_deg"] = true_angle_deg(shaft) - before
    return result


def jog_wheel(
    shop: Workshop, unit: Unit, share: float, seconds: float, armed: bool
) -> dict[str, Any]:
    assert isinstance(unit.settings, WheelSettings)
    motor = shop.connect_motor(unit)
    wheel = make_wheel(unit.index, motor, shop.rig)
    shop.await_samples(motor)
    if abs(wheel.speed()) > RESTING_WHEEL:  # to switch it on would brake it at full current
        rpm = abs(motor.speed) / RPM
        raise motor.error(f"it still turns at {rpm:.0f} rpm; wait until it has stopped")
    if not armed:
        return {}
    axis.prove_watchdog(shop, motor)
    axis.switch_on(shop, motor)
    trouble = _spin(shop, wheel, share, seconds)
    result = {"reached_rpm": wheel.speed() * unit.settings.speed_rpm}
    result["measured"] = unit.device.has_feedback()
    if shop.wiring.emulated:
        result["emulated_momentum_nms"] = shop.wiring.emulated.wheel_momenta()[unit.index]
    trouble = _spin(shop, wheel, 0.0, 0.0, unit.settings.coast_s or 0.0) or trouble
    if trouble:
        raise motor.error(trouble)
    shop.check_for_stop()
    return result


def _check_travel(rig: Rig, gimbal: Gimbal, known: bool, by: float) -> None:
    lowest, highest = rig.travel_deg()[gimbal.index]
    if math.isinf(lowest):
        return
    motor = gimbal.motor
    if not known:
        if abs(by) > MOST_BLIND_DEG + 1e-9:
            raise motor.error(
                f"its zero is not known, so neither are the ends of its travel; home it, or jog "
                f"by at most {MOST_BLIND_DEG:g}°"
            )
        return
    if motor.single_turn and not lowest - 5.0 < math.degrees(gimbal.angle) < highest + 5.0:
        gimbal.count_turns_from(math.radians(0.5 * (lowest + highest)))
    angle = math.degrees(gimbal.angle)
    room = highest - angle if by > 0.0 else angle - lowest
    if abs(by) > room - TRAVEL_MARGIN_DEG:
        raise motor.error(
            f"from {angle:.1f}° to {angle + by:.1f}° it would not stay {TRAVEL_MARGIN_DEG:g}° "
            f"inside its travel of {lowest:g}° to {highest:g}°; jog less or the other way, "
            "or correct its zero with precess rig home"
        )


def _spin(shop: Workshop, wheel: Wheel, share: float, hold: float, coasting: float = 0.0) -> str:
    """Returns why it fell short. A wheel that runs away raises, and so is left to coast."""
    runaway, held = WheelRunaway(wheel), 0.0
    ramp = max(wheel.ramp_time, coasting) * abs(share - wheel.demand)
    for _ in axis.guarded(shop, wheel.motor, ramp + WHEEL_SETTLING_TIME + hold):
        wheel.approach(share)
        if why := runaway.check():
            raise wheel.motor.error(f"{why}, so it was switched off")
        lag = abs(wheel.demand - wheel.speed())
        if share and shop.signals.received:
            return ""
        if share and lag > WHEEL_LAG:
            break
        if wheel.demand == share and lag < 0.01:
            held += shop.period
            if held > hold:
                return ""
    rpm = shop.rig.wheels[wheel.index].speed_rpm
    remedy = "lower limits.wheel_torque_nm" if wheel.reaction else "raise limits.spin_up_s"
    return (
        f"it turns at {wheel.speed() * rpm:.0f} rpm when told {wheel.demand * rpm:.0f}; "
        f"check its motor and current limit, or {remedy}"
    )
