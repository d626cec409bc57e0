import numpy as np
import pytest
from oracles import stack
from scipy.linalg import expm

import precess

CHOICES = ["predictive", "pd", "pid", "sliding_mode"]


def roll(changes):
    return precess.run(precess.load("roll-60", changes))


@pytest.mark.parametrize("law", CHOICES)
@pytest.mark.parametrize("target", [[0.0, 0.6, 0.0, 0.8], [0.5, 0.5, -0.5, 0.5]])
def test_a_quaternion_and_its_negative_give_the_same_commands(law, target):
    def commands(start_sign, target_sign):
        changes = {
            "duration_s": 3,
            "control.law": law,
            "guidance.kind": "agile" if law == "predictive" else "step",
            "initial.quaternion": [start_sign, 0, 0, 0],
            "timeline.0.slew": {"quaternion": [target_sign * part for part in target]},
        }
        return stack(roll(changes), "gimbal{}_cmd_rad_s", "1234")

    usual = commands(1, 1)
    assert usual.any()
    np.testing.assert_array_equal(commands(1, -1), usual)
    np.testing.assert_array_equal(commands(-1, 1), usual)


@pytest.mark.parametrize("name", ["roll-60", "noumi-table5-2"])
@pytest.mark.parametrize("degrees", [179, 180, 181])
def test_half_turns_settle_the_short_way(name, degrees):
    changes = {"duration_s": 120, "timeline.0.slew.euler_deg": [degrees, 0, 0]}
    result = precess.run(precess.load(name, changes))
    assert result.settling_time_s < 100
    turned = np.degrees(result["wx_rad_s"].sum() / 100)
    assert abs(turned) == pytest.approx(min(degrees, 360 - degrees), abs=0.9)
    assert degrees == 180 or np.sign(turned) == np.sign(180 - degrees)


@pytest.mark.parametrize("design", [1, 2, 3])
def test_table_v_settles_as_in_an_independent_model(design):
    """A separate model with the same limiter gave 35.7 to 37.3 s."""
    assert 35.5 < precess.run(f"noumi-table5-{design}").settling_time_s < 37.5


@pytest.mark.parametrize("law", CHOICES)
@pytest.mark.parametrize("guidance", ["agile", "step"])
def test_every_law_turns_a_cluster_half_way_round_with_no_gains_given(law, guidance):
    changes = {"control.law": law, "guidance.kind": guidance, "duration_s": 250}
    result = roll({**changes, "timeline.0.slew": {"quaternion": [0, 0.6, 0.48, 0.64]}})
    assert result.settling_time_s is not None
    assert result.detections == []


@pytest.mark.parametrize(("law", "rejects"), [("pd", False), ("pid", True), ("predictive", True)])
def test_a_steady_torque_is_rejected_and_estimated(law, rejects):
    changes = {"control.law": law, "timeline": [], "duration_s": 200}
    result = roll({**changes, "environment.torque_nm": [0.2, 0, 0]})
    assert (result.final_error_deg < 1e-3) == rejects
    assert result["disturbance_est_x_nm"][-1] == pytest.approx(0.2 * rejects, abs=0.01)


@pytest.mark.parametrize("law", CHOICES)
def test_no_torque_spike_follows_a_resume(law):
    timeline = [
        {"at_s": 0, "slew": {"euler_deg": [30, 0, 0]}},
        {"at_s": 2, "safe": True},
        {"at_s": 8, "resume": True},
    ]
    changes = {"control.law": law, "guidance.kind": "step", "duration_s": 11, "rate_hz": 25}
    result = roll({**changes, "timeline": timeline})
    wanted = np.abs(result["wanted_x_nm"][result["t_s"] > 8.1])
    assert 0 < wanted.max() < 1.5 * np.sort(wanted)[-5]


def test_anti_windup_cuts_the_overshoot_of_a_saturated_slew():
    def overshoot(anti_windup):
        control = {"law": "pid", "anti_windup": anti_windup}
        result = roll({"control": control, "guidance.kind": "step", "duration_s": 100})
        return np.degrees(2 * np.arcsin(result["qx"].max())) - 60

    assert overshoot(True) < 0.5 * overshoot(False)


@pytest.mark.parametrize(("case", "first_fault_s"), [(1, 886), (2, 1086)])
def test_lees_cases_track_after_the_faults_and_estimate_them(case, first_fault_s):
    result = precess.run(f"lee-case-{case}")
    after = result["t_s"] >= first_fault_s
    assert result["tracking_error_deg"][after].max() < 0.001
    last = [result[f"q{part}"][-1] for part in "wxyz"]
    assert last == pytest.approx([0.8698, 0.1921, 0.4119, 0.1921], abs=1e-4)
    true = stack(result, "disturbance_{}_nm")[after]
    estimate = stack(result, "disturbance_est_{}_nm")[after]
    for axis in (0, 2):  # the fault alone
        assert np.abs(true[:, axis]).max() > 0.01
        assert np.std(estimate[:, axis] - true[:, axis]) < 0.1 * np.std(true[:, axis])
    slow_wave = np.exp(-2j * np.pi * 0.12 * result["t_s"][after])
    response = (estimate[:, 1] @ slow_wave) / (true[:, 1] @ slow_wave)
    assert 0.7 < abs(response) < 1.1
    assert -45 < np.degrees(np.angle(response)) < 0


@pytest.mark.parametrize("case", [1, 2])
def test_lees_cases_track_on_reaction_wheels(case):
    result = precess.run(f"lee-wheels-{case}", record=False)
    assert result.passed and result.tracking_error_deg < 0.01


def test_saturation_handling_reaches_the_target_where_the_printed_law_does_not():
    scenario = precess.load("lee-clipped")
    assert precess.run(scenario, record=False).final_error_deg < 0.001
    printed = scenario.changed({"control.handle_saturation": False})
    assert precess.run(printed, record=False).final_error_deg > 10


@pytest.mark.parametrize("law", ["pd", "pid", "sliding_mode"])
@pytest.mark.parametrize("name", ["roll-60", "canopen-pyramid", "dynamixel-box"])
def test_every_law_passes_the_examples_with_no_gains_given(name, law):
    result = precess.run(precess.load(name, {"control.law": law}), record=False)
    assert result.passed and result.detections == []


def test_the_integral_unwinds_although_steering_leaves_a_little_unmet():
    """With these gains it comes to balance the spring 0.6° from the target."""
    control = {"law": "pid", "ki_nm_s": [220, 220, 130]}
    assert roll({"control": control, "duration_s": 120}).final_error_deg < 0.001


def test_matrix_gains_give_the_motion_of_lees_linear_equations():
    """Near the target, de/dt = x / 2 - K e / boundary and dx/dt = -L2 x, if L1 is zero."""
    k = np.array([[0.3, 0.1, 0.0], [-0.05, 0.2, 0.04], [0.0, 0.08, 0.5]])
    l2 = np.array([[1.0, 0.3, 0.0], [0.0, 0.6, -0.2], [0.1, 0.0, 1.3]])
    layer = [0.5, 1.0, 0.8]
    control = {"k": k.tolist(), "l2": l2.tolist(), "l1": 0, "boundary_layer": layer}
    changes = {
        "control": {"law": "sliding_mode", "handle_saturation": False, **control},
        "torquer.max_torque_nm": 1e4,
        "guidance": {"kind": "step"},
        "initial": {},
        "environment": {},
        "timeline": [{"at_s": 0, "slew": {"euler_deg": [0.1, -0.2, 0.15]}}],
        "duration_s": 5,
    }
    result = precess.run(precess.load("lee-case-1", changes))
    start = -np.radians([0.1, -0.2, 0.15]) / 2
    system = np.block([[-k / layer, np.eye(3) / 2], [np.zeros((3, 3)), -l2]])
    end = expm(system * result["t_s"][-1]) @ np.concatenate([start, 2 * k / layer @ start])
    assert stack(result, "q{}")[-1] + start == pytest.approx(end[:3], abs=1e-5)


def test_lees_gains_complete_those_that_are_given():
    def torque(gains):
        changes = {"control": {"law": "sliding_mode", **gains}, "duration_s": 3}
        return roll(changes)["wanted_x_nm"].tolist()

    whole = {"k": [0.1, 0.1, 0.1], "boundary_layer": 1, "l1": 0.2, "l2": 1, "interval_s": 1}
    assert torque({"l1": 0.2}) == torque(whole) != torque({})


def test_a_reaching_gain_that_lets_an_error_grow_is_refused():
    control = {"law": "sliding_mode", "k": [[0.1, 0.3, 0], [0, 0.1, 0], [0, 0, 0.1]]}
    with pytest.raises(precess.InputError, match=r"control\.k.*positive definite"):
        precess.load("roll-60", {"control": control})


@pytest.mark.parametrize(
    "gains",
    [
        {"l1": 0.22},
        {"l2": 0.1},
        {"l2": 1.6},
        {"l2": [1, 1, 0.1]},
        {"l1": [[0.15, 0.15, 0], [0, 0.15, 0], [0, 0, 0.15]]},
    ],
)
def test_gains_outside_lees_bounds_get_a_warning(gains):
    assert precess.load("lee-case-1").warnings() == []
    scenario = precess.load("lee-case-1", {"control": {"law": "sliding_mode", **gains}})
    assert "outside the stability bounds" in scenario.warnings()[0]
