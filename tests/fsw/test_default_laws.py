"""Agile guidance, predictive control and the allocator together, with no gains given."""

import json

import numpy as np
import pytest
from in_process import command
from oracles import stack

import precess
from precess import bundled


def roll(changes):
    return precess.run(precess.load("roll-60", changes))


@pytest.mark.parametrize(("shut_down", "limit_s"), [([], 25.2), ([1], 33.7), ([2], 32.3)])
def test_the_roll_beats_the_paper_and_rests_clear_of_singularities(shut_down, limit_s):
    result = roll({"cluster.shut_down": shut_down})
    assert result.settling_time_s < limit_s
    assert result["singularity"][-1] > 0.3
    assert result.detections == []


def test_a_sample_of_the_random_slews_settles(tmp_path):
    campaign = bundled.root() / "configs" / "campaigns" / "random-slews.yaml"
    options = ["--set", "cases=40", "--workers", 1, "--json"]
    outcome = command("campaign", campaign, "--out", tmp_path / "out", *options)
    assert json.loads(outcome.stdout)["passed"], outcome.stdout


@pytest.mark.parametrize("units", [3, 5, 6, 8])
def test_any_number_of_units_flies(units):
    geometry = {"kind": "pyramid", "units": units}
    result = roll({"cluster.geometry": geometry, "timeline.0.slew.euler_deg": [30, -20, 40]})
    assert result.passed


def test_the_inner_singularity_is_left_where_plain_sr_stalls():
    """Pure roll from zero angles meets it at 2 cos(skew) wheels; the envelope is 2 more."""

    def roll_momentum(law):
        result = roll({"steering.law": law, "duration_s": 12})
        return np.abs(result["hx_nms"]).max() / 75 - 2 * np.cos(np.radians(28.06))

    assert roll_momentum("allocator") > 1.8
    assert roll_momentum("sr") < 0.1


def test_a_new_target_in_mid_slew_is_reached():
    result = roll({"timeline.1": {"at_s": 8, "slew": {"euler_deg": [0, 20, -20]}}})
    assert result.passed
    assert result.detections == []


def test_stored_momentum_slows_the_way_that_adds_to_it():
    def settling(degrees):
        changes = {"initial.gimbal_deg": [-40, 0, 40, 0], "duration_s": 80}
        return roll({**changes, "timeline.0.slew.euler_deg": [degrees, 0, 0]}).settling_time_s

    assert settling(60) + 5 < settling(-60)


def test_guidance_keeps_the_body_rate_limit():
    limited = roll({"spacecraft.max_rate_deg_s": 2})
    assert limited.passed
    assert limited.peak_rate_deg_s < 2 < roll({}).peak_rate_deg_s


def test_a_short_slew_under_a_low_body_rate_limit_is_flown():
    assert roll({"spacecraft.max_rate_deg_s": 0.5, "timeline.0.slew.euler_deg": [1, 0, 0]}).passed


def test_the_gimbals_do_not_come_to_rest_against_their_end_stops():
    changes = {
        "spacecraft.inertia_kgm2": [5504, 3540, 4458],
        "cluster": {
            "geometry": {"kind": "pyramid", "skew_deg": 42.57},
            "momentum_nms": 281,
            "max_rate_rad_s": 2.45,
            "max_accel_rad_s2": 21.9,
            "servo_bandwidth_rad_s": 8.88,
            "travel_deg": [-180, 180],
        },
        "truth.inertia_scale": [1.084, 0.925, 1.087],
        "timeline.0.slew": {"quaternion": [0.6467, -0.5961, -0.142, 0.4542]},
    }
    result = roll(changes)
    assert result.passed
    assert max(abs(result[f"gimbal{number}_rad"][-1]) for number in "1234") < 3


def test_the_commands_do_not_chatter_on_the_way_through_a_singularity():
    changes = {"duration_s": 10, "timeline": [{"at_s": 0, "slew": {"euler_deg": [30, 0, 0]}}]}
    result = precess.run(precess.load("operator-station", changes))
    steps = np.diff(stack(result, "gimbal{}_cmd_rad_s", "1234"), axis=0)
    assert (steps[1:] * steps[:-1] < -1e-4).sum() < 20


def test_no_stale_search_goes_on_after_safe_mode():
    changes = {"initial.rate_deg_s": [1, 0, 0], "spacecraft.max_rate_deg_s": 0.5}
    result = roll({**changes, "timeline": [{"at_s": 8, "resume": {}}], "duration_s": 20})
    assert result.mode == "active"
    assert result.final_error_deg < 0.01


def test_safe_mode_leaves_an_inner_singularity_to_stop_the_body():
    timeline = [
        {"at_s": 0, "slew": {"euler_deg": [-102, 64, -14]}},
        {"at_s": 12.56, "inject": {"unit": "gimbal1", "fault": "silent"}},
        {"at_s": 15.2, "safe": {}},
    ]
    result = precess.run(precess.load("stuck-gimbal", {"timeline": timeline, "duration_s": 60}))
    assert np.degrees(np.abs(stack(result, "w{}_rad_s")[-1])).max() < 0.002


@pytest.mark.parametrize("scale", [0.9, 1.02, 1.05, 1.1])
def test_the_roll_beats_the_paper_with_a_wrong_inertia_too(scale):
    assert roll({"truth.inertia_scale": scale}).settling_time_s < 28.7


@pytest.mark.parametrize("case", [451, 885])
def test_three_units_do_not_circle_the_target_for_ever(case, tmp_path):
    """In these two, the recovery from each reconfiguration throws the gimbals out again."""
    assert command("campaign", "random-faults", "--out", tmp_path, "--case", case).returncode == 0
