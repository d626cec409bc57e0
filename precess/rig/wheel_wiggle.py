"""Speeds each reaction wheel up and down a little, and asks the IMU how the table answered."""

import math

import numpy as np

from fsw.maths.vector import Vec3, norm, scale
from precess.rig import wiggle
from precess.rig.bench import Bench
from precess.rig.parts import Wheel
from precess.rig.wiggle import LONGEST_DELAY, REST, SIZE_FACTOR, Cycles

SHORTEST = 0.7  # s, out and back
TORQUE_SHARE = 0.8
MOMENTUM_SHARE = 0.5  # of what it may hold
FAINTEST = 0.1  # of its torque, that is about a free axis


def check_wiring(bench: Bench, cycles: Cycles) -> None:
    """Raises AbortError. A wheel across a single-axis bearing cannot turn it, and is left out."""
    wheels = [each for each in bench.reaction_wheels if norm(_axis(bench, each)) > FAINTEST]
    if answers := [_check_wheel(bench, wheel, cycles) for wheel in wheels]:
        wiggle.check_mounting(bench, answers)


def _axis(bench: Bench, wheel: Wheel) -> Vec3:
    return wiggle.free_part(bench, bench.vehicle.cluster.units[wheel.index].mount.spin_axis)


def _check_wheel(bench: Bench, wheel: Wheel, cycles: Cycles) -> tuple[Vec3, Vec3]:
    return wiggle.check_answer(
        bench,
        wheel.motor,
        lambda: _wiggle(bench, wheel, cycles),
        lambda seen: _mistake(bench, wheel, seen),
    )


def _wiggle(bench: Bench, wheel: Wheel, cycles: Cycles) -> tuple[Vec3, Vec3, float]:
    """It ends at rest, so even a wrong wheel leaves the table as still as it was."""
    axis, sensor, full = _axis(bench, wheel), bench.sensor, wheel.full_momentum
    reach = min(wiggle.telling_momentum(bench) / norm(axis), MOMENTUM_SHARE * full)
    duration = max(SHORTEST, math.pi * reach / (TORQUE_SHARE * wheel.max_torque))
    momenta, rates = {}, {}
    for elapsed in cycles(duration + 2.0 * REST + LONGEST_DELAY):
        done = min(max(elapsed - REST, 0.0) / duration, 1.0)
        wheel.approach(0.5 * reach / full * (1.0 - math.cos(math.tau * done)))
        momenta[wheel.motor.sampled_at], rates[sensor.sampled_at] = wheel.momentum(), sensor.rate
    if (moved := np.ptp(list(momenta.values()))) < 0.6 * reach:
        raise wheel.motor.error(
            f"it reached {moved / full:.0%} of its speed when told {reach / full:.0%}; "
            "check its motor and current limit, or lower limits.wheel_torque_nm"
        )
    answer, sigma = wiggle.answer_to(bench, momenta, rates)
    return answer, axis, sigma


def _mistake(bench: Bench, wheel: Wheel, seen: Vec3) -> str:
    """`seen` should be its axis."""
    axis = _axis(bench, wheel)
    size = norm(seen) / norm(axis)
    if size < 0.25:
        return "the table did not answer its wiggle; is the air on, and the table free?"
    if wiggle.is_along(seen, axis):
        if 1.0 / SIZE_FACTOR < size < SIZE_FACTOR:
            return ""
        return (
            f"the table answered its wiggle {size:.2f} times as strongly as expected; "
            "check the inertias of wheel and table"
        )
    if wiggle.is_along(seen, scale(axis, -1.0)):
        return "the table answered its wiggle as if it is reversed (change its sign)"
    for other in bench.reaction_wheels:
        if wiggle.is_along(seen, _axis(bench, other)):
            return (
                f"the table answered its wiggle as if it is swapped with {other.motor.name}, "
                "or imu.mounting_euler_deg is wrong"
            )
    return (
        "the table answered its wiggle about the wrong axis; check imu.mounting_euler_deg, and "
        "the scenario's wheels.axes and free_axes"
    )
