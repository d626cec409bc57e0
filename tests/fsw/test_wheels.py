"""Reaction wheels, variable-speed CMGs and single-axis tables, under the same laws."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from in_process import command
from oracles import stack
from wheel_slews import LAYOUTS, time_ratio

import precess
from precess.session.session import Session

WRONG = {"truth.inertia_scale": [1.08, 0.93, 1.04]}
THREE = {"axes": LAYOUTS["three"], "max_momentum_nms": 10, "max_torque_nm": 0.2}
TWIN = {
    "duration_s": 15,
    "spacecraft": {
        "inertia_kgm2": [[0.4, 0, 0.05], [0, 0.4, 0], [0.05, 0, 0.6]],
        "free_axes": ["z"],
    },
    "cluster": {
        "geometry": {"kind": "twin"},
        "momentum_nms": 0.2,
        "max_rate_rad_s": 2,
        "max_accel_rad_s2": 10,
    },
    "timeline.0.slew.euler_deg": [0, 0, 120],
    "expect": {"settle_deg": 0.01},
}


def fly(example, changes):
    return precess.run(precess.load(example, changes))


def campaign(tmp_path, name, *changes):
    options = [word for change in changes for word in ("--set", change)]
    done = command("campaign", name, "--out", tmp_path / "out", "--workers", 1, "--json", *options)
    return json.loads(done.stdout)["passed"]


@pytest.mark.parametrize("law", ["predictive", "pd", "pid", "sliding_mode"])
def test_every_law_flies_reaction_wheels_untuned(law):
    result = fly("reaction-wheels", WRONG | {"control.law": law, "duration_s": 60})
    assert result.passed and result.detections == []
    assert np.abs(stack(result, "wheel{}_meas_nms", "1234")[-1]).max() < 0.01


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("angle_deg", [5, 179])
def test_a_slew_about_a_principal_axis_is_near_the_least_time(layout, angle_deg):
    assert 1 < time_ratio(LAYOUTS[layout], 0, angle_deg) < 1.25


def test_a_sample_of_the_slews_on_reaction_wheels_settles(tmp_path):
    assert campaign(tmp_path, "wheel-slews", "cases=10")


@pytest.mark.parametrize(
    ("layout", "torque"), [("pyramid", 0.5), ("box", 0.5), ("pyramid", "null")]
)
def test_stuck_gimbals_are_flown_round_only_with_variable_speed(tmp_path, layout, torque):
    changes = [f"variables.layout={layout}", f"scenario.cluster.wheel_torque_nm={torque}"]
    if torque == "null":  # with no excuse, since fixed speeds can hold next to nothing
        changes += ["scenario.duration_s=100", "checks={settles: {holds: settled}}"]
    assert campaign(tmp_path, "stuck-gimbals", "cases=4", *changes) == (torque != "null")


def test_wheels_do_little_while_the_gimbals_serve_and_come_back_to_speed():
    result = fly(
        "variable-speed",
        WRONG
        | {
            "timeline": [{"at_s": 0, "slew": {"euler_deg": [30, 10, 20]}}],
            "duration_s": 100,
            "expect.mode": "active",
        },
    )
    off = np.abs(stack(result, "wheel{}_meas_nms", "1234") / 75 - 1)
    assert result.passed and 1e-3 < off.max() < 0.1 and off[-1].max() < 1e-4


def test_reaction_wheels_beside_two_gimbals_give_the_third_axis():
    changes = WRONG | {
        "cluster.shut_down": [2, 4],
        "timeline.0.slew.euler_deg": [5, 5, 5],
        "duration_s": 200,
        "expect": {"settle_deg": 0.01},
    }
    assert fly("roll-60", changes | {"wheels": THREE}).passed
    assert fly("roll-60", changes | {"duration_s": 1}).mode == "safe"


def test_unequal_units_start_with_no_momentum_and_raise_no_alarm():
    result = fly("roll-60", WRONG | {"cluster.momentum_nms": [75, 75, 45, 60]})
    assert result.passed and result.detections == []
    assert stack(result, "h{}_nms")[0] == pytest.approx([0, 0, 0], abs=1e-9)
    assert stack(result, "wheel{}_meas_nms", "1234")[-1] == pytest.approx([75, 75, 45, 60])


@pytest.mark.parametrize("law", ["predictive", "pd", "pid", "sliding_mode"])
def test_a_twin_scissors(law):
    result = fly("roll-60", TWIN | WRONG | {"control.law": law})
    assert result.passed and result.detections == []
    assert result["gimbal1_rad"] == pytest.approx(result["gimbal2_rad"], abs=1e-3)
    # All the momentum about the axis that the pair takes up comes out of the table.
    lifted = 0.2 * (np.sin(result["gimbal1_rad"]) + np.sin(result["gimbal2_rad"]))
    assert 0.6 * 1.04 * result["wz_rad_s"] == pytest.approx(-lifted, abs=1e-9)


@pytest.mark.parametrize(
    "actuator",
    [
        {"cluster.geometry": {"kind": "custom", "azimuth_deg": [0], "elevation_deg": [90]}},
        {
            "cluster": None,
            "wheels": {"axes": [[0, 0.3, 1]], "max_momentum_nms": 0.3, "max_torque_nm": 0.2},
        },
    ],
    ids=["one gimbal", "one wheel"],
)
def test_one_unit_is_enough_for_one_axis(actuator):
    result = fly("roll-60", TWIN | WRONG | actuator | {"sensors": {"attitude_noise_deg": 0.002}})
    assert result.passed and (result.mode, result.detections) == ("active", [])


class Wild:
    def __init__(self, torques):
        self._torques = torques

    def torque(self, given):
        return self._torques[int(given.t_s / 1.5) % len(self._torques)]


ANY = st.sampled_from([0.0, 0.01, -3.0, 1e6, -1e6, 1e300, float("nan"), float("inf")])


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(ANY, ANY, ANY), min_size=1, max_size=4), st.sampled_from([0, 0.04]))
def test_wheel_torque_and_speed_keep_their_limits_whatever_the_law_asks(torques, delay):
    changes = {
        "duration_s": 6,
        "timeline": [],
        "fault_manager.enabled": False,
        "sensors.delay_s": delay,
        "cluster.wheel_torque_nm": 20,
        "wheels": THREE | {"max_torque_nm": 8},
    }
    result = precess.run(precess.load("variable-speed", changes), control=Wild(torques))
    momenta = stack(result, "wheel{}_meas_nms", "1234567")
    assert np.all((momenta >= [37.5] * 4 + [-10] * 3) & (momenta <= [97.5] * 4 + [10] * 3))
    assert np.all(np.abs(np.diff(momenta, axis=0)) <= 0.01 * np.array([20] * 4 + [8] * 3) + 1e-12)


def test_without_the_limiters_range_the_same_demand_passes_it():
    """The plant's wheel has no limit of its own, so the test above can fail."""
    with Session(precess.load("reaction-wheels")) as session:
        wheel = session.backend.plant.cmgs[0]
        wheel.motor.demand = 0.2
        wheel.advance(30.0)
    assert wheel.momentum > 4


@pytest.mark.parametrize(
    ("example", "changes", "message"),
    [
        ("variable-speed", {"guidance.kind": "optimal"}, "commands no wheel; use agile"),
        ("variable-speed", {"steering.law": "gsr"}, "gsr commands no wheel; use allocator"),
        ("variable-speed", {"cluster.wheel_range": [1.1, 1.3]}, "must lie about 1"),
        ("variable-speed", {"cluster.momentum_nms": [75, 70]}, "one number, or 4 of them"),
        ("reaction-wheels", {"wheels.axes": [[1, 0, 0], [0, 1, 0], [1, 1, 0]]}, "every free axis"),
        ("reaction-wheels", {"wheels.axes.1": [0, 0, 0]}, "axis 2 has no direction"),
        ("reaction-wheels", {"initial.wheel_nms": [5, 0, 0, 0]}, "within wheels.max_momentum_nms"),
        ("reaction-wheels", {"timeline.1": {"at_s": 1, "clear": "gimbal1"}}, "there is no gimbal1"),
        ("roll-60", {"cluster.geometry": {"kind": "twin"}}, "give spacecraft.free_axes"),
        ("roll-60", {"spacecraft.free_axes": ["x", "y"]}, "one axis, such as"),
        ("roll-60", TWIN | {"steering.law": "sr"}, "needs three free axes; use allocator"),
    ],
)
def test_what_does_not_apply_is_refused_with_a_remedy(example, changes, message):
    with pytest.raises(precess.InputError, match=message):
        precess.load(example, changes)


def test_stored_momentum_is_no_torque_on_the_body():
    """The wheels would like to slow down, but three of them cannot without turning the body."""
    held = {"wheels": THREE, "initial.wheel_nms": [6, -4, 5], "timeline": [], "expect": {}}
    assert fly("reaction-wheels", held | {"duration_s": 5})["error_deg"].max() < 1e-6
