import numpy as np
import pytest
from faulty import body_rate_deg_s
from rich.console import Console

import precess
from precess.operator.panels import status_view
from precess.report import headline
from precess.report.run import Run

VEHICLE = {
    "duration_s": 40,
    "rate_hz": 25,
    "spacecraft": {"inertia_kgm2": [50, 40, 30]},
    "cluster": {
        "geometry": {"kind": "pyramid"},
        "momentum_nms": 10,
        "max_rate_rad_s": 2,
        "max_accel_rad_s2": 10,
    },
    "truth": {"inertia_scale": 1.05},
}
NOISY = {"gyro_noise_deg_s": 0.02, "attitude_noise_deg": 0.05, "encoder_counts": 4096}
# No gimbal can make a roll torque here, and the SR inverse has nothing to move one with.
LOCKED = {"steering.law": "sr", "initial.gimbal_deg": [-90, 0, 90, 0]}
# Gimbals 1 and 3 begin on the stops that a positive roll needs, and the others can hardly move.
STOPPED = {
    "cluster.travel_deg": [[-30, 0], [-0.1, 0.1], [0, 30], [-0.1, 0.1]],
    "initial.gimbal_deg": [0, 0, 0, 0],
}
# At rest, kp sin(error / 2) balances the outside torque.
SPRING = {"control": {"law": "pd", "kp_nm": 400, "kd_nms": 200}, "guidance.kind": "step"}


def slew(*euler_deg):
    return {"timeline": [{"at_s": 0, "slew": {"euler_deg": euler_deg}}]}


def scenario(changes):
    return precess.Scenario.from_dict(VEHICLE).changed(changes)


def fly(changes, **options):
    return precess.run(scenario(changes), **options)


def reasons(result):
    return [stall.reason for stall in result.stalls]


def test_a_singular_lock_is_reported_within_a_few_settling_times_however_small_the_error():
    result = fly(LOCKED | slew(0.02, 0, 0) | {"duration_s": 20})
    assert result.final_error_deg == pytest.approx(0.02, rel=1e-3)
    assert reasons(result) == ["singular"]
    unlocked = fly(slew(30, 0, 0) | {"duration_s": 8})
    assert result.stalls[0].at_s < 4 * unlocked.settling_time_s


@pytest.mark.parametrize("degrees", [20, 180])
def test_gimbals_on_their_stops_are_named_and_the_vehicle_does_not_go_safe(degrees):
    result = fly(STOPPED | slew(degrees, 0, 0) | {"fault_manager.progress_s": 5})
    assert result.final_error_deg > 0.9 * degrees
    assert (reasons(result), result.mode, result.detections) == (["end stop"], "active", [])
    assert "gimbal1 is at" in result.stalls[0].detail


@pytest.mark.parametrize(("settle_deg", "stalls"), [(0.01, ["not known"]), (0.03, [])])
def test_an_offset_is_a_stall_only_outside_the_settling_band(settle_deg, stalls):
    torque = 400 * np.sin(np.radians(0.02) / 2)
    result = fly(
        SPRING | {"environment.torque_nm": [torque, 0, 0], "expect.settle_deg": settle_deg}
    )
    assert result.final_error_deg == pytest.approx(0.02, rel=0.02)
    assert reasons(result) == stalls
    assert ("stalled (not known)" in result.checks[0].detail) == bool(stalls)


def test_an_offset_is_found_through_noise_that_raises_no_alarm_by_itself():
    quiet = fly(SPRING | {"sensors": NOISY, "duration_s": 120, "expect.settle_deg": 1e-4})
    assert np.median(quiet["error_deg"]) > 1e-3 and quiet.stalls == []
    assert reasons(fly(SPRING | {"sensors": NOISY, "environment.torque_nm": [0.4, 0, 0]})) != []


@pytest.mark.parametrize(("lost", "reason"), [([], "saturated"), ([2], "too few units")])
def test_a_turn_that_needs_more_momentum_than_there_is_stalls(lost, reason):
    heavy = {"spacecraft.inertia_kgm2": [5000, 5000, 4000], "cluster.shut_down": lost}
    timeline = [{"at_s": 0, "track": {"rate_deg_s": [0, 0, 1]}}]  # 70 N m s
    result = fly(heavy | {"timeline": timeline, "fault_manager.progress_s": 5})
    assert (reasons(result), result.detections) == ([reason], [])


def test_a_torquer_that_is_outdone_is_saturated():
    weak = {"cluster": None, "torquer.max_torque_nm": 1, "environment.torque_nm": [1.001, 0, 0]}
    assert reasons(fly(weak)) == ["saturated"]


@pytest.mark.parametrize(
    "changes",
    [
        {"spacecraft.max_rate_deg_s": 0.01},
        {"spacecraft.inertia_kgm2": [5e6, 4e6, 3e6]},
        {"guidance": {"kind": "smooth", "duration_s": 5000}},
        {"control": {"law": "pd", "kp_nm": 1, "kd_nms": 100}, "guidance.kind": "step"},
        {"cluster": None, "torquer.max_torque_nm": 0.01, "initial.rate_deg_s": [-0.4, 0, 0]},
    ],
    ids=["rate limit", "heavy", "timetable", "weak gains", "braking"],
)
def test_a_slow_slew_is_no_stall(changes):
    result = fly(slew(90, 0, 0) | changes | {"duration_s": 60})
    assert result.final_error_deg > 60 and body_rate_deg_s(result)[-1] < 0.5
    assert result.stalls == []


def test_an_operator_sees_the_stall_until_a_new_target_and_so_does_the_report(tmp_path):
    with precess.rehearse(scenario(STOPPED), log=tmp_path / "run.mcap") as operator:
        operator.slew(10, 0, 0)
        status = operator.wait_for(lambda status: status.stalled, timeout_s=30)
        console = Console(width=80, record=True)
        console.print(status_view(status))
        assert "STALLED: end stop" in console.export_text()
        operator.slew(0, 0, 0)
        assert operator.wait(1).stalled == ""
    run = Run(tmp_path / "run.mcap")
    assert headline.facts(run)["Stalled"] == f"end stop, at {status.time_s:.1f} s"
    (stall,) = run.figure("stalls")
    assert stall["at_s"] == status.time_s < stall["until_s"] < status.time_s + 1
