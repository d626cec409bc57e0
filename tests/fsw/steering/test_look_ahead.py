"""Slews on which steering by torque alone stalls."""

import json

import numpy as np
import pytest
from in_process import command
from oracles import stack

import precess
from precess.campaign.flight_task import fly_and_measure
from precess.campaign.plan import load_campaign

ON_END_STOPS = {
    "duration_s": 90,
    "cluster.geometry.skew_deg": 54.74,
    "cluster.servo_bandwidth_rad_s": 10,
    "cluster.travel_deg": [-120, 120],
    "cluster.shut_down": [2],
}
SINGULAR_ROOF = {
    "duration_s": 30,
    "spacecraft.inertia_kgm2": [1000, 756, 703],
    "cluster": {
        "geometry": {"kind": "roof", "skew_deg": 46.4},
        "momentum_nms": 47,
        "max_rate_rad_s": 0.82,
        "max_accel_rad_s2": 6.48,
        "servo_bandwidth_rad_s": 27.7,
    },
    "initial.gimbal_deg": [0, 0, 0, 0],
    "timeline.0.slew": {"quaternion": [0.95065, -0.16952, 0.03952, -0.25685]},
}
WRONG = {"truth.inertia_scale": [1.05, 0.95, 1.02], "expect": {"settle_deg": 0.01}}


@pytest.mark.parametrize("changes", [ON_END_STOPS, SINGULAR_ROOF], ids=["end stops", "roof"])
def test_it_settles_where_a_law_with_no_look_ahead_stalls(changes):
    result = precess.run(precess.load("roll-60", changes | WRONG))
    assert result.passed and (result.detections, result.stalls) == ([], [])
    blind = precess.run(precess.load("roll-60", changes | WRONG | {"steering.law": "sr"}))
    assert blind.final_error_deg > 1


def test_it_serves_guidance_that_knows_nothing_of_it():
    """Rolling from zero angles meets an inner singularity at 2 cos(skew) wheels."""
    turning = {"guidance": {"kind": "smooth", "duration_s": 40}, "duration_s": 60}
    result = precess.run(precess.load("roll-60", turning | WRONG))
    assert result.passed and np.abs(result["hx_nms"]).max() / 75 > 2 * np.cos(np.radians(28.06))


def test_with_nothing_to_do_the_gimbals_stay_where_they_are():
    idle = {"timeline": [], "duration_s": 10, "initial.gimbal_deg": [40, -10, 25, 70], "expect": {}}
    angles = stack(precess.run(precess.load("roll-60", idle)), "gimbal{}_rad", "1234")
    assert np.ptp(angles, axis=0).max() < 1e-9


def test_a_sample_of_the_hard_slews_settles(tmp_path):
    options = ["--set", "cases=30", "--workers", 1, "--json"]
    outcome = command("campaign", "hard-slews", "--out", tmp_path / "out", *options)
    assert json.loads(outcome.stdout)["passed"], outcome.stdout


def test_where_there_is_no_place_to_rest_it_says_that_it_has_stalled():
    campaign = load_campaign("hard-slews")
    scenario = campaign.scenarios(campaign.draw(1054))[""].changed({"duration_s": 120})
    measures = fly_and_measure(scenario, None)
    assert (measures["settled"], measures["rest_clearance"]) == (False, 0)
    assert measures["stalls"] > 0
