"""The monitor alone, on drives and tachometers that the plant does not model."""

import itertools
import math

import pytest

import precess
from fsw.faults.findings import Thresholds
from fsw.faults.wheel_monitor import WheelMonitor
from fsw.ports import UnitReading
from fsw.vehicle.health import UnitHealth
from precess.assembly.vehicle import build_vehicle

MOST, TOP, DT = 0.2, 4.0, 0.01
# Shares of the torque limit, and for how long. They reach both ends of the range.
DEMANDS = [(1, 2), (-1, 0.5), (1, 0.1), (0, 2), (1, 22), (-0.3, 2), (-1, 42), (0.3, 3), (1, 15)]


def torque_drive(momentum, demand, setpoint):
    return demand


def speed_loop(bandwidth):
    return lambda momentum, demand, setpoint: max(
        -MOST, min(bandwidth * (setpoint - momentum), MOST)
    )


def out_of_voltage(momentum, demand, setpoint):
    headroom = min(max((TOP - abs(momentum)) / (0.15 * TOP), 0.0), 1.0)
    return demand * (headroom if demand * momentum > 0 else 1.0)


def watch(drive=torque_drive, read=lambda momentum, time: momentum, every=1, share=1.0):
    """The first finding in two minutes of demands that jump between the limits, or None.

    After 30 s, the drive takes only `share` of them.
    """
    vehicle = build_vehicle(precess.load("reaction-wheels"))
    spec, demands = vehicle.cluster.units[0], itertools.cycle(DEMANDS)
    thresholds = Thresholds(
        silence=0.08,
        imu_gap=3.0,
        attitude_sigma=0.03,
        rate_tolerance=0.03,
        servo_tolerance=0.25,
        wheel_tolerance=0.05,
        wheel_friction=0.2,
        progress=None,
        settling=2.0,
        settle_angle=1e-4,
    )
    monitor, reading = WheelMonitor(0, spec.wheel, vehicle, thresholds), UnitReading()
    momentum, setpoint, demand, change_at = 0.0, 0.0, 0.0, 0.0
    for cycle in range(12_000):
        time = cycle * DT
        if time >= change_at:
            part, seconds = next(demands)
            demand, change_at = part * MOST, time + seconds
        if demand * momentum > 0 and abs(momentum) > 0.98 * TOP:
            demand = 0.0
        given = demand * (share if time > 30 else 1.0)
        setpoint += given * DT
        momentum += drive(momentum, given, setpoint) * DT
        monitor.spans.follow(demand, DT)
        if cycle % every == 0:
            reading.wheel_momentum, reading.wheel_stamp = read(momentum, time), time
            if finding := monitor.check(reading, time, UnitHealth(spec), 1.0):
                return finding
    return None


def stepped(momentum, time):
    return round(momentum / 0.1) * 0.1


def rippling(momentum, time):
    return momentum * (1 + 0.01 * math.sin(math.tau * time))


def glitching(momentum, time):
    return momentum + (3.0 if round(time / DT) % 700 == 350 else 0.0)


HEALTHY = {
    "speed loop": {"drive": speed_loop(5)},
    "out of voltage": {"drive": out_of_voltage},
    "coarse steps": {"read": stepped},
    "ripple": {"read": rippling},
    "glitches": {"read": glitching},
    "slow samples": {"every": 10},
}


@pytest.mark.parametrize("case", HEALTHY)
def test_a_healthy_wheel_raises_nothing_and_the_same_wheel_weakened_does(case):
    assert watch(**HEALTHY[case]) is None
    finding = watch(**HEALTHY[case], share=0.3)
    assert (finding.name, finding.value) == ("degraded", pytest.approx(0.3, abs=0.12))
