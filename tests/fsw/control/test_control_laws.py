import numpy as np
import pytest
from oracles import stack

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


def test_saturation_handling_reaches_the_target_where_the_printed_law_does_not():
    scenario = precess.load("lee-clipped")
    assert precess.run(scenario, record=False).final_error_deg < 0.001
    printed = scenario.changed({"control.handle_saturation": False})
    assert precess.run(printed, record=False).final_error_deg > 10


@pytest.mark.parametrize("gains", [{"l1": 0.22}, {"l2": 0.1}, {"l2": 1.6}])
def test_gains_outside_lees_bounds_get_a_warning(gains):
    assert precess.load("lee-case-1").warnings() == []
    scenario = precess.load("lee-case-1", {"control": {"law": "sliding_mode", **gains}})
    assert "outside the stability bounds" in scenario.warnings()[0]
