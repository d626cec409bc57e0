import math
import random
import re

import pytest
from faulty import fly, found, scenario

from fsw.estimation.state import State
from fsw.faults.saturation_forecast import STRIDE, SaturationForecast
from fsw.guidance.reference import Reference
from fsw.vehicle.health import Health
from precess.assembly.vehicle import build_vehicle

PYRAMID = {"cluster.geometry.skew_deg": 54.74, "rate_hz": 20}
FULL_X = 75 * (2 + 2 * math.cos(math.radians(54.74)))
FULL_Z = 75 * 4 * math.sin(math.radians(54.74))


def forecasts(events):
    """Each warning's time, and the time at which it expects saturation."""
    warnings = [event for event in events if event.name == "saturating"]
    return [(e.time, e.time + int(re.search(r"about (\d+) s", e.message)[1])) for e in warnings]


def watch(momentum, seconds, will_unload=False):
    """The monitor alone, on a body at rest whose cluster holds `momentum(t)`."""
    vehicle = build_vehicle(scenario(1, [], PYRAMID))
    state, health, reference, events = State(vehicle), Health(vehicle.cluster), Reference(), []
    monitor, state.known, reference.will_unload = SaturationForecast(vehicle), True, will_unload
    for step in range(round(seconds / STRIDE)):
        state.time = step * STRIDE
        state.cluster.momentum = momentum(state.time)
        monitor.check(state, health, reference, True, events)
    return forecasts(events)


@pytest.mark.parametrize("full_s", [30, 789, 9000])
def test_one_warning_comes_with_a_quarter_of_the_time_left(full_s):
    ((warned, expected),) = watch(lambda t: (FULL_X * t / full_s, 0.0, 0.0), full_s)
    assert warned < 0.75 * full_s
    assert expected == pytest.approx(full_s, rel=0.01, abs=1)


def test_a_trend_is_seen_through_noise_and_a_cycle():
    noise = random.Random(1).gauss

    def momentum(t):
        return (0.3 * t + 20 * math.sin(t / 9) + noise(0, 3), 0.0, 0.0)

    ((warned, expected),) = watch(momentum, 750)
    assert warned < 660 and expected == pytest.approx(FULL_X / 0.3, rel=0.03)


def test_a_torque_that_grows_brings_a_second_warning():
    first, second = watch(lambda t: (0.3 * t + 2.7 * max(t - 520, 0), 0.0, 0.0), 546)
    assert first[1] == pytest.approx(789, abs=2) and second[1] == pytest.approx(547, abs=2)


@pytest.mark.parametrize("period_s", [7, 50, 400])
@pytest.mark.parametrize("phase", [0, 0.5, math.pi / 2, 2.5])
def test_a_cycle_that_fits_in_the_envelope_brings_none(period_s, phase):
    size = 0.75 * FULL_X / (1 + math.sin(phase))

    def momentum(t):
        return (size * (math.sin(math.tau * t / period_s + phase) - math.sin(phase)), 0.0, 0.0)

    assert watch(momentum, 3 * period_s) == []


def test_a_table_that_will_lean_is_warned_only_of_vertical_momentum():
    assert watch(lambda t: (FULL_X * t / 100, 0.0, 0.0), 100, will_unload=True) == []
    assert len(watch(lambda t: (0.0, 0.0, FULL_Z * t / 100), 100, will_unload=True)) == 1


def test_in_flight_the_time_is_right_on_a_plant_that_differs():
    pushed = {"environment.torque_nm": [0, 0, 2], "truth": {"inertia_scale": [1.1, 0.9, 1.1]}}
    result = fly(130, [], PYRAMID | pushed)
    ((warned, expected),) = forecasts(result.events)
    assert expected == pytest.approx(FULL_Z / 2, rel=0.03)
    assert warned < 0.75 * FULL_Z / 2 and found(result) == [("vehicle", "momentum_saturated")]


@pytest.mark.parametrize("guidance", [{}, {"kind": "smooth", "duration_s": 45}])
def test_slews_with_a_wrong_inertia_bring_none(guidance):
    slews = [{"at_s": 50 * n, "slew": {"euler_deg": [60 * (n + 1), 0, 0]}} for n in range(2)]
    result = fly(100, slews, PYRAMID | {"guidance": guidance, "truth": {"inertia_scale": 0.87}})
    assert abs(result["hx_nms"]).max() > 0.6 * FULL_X and forecasts(result.events) == []
