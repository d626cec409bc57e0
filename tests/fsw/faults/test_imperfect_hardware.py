"""The fault manager and the default laws, on hardware of whose flaws they are not told."""

import imperfect_faults
import numpy as np
import pytest
from captures import capture
from faulty import REFERENCE, ROLL, TABLE, fly, found, inject, scenario

import precess
from fsw.faults.servo_fit import CORNER, DELAY, FRICTION, LAG
from fsw.ports import Readings
from precess.campaign.flight_task import fly_and_measure
from precess.campaign.plan import load_campaign
from precess.session.session import Session

YAW = {"at_s": 0, "slew": {"euler_deg": [20, 10, 60]}}
PRESETS = {REFERENCE: "spacecraft", TABLE: "bench", "canopen-pyramid": "bench"}


# Long delays, slow drives, low modes, and gimbals that rattle in their play.
@pytest.mark.parametrize("number", [1, 6, 7, 31, 38, 55, 56, 292, 707, 916])
def test_a_sample_of_the_campaign_raises_no_finding(number):
    campaign = load_campaign("imperfect-hardware")
    flown = campaign.scenarios(campaign.draw(number))[""].changed({"duration_s": 35})
    measures = fly_and_measure(flown, None)
    assert (measures["detections"], measures["mode"]) == (0, "active")


@pytest.mark.parametrize("number", [36, 256], ids=["rattles in its play", "held by friction"])
def test_a_fit_that_has_gone_wrong_disables_no_gimbal(number):
    assert imperfect_faults.endure(number, seed=1)["disabled"] == 0


def test_a_gimbal_that_creeps_at_the_edge_of_its_friction_for_minutes_is_not_stuck():
    campaign = load_campaign("imperfect-hardware")
    assert precess.run(campaign.scenarios(campaign.draw(233))[""]).detections == []


@pytest.mark.parametrize("example", PRESETS)
@pytest.mark.parametrize("fault", ["stuck", "runaway"])
def test_a_broken_gimbal_is_disabled_within_300_ms(example, fault):
    changes = {"truth.preset": PRESETS[example]}
    healthy = fly(2, [YAW], changes, example)
    assert healthy.detections == []
    rates = np.abs([healthy[f"gimbal{n}_rate_rad_s"][60] for n in (1, 2, 3, 4)])
    unit = f"gimbal{rates.argmax() + 1}"
    result = fly(2, [YAW, inject(0.6, unit, fault)], changes, example)
    assert (set(found(result)) - {(unit, "not_following")}) == {(unit, fault)}
    assert result[f"{unit}_powered"][[59, 90]].tolist() == [1, 0]


@pytest.mark.parametrize("example", [REFERENCE, "canopen-pyramid"])
def test_a_weak_gimbal_is_told_from_friction(example):
    weak = inject(0, "gimbal3", "degraded", effectiveness=0.7)
    back = {"at_s": 6, "slew": {"euler_deg": [0, 0, 0]}}
    result = fly(14, [ROLL, back, weak], {"truth.preset": PRESETS[example]}, example)
    assert found(result) == [("gimbal3", "degraded")]
    assert result["gimbal3_effectiveness"][-1] == pytest.approx(0.7, abs=0.08)


def test_the_servos_real_response_is_learned():
    drive = {"motor_inertia_kgm2": 2.8, "gimbal_inertia_kgm2": 0.2, "max_torque_nm": 12}
    unit = drive | {"bandwidth_scale": 1.5, "overshoot": np.exp(-2).item(), "friction": 0.08}
    flown = scenario(30, [ROLL], {"truth": {"units": unit, "command_delay_s": 0.02}})
    with Session(flown) as session:
        session.start()
        session.fly_to(30)
        fit = session.flight.faults._monitors.units[0].gimbal.weakness.fit
    bandwidth = 1.5 * 1.474
    truth = [1 / bandwidth, 0.02, 0.08 * 12 / (3 * bandwidth), bandwidth / 4]
    learned = [fit.value(state) for state in (LAG, DELAY, FRICTION, CORNER)]
    assert learned == pytest.approx(truth, rel=0.15)


def test_a_recorded_gimbal_that_overshoots_by_half_is_not_disabled():
    rows = np.loadtxt(capture("gimbal/square_wave.csv"), delimiter=",", skiprows=1)
    demands, angles = rows[::2, 1] / 3000, np.cumsum(rows[:, 2] / 3000 * 0.005)[::2]

    def findings(angles):
        changes = {"cluster.max_accel_rad_s2": 40, "sensors.encoder_counts": 409_600}
        flight = Session(scenario(10, [], changes, "canopen-pyramid")).flight
        monitor, unit = flight.faults._monitors.units[0].gimbal, flight.state.cluster.units[0]
        reading, names = Readings(1).units[0], []
        for cycle in range(1, len(angles)):
            reading.stamp, reading.angle = 0.01 * cycle, float(angles[cycle])
            monitor.follow(float(demands[cycle - 1]), 0.01)
            if finding := monitor.check(reading, reading.stamp, unit, (0.0, 0.0, 0.0), 1.0):
                names.append(finding.name)
        return set(names)

    assert findings(angles) == set()
    jam = np.flatnonzero(np.abs(demands) > 0.3)[200]
    assert findings(np.where(np.arange(len(angles)) < jam, angles, angles[jam])) >= {"stuck"}


@pytest.mark.parametrize(("law", "holds"), [("allocator", True), ("gsr", False)])
def test_the_default_steering_cancels_friction(law, holds):
    changes = {"truth.units": {"friction": 0.05, "breakaway": 1.3}, "steering.law": law}
    result = fly(60, [{"at_s": 0, "slew": {"euler_deg": [5, 3, 2]}}], changes)
    assert (result["error_deg"][3000:].max() < 0.015) == holds


@pytest.mark.parametrize(("bandwidth", "quiet"), [(None, True), (5.5, False)])
def test_the_default_law_backs_off_from_a_delay_unless_its_bandwidth_is_given(bandwidth, quiet):
    late = {
        "truth.reading_delay_s": 0.03,
        "truth.gyro.delay_s": 0.05,
        "truth.attitude.delay_s": 0.05,
    }
    late |= {"control.bandwidth_rad_s": bandwidth}
    result = precess.run(
        scenario(14, [YAW], late | {"fault_manager.enabled": False}, "canopen-pyramid")
    )
    assert (result["gimbal1_rate_rad_s"][-300:].std() < 0.1) == quiet
    kinds = [event.kind for event in result.events if event.name == "oscillation"]
    assert (kinds.count("warning"), "info" in kinds) == (int(quiet), quiet)
