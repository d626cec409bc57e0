"""Optimal guidance in the closed loop."""

import math

import numpy as np
import pytest
from emulated import BOX, PYRAMID, Trial
from oracles import jacobian, pyramid_momentum, stack
from planned import AGILE, NOISY, answer_for, fly_plan, roll, said

import precess
from fsw.maths import quaternion
from precess.campaign.plan import load_campaign
from precess.log.replay import replay
from precess.session.batch import fly
from precess.session.session import Session

pytest.importorskip("casadi")

UNITS = (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("shut_down", "momentum_bound", "allowed"),
    [([], 18.5, 22.6), ([1], 24.2, 29.8), ([2], 25.3, 30.1)],
)
def test_the_roll_is_within_five_percent_of_the_optimum(shut_down, momentum_bound, allowed):
    result = precess.run(roll({"cluster.shut_down": shut_down}))
    assert momentum_bound < result.settling_time_s <= allowed
    assert result.peak_command_rad_s <= 1.0 and result.peak_command_rad_s2 <= 3.0 + 1e-9
    assert not result.detections


@pytest.mark.parametrize("shut_down", [[], [1], [2]])
def test_with_noise_and_a_wrong_inertia_it_is_still_sooner_than_agile(shut_down):
    vehicle = {"cluster.shut_down": shut_down} if shut_down else {}
    for scale in (0.95, 1.05, [1.05, 0.95, 1.05]):
        changes = vehicle | {"sensors": NOISY, "truth.inertia_scale": scale}
        optimal = fly_plan(answer_for(vehicle).plan, changes)
        assert optimal.settling_time_s < precess.run(roll(changes | AGILE)).settling_time_s - 1
        assert not said(optimal, "plan_dropped")


def test_it_starts_from_a_singularity_that_bars_the_way():
    angles = [-90, 0, 90, 0]
    columns = jacobian(lambda a: pyramid_momentum(a, math.radians(28.06)), np.radians(angles))
    assert np.abs(columns[0]).max() < 1e-6  # no gimbal makes any roll torque
    changes = {"initial.gimbal_deg": angles, "timeline.0.slew.euler_deg": [-20, 0, 0]}
    optimal, agile = precess.run(roll(changes)), precess.run(roll(changes | AGILE))
    assert said(optimal, "planned") and not said(optimal, "plan_dropped")
    assert optimal.settling_time_s < agile.settling_time_s


def test_the_plan_keeps_to_the_travel_and_the_body_rate():
    limits = {"cluster.travel_deg": [-100, 100], "spacecraft.max_rate_deg_s": 2.2}
    free = fly_plan(answer_for().plan)
    assert np.abs(stack(free, "gimbal{}_rad", UNITS)).max() > math.radians(100)
    assert free.peak_rate_deg_s > 2.2
    held = precess.run(roll(limits | {"truth.inertia_scale": 0.95}))
    assert np.abs(stack(held, "gimbal{}_rad", UNITS)).max() < math.radians(100)
    assert held.peak_rate_deg_s < 2.2
    assert said(held, "planned") and not said(held, "plan_dropped")
    assert held.settling_time_s < precess.run(roll(limits | AGILE)).settling_time_s


def test_any_layout_and_a_weakened_gimbal_are_planned_for():
    geometry = {"azimuth_deg": [0, 100, 200, 290, 45], "elevation_deg": [50, 60, 40, 70, 120]}
    changes = {
        "cluster.geometry": {"kind": "custom", **geometry},
        "timeline": [
            {"at_s": 0, "inject": {"unit": "gimbal1", "fault": "degraded", "effectiveness": 0.6}},
            {"at_s": 0, "slew": {"euler_deg": [20, 0, 0]}},
            {"at_s": 8, "slew": {"euler_deg": [-10, 20, 10]}},
        ],
    }
    optimal, agile = precess.run(roll(changes)), precess.run(roll(changes | AGILE))
    assert [time for time, _ in said(optimal, "planned")] == [0.01, 8.01]
    assert all(time < 8 for time, _ in said(optimal, "plan_dropped"))
    assert optimal.settling_time_s < agile.settling_time_s


@pytest.mark.parametrize("case", [7, 39])
def test_cases_of_the_campaign(case):
    """In these, a search for a better place to rest after the plan would unsettle the body."""
    campaign = load_campaign("optimal-slews")
    scenarios = campaign.scenarios(campaign.draw(case))
    agile, optimal = (fly(Session(scenarios[name]), 20) for name in ("agile", "optimal"))
    assert optimal.settling_time_s < 0.8 * agile.settling_time_s


@pytest.mark.parametrize("rig", [PYRAMID, BOX])
def test_an_emulated_rig_survives_a_gimbal_that_sticks_in_mid_plan(rig, tmp_path):
    stuck = {"at_s": 0.3, "inject": {"unit": "gimbal2", "fault": "stuck"}}
    scenario = {"guidance.kind": "optimal", "duration_s": 12, "expect.settle_within_s": 11}
    trial = Trial(rig, scenario=scenario, commands=[stuck], log=tmp_path / "a.mcap").fly_to(12)
    truth = quaternion.to_euler(trial.world.plant().attitude)
    assert np.degrees(truth) == pytest.approx([0, 0, 15], abs=0.3)
    result = trial.finish()
    assert (result.passed, result.mode) == (True, "degraded")
    [(taken_out, _)] = said(result, "plan_dropped")
    assert taken_out == result.detections[-1].at_s < 1.2
    assert replay(tmp_path / "a.mcap").identical
