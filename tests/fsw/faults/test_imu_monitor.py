from random import Random

import numpy as np
import pytest
from emulated import BOX, Trial
from estimator import VEHICLES, slewing
from estimator import imu_findings as flown_findings
from faulty import (
    REFERENCE,
    ROLL,
    TABLE,
    UNWATCHED,
    body_rate_deg_s,
    fly,
    found,
    inject,
    modes,
    said,
    vectors,
)

IDEAL = {"sensors": {}}


@pytest.mark.parametrize("sensors", [{}, IDEAL], ids=["noisy", "ideal"])
@pytest.mark.parametrize("fault", ["silent", "invalid", "frozen"])
def test_a_dropout_is_named_within_100_ms_bridged_and_forgiven(fault, sensors):
    result = fly(35, [ROLL, inject(1, "imu", fault, duration_s=2)], sensors)
    assert found(result) == [("imu", fault)]
    assert result.detections[0].at_s <= 1.1
    assert modes(result) == ["active", "degraded", "active"]
    assert result.settling_time_s == pytest.approx(fly(35, [ROLL]).settling_time_s, abs=1)


@pytest.mark.parametrize(("changes", "stopped"), [({}, True), (UNWATCHED, False)])
def test_a_long_gap_ends_in_safe_mode_with_the_rates_damped_blind(changes, stopped):
    result = fly(20, [ROLL, inject(2, "imu", "silent")], changes)
    assert (found(result)[-1:] == [("imu", "lost")]) == (result.mode == "safe") == stopped
    assert (body_rate_deg_s(result)[-1] < 0.01) == stopped


def test_pointing_resumes_only_when_the_imu_is_back():
    resumes = [{"at_s": at_s, "resume": True} for at_s in (5, 8)]
    result = fly(50, [ROLL, inject(1, "imu", "silent", duration_s=6), *resumes])
    assert said(result, "refused") == ["the attitude is not known"]
    assert (result.mode, result.final_error_deg < 0.01) == ("active", True)


def test_a_gyro_bias_is_named_taken_out_and_forgiven_when_it_goes():
    result = fly(70, [ROLL, inject(5, "imu", "bias", duration_s=45)])
    assert found(result) == [("imu", "bias")]
    assert result.detections[0].at_s < 5.5
    assert result["error_deg"][4900] < 0.01
    assert modes(result) == ["active", "degraded", "active"]


def test_an_ideal_imu_at_rest_may_repeat_itself():
    assert fly(5, [ROLL | {"at_s": 3}], IDEAL | {"sensors.delay_s": 0.1}).detections == []


def test_a_tumbling_start_behind_a_delay_is_no_gyro_bias():
    tumbling = {"initial.rate_deg_s": [0.3, 0.1, -0.2], "sensors.delay_s": 0.1}
    assert fly(3, [], tumbling).detections == []


@pytest.mark.parametrize(("every", "findings"), [(5, []), (20, [("imu", "silent")])])
def test_an_imu_slower_than_the_loop_is_silent_only_beyond_the_patience(every, findings):
    def thin(readings):
        cycle = round(readings.time * 100)
        readings.gyro_stamp = readings.attitude_stamp = (cycle - cycle % every) / 100

    assert found(fly(5, [ROLL], tamper=thin)) == findings


def imu_findings(result):
    return [finding for unit, finding in found(result) if unit == "imu"]


@pytest.mark.parametrize("ideal", [False, True], ids=["noise declared", "declared ideal"])
@pytest.mark.parametrize("example", VEHICLES)
def test_sensors_at_the_ends_of_their_ranges_raise_no_finding(example, ideal):
    for trial in range(2):
        assert flown_findings(slewing(example, Random(trial), ideal=ideal)) == []


@pytest.mark.parametrize("bias", [[0.2, 0, 0], [0.016, -0.106, -0.105], [0.3, 0.3, 0.3]])
def test_a_gyro_within_its_data_sheet_is_no_fault_on_a_rig(bias):
    trial = Trial(BOX, scenario={"duration_s": 2, "timeline": [], "truth.gyro.bias_deg_s": bias})
    learnt = np.degrees(vectors(trial.finish(), "gyro_bias_est_{}_rad_s")[-1])
    assert trial.detections() == [] and learnt == pytest.approx(bias, abs=0.03)


@pytest.mark.parametrize(
    ("example", "changes", "at_s", "bias"),
    [
        (TABLE, {}, 0, [0.5] * 3),
        (TABLE, {"truth.gyro.bias_deg_s": [-0.3] * 3}, 2, [0.5] * 3),
        (TABLE, {}, 2, [30, 0, 0]),
        (REFERENCE, {}, 0, [0.1, 0, 0]),
        (REFERENCE, {"sensors.attitude_rate_hz": 5}, 2, [0.5] * 3),
        (REFERENCE, IDEAL, 0, [0.5] * 3),
        (REFERENCE, IDEAL, 2, [0.1, 0, 0]),
    ],
)
def test_a_bias_that_is_too_large_or_too_sudden_is_a_fault(example, changes, at_s, bias):
    result = fly(at_s + 4, [inject(at_s, "imu", "bias", bias_deg_s=bias)], changes, example)
    assert imu_findings(result) == ["bias"]
    learnt = np.degrees(vectors(result, "gyro_bias_est_{}_rad_s")[-1])
    assert learnt == pytest.approx(np.add(bias, changes.get("truth.gyro.bias_deg_s", 0)), abs=0.05)


def test_an_ideal_imu_may_repeat_itself_behind_a_delay_that_is_not_declared():
    late = {"reading_delay_s": 0.03, "gyro": {"delay_s": 0.05}, "attitude": {"delay_s": 0.05}}
    assert imu_findings(fly(2, [ROLL | {"at_s": 1}], IDEAL | {"truth": late})) == []


def test_the_gyro_bridges_a_long_outage_of_the_attitude_source():
    truth = {"truth.gyro.bias_deg_s": [0.002, -0.002, 0.002]}
    result = fly(40, [inject(10, "imu", "attitude_silent")], truth)
    assert (found(result), result.mode) == ([], "active")
    assert said(result, "warning") == ["flying on the gyro alone"]
    assert result.final_error_deg < 4 * result["attitude_sigma_deg"][-1] < 0.02


def test_it_does_so_only_for_as_long_as_the_covariance_allows():
    timeline = [inject(1, "imu", "attitude_silent", duration_s=11), {"at_s": 13, "resume": True}]
    result = fly(14, timeline, {"fault_manager.attitude_sigma_deg": 0.05}, TABLE)
    (lost,) = result.detections
    assert lost.finding == "lost" and lost.at_s > 5
    assert result["attitude_sigma_deg"][round(100 * lost.at_s)] == pytest.approx(0.05, rel=0.01)
    assert modes(result) == ["active", "safe", "active"]


@pytest.mark.parametrize("rate_hz", [100, 5])
def test_a_slew_is_finished_without_the_gyro(rate_hz):
    changes = {"truth.inertia_scale": 1.1, "sensors.attitude_rate_hz": rate_hz}
    slew = {"at_s": 0, "slew": {"euler_deg": [5, 0, 30]}}
    result = fly(12, [slew, inject(1, "imu", "gyro_silent")], changes, TABLE)
    assert (found(result), result.mode) == ([("imu", "gyro_silent")], "degraded")
    assert result.final_error_deg < 0.1


@pytest.mark.parametrize(("reading", "who"), [("body_rate", "gyro"), ("attitude", "attitude")])
def test_a_device_that_freezes_alone_is_named_and_not_believed(reading, who):
    held = []

    def freeze(readings):
        if readings.time >= 1:
            held.append(getattr(readings, reading))
            setattr(readings, reading, held[0])

    result = fly(35, [ROLL], tamper=freeze)
    assert found(result) == [("imu", "frozen")] and f"its {who}" in said(result, "detection")[0]
    assert result.final_error_deg < 0.05
