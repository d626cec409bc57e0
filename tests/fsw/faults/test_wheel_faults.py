"""Faults of commanded wheels, on a plant with friction, noise and delay that nobody declared."""

import re

import numpy as np
import pytest
from faulty import UNWATCHED, found, inject, modes, said

import precess
from precess.scenario.commands import CommandEntry
from precess.session.backend import Simulation

FLAWS = {
    "wheel_friction": 0.05,
    "wheel_breakaway": 1.5,
    "wheel_drag": 0.05,
    "wheel_torque_scale": 0.96,
    "wheel_noise": 1e-4,
}
QUICK = {
    "rate_hz": 50,
    "expect": {},
    "truth": {"units": FLAWS, "inertia_scale": [1.06, 0.95, 1.03], "command_delay_s": 0.02},
}
WHEELS = {
    "spacecraft": {"inertia_kgm2": [2.5, 3, 2]},
    "wheels": {
        "axes": [[1, 0, 0.7], [0, 1, 0.7], [-1, 0, 0.7], [0, -1, 0.7]],
        "max_momentum_nms": 1,
        "max_torque_nm": 0.1,
    },
}
VARIABLE = {
    "spacecraft": {"inertia_kgm2": [50, 60, 40]},
    "cluster": {
        "geometry": {"kind": "pyramid"},
        "momentum_nms": 4,
        "max_rate_rad_s": 1,
        "max_accel_rad_s2": 5,
        "wheel_torque_nm": 0.4,
    },
}
SLOW_GIMBALS = {"cluster.max_rate_rad_s": 0.2}  # so that the wheels are asked for much
THREE = {"wheels.axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}
TABLE = {"spacecraft.free_axes": ["z"]}
SLEW = {"at_s": 0, "slew": {"euler_deg": [30, 10, 20]}}
YAW = {"at_s": 0, "slew": {"euler_deg": [0, 0, 60]}}


def scenario(vehicle, seconds, timeline, changes=None):
    plain = QUICK | vehicle | {"duration_s": seconds, "timeline": timeline}
    return precess.Scenario.from_dict(plain).changed(changes or {})


def fly(*arguments):
    return precess.run(scenario(*arguments))


def went_safe(result):
    return next(event for event in result.events if event.name == "safe")


@pytest.mark.parametrize("vehicle", [WHEELS, VARIABLE], ids=["reaction", "variable speed"])
@pytest.mark.parametrize("fault", ["stuck", "degraded", "runaway", "silent", "spin_down"])
def test_each_fault_is_isolated_and_flown_round(vehicle, fault):
    more = {"spin_down_s": 5} if fault == "spin_down" else {}
    start = {"initial.wheel_nms": [0.5, -0.5, 0.5, -0.5]} if vehicle is WHEELS else SLOW_GIMBALS
    result = fly(vehicle, 25, [SLEW, inject(0.3, "wheel1", fault, **more)], start)
    assert (found(result), result.mode) == ([("wheel1", fault)], "degraded")
    assert result.detections[0].at_s < (8 if fault == "degraded" else 3)
    assert result.final_error_deg < 0.05 and result.stalls == []
    assert result["wheel1_powered"][-1] == (fault not in ("runaway", "spin_down"))
    share = 0.5 * 0.96 * (fault == "degraded")
    assert result["wheel1_effectiveness"][-1] == pytest.approx(share, abs=0.1)


@pytest.mark.parametrize("vehicle", [WHEELS, VARIABLE], ids=["reaction", "variable speed"])
def test_a_runaway_is_cut_before_it_fills_the_others(vehicle):
    runaway = [inject(1, "wheel2", "runaway", torque_nm=1)]
    managed, unmanaged = (fly(vehicle, 35, runaway, off) for off in ({}, UNWATCHED))
    top = 1 if vehicle is WHEELS else 1.3 * 4
    assert managed["wheel2_nms"].max() < 0.9 * top < 2 * top < unmanaged["wheel2_nms"].max()
    assert managed.final_error_deg < 0.05 < 5 < unmanaged.final_error_deg


def test_a_runaway_too_faint_to_see_is_cut_at_the_end_of_its_range():
    faint = [inject(0, "wheel1", "runaway", torque_nm=0.018)]
    result = fly(WHEELS, 25, faint, {"initial.wheel_nms": [0.9, -0.5, 0.5, -0.5]})
    assert found(result) == [("wheel1", "stuck"), ("wheel1", "overspeed")]
    assert result["wheel1_nms"].max() < 1.06


def test_a_slow_spin_down_shows_itself_once_the_power_is_cut():
    dying = [inject(1, "wheel1", "spin_down", spin_down_s=10)]
    result = fly(WHEELS, 5, dying, {"initial.wheel_nms": [0.5, -0.5, 0.5, -0.5]})
    assert found(result) == [("wheel1", "runaway"), ("wheel1", "spin_down")]


def test_a_units_gimbal_and_wheel_fail_and_are_restored_apart():
    faults = [inject(0.2, "wheel1", "stuck", duration_s=5), inject(0.2, "gimbal2", "runaway")]
    restores = [{"at_s": 6, "restore": unit} for unit in ("gimbal1", "wheel2", "wheel1")]
    result = fly(VARIABLE, 8, [SLEW, *faults, *restores], SLOW_GIMBALS)
    assert sorted(found(result)) == [("gimbal2", "runaway"), ("wheel1", "stuck")]
    failed = (result["t_s"] > 3) & (result["t_s"] < 6)
    in_use = {
        name: bool(result[name][failed].any())
        for name in ("gimbal1_cmd_rad_s", "wheel1_cmd_nm", "gimbal2_cmd_rad_s", "wheel2_cmd_nm")
    }
    assert list(in_use.values()) == [True, False, False, True]
    assert said(result, "refused") == ["gimbal1 is in good standing", "wheel2 is in good standing"]
    assert (result["wheel1_effectiveness"][-1], result["gimbal2_powered"][-1]) == (1, 0)


def test_a_spent_unit_comes_back_with_its_wheel():
    dying = inject(0.5, "wheel1", "spin_down", spin_down_s=4, duration_s=5)
    restores = [{"at_s": 6, "restore": unit} for unit in ("gimbal1", "wheel1")]
    result = fly(VARIABLE, 30, [dying, *restores])
    assert said(result, "refused") == ["its wheel is spent; restore wheel1"]
    assert (result["gimbal1_powered"][250], result["gimbal1_powered"][-1]) == (0, 1)
    assert (found(result), result.mode) == ([("wheel1", "spin_down")], "active")
    assert result["wheel1_nms"][-1] > 2 and result.final_error_deg < 0.05


@pytest.mark.parametrize(("times", "mode"), [(3, "active"), (4, "degraded")])
def test_a_silent_wheel_comes_back_three_times(times, mode):
    dropouts = [inject(at_s + 0.5, "wheel1", "silent", duration_s=0.3) for at_s in range(times)]
    result = fly(WHEELS, 5, [SLEW, *dropouts])
    assert (found(result), result.mode) == ([("wheel1", "silent")] * times, mode)


@pytest.mark.parametrize(("seconds", "mode"), [(0.4, "active"), (0.6, "safe")])
def test_a_silent_wheel_that_cannot_be_spared_gets_half_a_second(seconds, mode):
    dropout = inject(1, "wheel1", "silent", duration_s=seconds)
    assert fly(WHEELS, 3, [SLEW, dropout], THREE).mode == mode


@pytest.mark.parametrize(
    ("vehicle", "devices", "seconds", "mode"),
    [
        (WHEELS, ["wheel"], 1.5, "active"),
        (WHEELS, ["wheel"], 2.5, "safe"),
        (VARIABLE, ["gimbal"], 2.5, "active"),
        (VARIABLE, ["gimbal", "wheel"], 2.5, "safe"),
    ],
)
def test_a_bus_that_drops_out_is_one_finding(vehicle, devices, seconds, mode):
    units = [f"{device}{number}" for device in devices for number in "1234"]
    result = fly(vehicle, 5, [SLEW, *(inject(1, u, "silent", duration_s=seconds) for u in units)])
    blamed = [each for each in found(result) if each != ("vehicle", "momentum_saturated")]
    assert (blamed, result.mode) == ([("cluster", "silent")], mode)


def test_wheels_that_all_stop_for_a_while_are_not_given_up():
    stops = [inject(0.5, f"wheel{number}", "stuck", duration_s=3) for number in "1234"]
    result = fly(WHEELS, 20, [YAW, *stops])
    assert (found(result), result.mode) == ([("cluster", "not_following")], "active")
    assert result.final_error_deg < 0.05


def test_the_last_wheel_about_an_axis_ends_pointing_until_it_is_restored():
    resumes = [{"at_s": at_s, "resume": True} for at_s in (5, 7)]
    stuck = inject(0.5, "wheel1", "stuck", duration_s=4)
    result = fly(WHEELS, 25, [SLEW, stuck, {"at_s": 6, "restore": "wheel1"}, *resumes], THREE)
    assert said(result, "refused") == ["three-axis control is gone"]
    assert modes(result) == ["active", "safe", "active"] and result.final_error_deg < 0.05


def test_a_gain_set_takes_over_from_a_lost_reaction_wheel():
    gains = {"gain_sets": [{"when_lost": [2], "control": {"law": "pd"}}]}
    result = fly(WHEELS, 1, [inject(0.5, "wheel2", "silent")], gains)
    assert any(event.name == "gain_set" for event in result.events)


@pytest.mark.parametrize(("lost", "mode"), [("1", "degraded"), ("12", "safe")])
def test_a_single_axis_table_needs_one_input(lost, mode):
    faults = [inject(float(number), f"wheel{number}", "runaway") for number in lost]
    result = fly(WHEELS, 5, [YAW, *faults], TABLE | {"wheels.axes": [[0, 0, 1], [0, 1, 1]]})
    assert result.mode == mode
    assert mode != "safe" or went_safe(result).message == "control of the free axis is gone"


@pytest.mark.parametrize("fault", ["stuck", "encoder_frozen"])
def test_one_axis_tells_a_stuck_gimbal_from_a_frozen_encoder(fault):
    """The bearing hides the torque that the gimbal makes about the other two."""
    twin = {"cluster.geometry": {"kind": "twin"}, "cluster.wheel_torque_nm": None}
    for at_s in (0.3, 0.7, 1.1):
        result = fly(VARIABLE, 2.5, [YAW, inject(at_s, "gimbal1", fault)], TABLE | twin)
        assert found(result)[-1] == ("gimbal1", fault)


def test_both_gimbals_of_a_pair_falling_silent_is_the_link():
    twin = {"cluster.geometry": {"kind": "twin"}, "cluster.wheel_torque_nm": None}
    dropouts = [inject(1, f"gimbal{number}", "silent", duration_s=1) for number in "12"]
    result = fly(VARIABLE, 3, [YAW, *dropouts], TABLE | twin)
    assert (found(result), result.mode) == ([("cluster", "silent")], "active")


@pytest.mark.parametrize(
    ("changes", "timeline", "evidence"),
    [
        ({}, [{"at_s": 0, "track": {"rate_deg_s": [0, 0, 40]}}], "of the momentum"),
        ({"environment.torque_nm": [0.1, 0, 0], "wheels.max_momentum_nms": 50}, [], "torque limit"),
    ],
)
def test_a_stall_on_wheels_says_which_limit_is_met(changes, timeline, evidence):
    heavy = {"spacecraft.inertia_kgm2": [25, 30, 20]} if changes else {}
    stall = fly(WHEELS, 25, timeline, THREE | changes | heavy).stalls[0]
    assert stall.reason == "saturated" and evidence in stall.detail


def test_a_slow_slew_on_wheels_is_no_stall():
    result = fly(WHEELS, 30, [SLEW], {"spacecraft.inertia_kgm2": [5000, 6000, 4000]})
    assert result.final_error_deg > 30 and (result.stalls, result.detections) == ([], [])


def test_wheels_with_much_friction_raise_no_alarm_from_rest_to_the_ends_of_their_range():
    rough = {"wheel_friction": 0.15, "wheel_breakaway": 3, "wheel_drag": 0.1, "wheel_noise": 2e-3}
    far = [{"at_s": 0, "slew": {"euler_deg": [0, 0, 179]}}, SLEW | {"at_s": 14}]
    changes = {"truth.units": rough, "spacecraft.inertia_kgm2": [10, 12, 14]}
    result = fly(WHEELS, 45, far, changes)
    assert result.detections == [] and np.abs(result["wheel1_nms"]).max() > 0.9
    assert np.ptp(np.sign(result["wheel1_nms"])) == 2
    assert fly(WHEELS, 45, far, changes | {"fault_manager.wheel_friction": 0}).detections != []


@pytest.mark.parametrize("fault", ["stuck", "degraded", "runaway", "silent"])
def test_a_wheel_that_holds_its_speed_refuses_them(fault):
    fixed = {"cluster.wheel_torque_nm": None}
    with pytest.raises(precess.InputError, match=r"holds its speed.*cluster\.wheel_torque_nm"):
        scenario(VARIABLE, 1, [inject(0, "wheel1", fault)], fixed)
    order = CommandEntry.model_validate({"inject": {"unit": "wheel1", "fault": fault}}).command()
    assert "holds its speed" in Simulation(scenario(VARIABLE, 1, [], fixed)).devices.inject(order)


def test_an_ideal_imu_is_not_frozen_while_the_wheels_rest_in_their_stiction():
    resting = fly(WHEELS, 5, [])
    assert np.ptp(resting["imu_wx_rad_s"][:10]) == 0 < np.ptp(resting["hx_nms"][:10])
    assert resting.detections == []
    frozen = fly(WHEELS, 3, [inject(0.01, "imu", "frozen"), SLEW | {"at_s": 0.1}])
    assert found(frozen)[0] == ("imu", "frozen")


@pytest.mark.parametrize(
    ("vehicle", "changes", "capacity"),
    [
        (WHEELS, THREE, 1),
        (WHEELS, TABLE | {"wheels.axes": [[0, 3, 4]]}, 0.8),
        (
            VARIABLE,
            TABLE | {"cluster.geometry": {"kind": "twin"}, "cluster.wheel_torque_nm": None},
            8,
        ),
    ],
    ids=["three wheels", "one tilted wheel", "twin"],
)
def test_saturation_is_foretold_and_then_found_about_the_free_axes(vehicle, changes, capacity):
    result = fly(vehicle, 30, [], changes | {"environment.torque_nm": [0, 0, capacity / 20]})
    warning = next(event for event in result.events if event.name == "saturating")
    left = float(re.search(r"about (\d+) s", warning.message)[1])
    assert warning.time + left == pytest.approx(20, abs=2.5)
    assert found(result) == [("vehicle", "momentum_saturated")]
    assert 20 < result.detections[0].at_s < 26
