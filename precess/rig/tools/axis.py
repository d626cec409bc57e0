"""One motor under power, with the protections that it has in a flight."""

import math
from collections.abc import Iterator

from fsw import events
from fsw.maths.vector import clip
from hal.device import Motor
from precess.rig.interlocks import SILENCE
from precess.rig.parts import Gimbal
from precess.rig.start_up import SWITCH_ON_TIME
from precess.rig.tools.workshop import Workshop
from precess.rig.watchdog_drill import SWITCH_OFF_TIME, prove_watchdogs

BLIND = 0.2  # s without a sample, after which the motor is switched off
ASTRAY = math.radians(5.0)
ARRIVED = math.radians(0.1)
RATE_SLACK = math.radians(15.0)  # per second: a gimbal that breaks free jumps
APPROACH = 4.0  # 1/s
JAMMED = 1.5  # s without progress
SETTLING_TIME = 0.3


def guarded(shop: Workshop, motor: Motor, seconds: float) -> Iterator[float]:
    """Cycles that raise AbortError when the drive trips or falls silent."""
    samples, unheard = motor.samples, 0
    for elapsed in shop.cycles(seconds):
        shop.report_errors()
        samples, unheard = motor.samples, 0 if motor.samples > samples else unheard + 1
        if trouble := motor.link.failure or motor.fault:
            raise motor.error(trouble)
        if unheard * shop.period > BLIND:
            raise motor.error(_why_blind(shop, motor))
        yield elapsed


def _why_blind(shop: Workshop, motor: Motor) -> str:
    """The motor goes off first: it takes a while to tell a dead drive from a slow link."""
    samples, motor.target = motor.samples, 0.0
    motor.switch(False)
    if any(motor.samples > samples for _ in shop.cycles(SILENCE + BLIND)):
        return f"its readings broke off for over {BLIND:g} s; check its cable"
    return motor.why_silent()


def switch_on(shop: Workshop, motor: Motor) -> None:
    motor.target = 0.0
    motor.switch(True)
    for _ in guarded(shop, motor, SWITCH_ON_TIME):
        shop.check_for_stop()
        if motor.ready:
            return
    raise motor.error(motor.why_not_ready())


def switch_off(shop: Workshop, motor: Motor) -> None:
    """And set it up anew, so that it can be switched on again."""
    motor.target = 0.0
    motor.switch(False)
    for _ in shop.cycles(SWITCH_OFF_TIME):
        pass
    motor.connect()
    shop.await_samples(motor)


def prove_watchdog(shop: Workshop, motor: Motor) -> None:
    """It ends with the motor off."""
    patience = shop.rig.limits.watchdog_s
    switch_on(shop, motor)
    prove_watchdogs([motor], shop.cycles, patience)
    shop.await_samples(motor)
    shop.say(events.WATCHDOG_PROVEN, f"it stops after {patience:g} s without the host", motor.name)


def check_speed(gimbal: Gimbal, speed: float) -> None:
    slack = RATE_SLACK + 2.0 * gimbal.motor.speed_step / abs(gimbal.ratio)
    if abs(gimbal.rate) > 2.0 * speed + slack:
        raise gimbal.motor.error(
            f"it turns at {abs(math.degrees(gimbal.rate)):.0f}°/s when told at most "
            f"{math.degrees(speed):.3g}; check the drive's tuning and its velocity unit"
        )


def turn(shop: Workshop, gimbal: Gimbal, by: float, speed: float) -> None:
    """Turn a gimbal that is switched on. Its scale and its sense are not yet to be trusted."""
    motor, limits, period = gimbal.motor, shop.rig.limits, shop.period
    start, way, step = gimbal.angle, math.copysign(1.0, by), limits.gimbal_accel() * period
    rate = best = stalled = reported = 0.0
    for _ in guarded(shop, motor, math.inf):
        gone = way * (gimbal.angle - start)
        if gone > abs(by) - ARRIVED or shop.signals.received:
            break
        best, stalled = (gone, 0.0) if gone > best + ARRIVED else (best, stalled + period)
        reported += abs(gimbal.rate) * period
        if gone < -ASTRAY:
            raise motor.error("its encoder counts against its motor")
        check_speed(gimbal, speed)
        if reported > 2.0 * abs(gone) + ASTRAY:
            raise motor.error(
                f"by its speed it has turned {math.degrees(reported):.1f}°, and by its encoder "
                f"{math.degrees(gone):.1f}°; check encoder_counts and the velocity unit"
            )
        if stalled > JAMMED:
            raise motor.error(f"it stops after {math.degrees(best):.1f}°; is it jammed?")
        # Friction stops a slow gimbal short, so one that makes no progress is told ever more.
        wanted = min(max(APPROACH * (abs(by) - gone), 0.1 * speed) + stalled * speed, speed)
        rate = clip(wanted, rate - step, rate + step)
        motor.target = way * rate * gimbal.ratio
    for _ in guarded(shop, motor, rate / limits.gimbal_accel() + SETTLING_TIME):
        rate = max(rate - step, 0.0)
        motor.target = way * rate * gimbal.ratio
    shop.check_for_stop()
