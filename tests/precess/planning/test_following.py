"""The flight step with a plan: its feedback, and every way in which it lets go."""

import base64

import numpy as np
import pytest
from oracles import stack
from planned import AGILE, ROLL, answer_for, fly_plan, roll, said

import precess
from precess.scenario.commands import CommandEntry

pytest.importorskip("casadi")

HEAVY = {"truth.inertia_scale": 1.05}


@pytest.fixture
def plan():
    return answer_for().plan


def with_gains(plan, value):
    gains = np.full(len(base64.b64decode(plan.gains)) // 4, value, "<f4")
    return plan.model_copy(update={"gains": base64.b64encode(gains.tobytes()).decode()})


def then(*commands):
    return {"timeline": [ROLL, *commands]}


def test_feedback_makes_up_for_a_wrong_inertia(plan):
    corrected, blind = fly_plan(plan, HEAVY), fly_plan(with_gains(plan, 0.0), HEAVY)
    assert corrected.settling_time_s < 1.05 * plan.knots[-1].t_s
    assert blind.settling_time_s > corrected.settling_time_s + 2


def test_feedback_makes_up_for_a_torque_from_outside(plan):
    pushed = {"environment.torque_nm": [0.3, 0.3, 0.1]}
    corrected, blind = fly_plan(plan, pushed), fly_plan(with_gains(plan, 0.0), pushed)
    assert corrected.settling_time_s < blind.settling_time_s - 2


@pytest.mark.parametrize(
    "fault",
    [
        {"unit": "gimbal1", "fault": "stuck"},
        {"unit": "gimbal1", "fault": "degraded", "effectiveness": 0.6},
        {"unit": "gimbal3", "fault": "runaway"},
        {"unit": "gimbal3", "fault": "encoder_frozen"},
        {"unit": "gimbal4", "fault": "silent"},
        {"unit": "wheel2", "fault": "spin_down"},
    ],
    ids=lambda fault: fault["fault"],
)
def test_agile_guidance_takes_over_in_the_cycle_that_a_unit_is_found_out(plan, fault):
    result = fly_plan(plan, then({"at_s": 1, "inject": fault}) | {"duration_s": 90})
    [(time, message)] = said(result, "plan_dropped")
    assert time == result.detections[-1].at_s
    assert f"unit {fault['unit'][-1]} is no longer as planned" in message
    assert result.settling_time_s < 60


def test_without_monitors_the_plan_is_dropped_only_once_the_gimbal_is_far_off(plan):
    stuck = then({"at_s": 1, "inject": {"unit": "gimbal1", "fault": "stuck"}})
    [(watched, _)] = said(fly_plan(plan, stuck), "plan_dropped")
    [(blind, why)] = said(fly_plan(plan, stuck | {"fault_manager.enabled": False}), "plan_dropped")
    assert watched < 1.2 < 2 < blind
    assert "gimbal 1 is 60° from the plan" in why


def test_a_short_gap_in_the_imu_does_not_cost_the_plan(plan):
    gap = {"at_s": 1, "inject": {"unit": "imu", "fault": "silent", "duration_s": 0.2}}
    assert fly_plan(plan, then(gap)).settling_time_s < 22.6


@pytest.mark.parametrize(
    ("start", "why"),
    [({"gimbal_deg": [30, -30, 30, -30]}, "gimbal 1 is 30°"), ({"euler_deg": [0, 8, 0]}, "8°")],
)
def test_a_plan_for_another_start_never_moves_a_gimbal(plan, start, why):
    result, agile = (
        fly_plan(plan, {"initial": start}),
        precess.run(roll({"initial": start} | AGILE)),
    )
    [(time, message)] = said(result, "plan_dropped")
    assert time == 0 and why in message
    assert np.array_equal(result["gimbal1_cmd_rad_s"], agile["gimbal1_cmd_rad_s"])


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"timeline.0.slew.euler_deg": [59, 0, 0]}, "it is for another target"),
        ({"cluster.geometry.units": 5}, "it is for another cluster"),
        (AGILE, "a plan needs optimal guidance"),
        (then({"at_s": 0, "safe": {}}), "in safe mode; send resume first"),
    ],
)
def test_a_plan_that_does_not_belong_is_refused(plan, changes, why):
    result = fly_plan(plan, changes | {"duration_s": 0.1})
    assert [event.message for event in result.events if event.kind == "refused"] == [why]


def test_safe_mode_ends_the_plan(plan):
    result = fly_plan(plan, then({"at_s": 5, "safe": {}}))
    assert result.final_error_deg > 30
    assert np.abs(stack(result, "w{}_rad_s")[-1]).max() < 1e-4


def test_a_new_slew_ends_the_plan(plan):
    result = fly_plan(plan, then({"at_s": 5, "slew": {"euler_deg": [0, 0, 0]}}))
    assert result.settling_time_s < 16


def test_absurd_gains_stay_within_the_limits_and_the_slew_still_ends(plan):
    result = fly_plan(with_gains(plan, 3e38), {"duration_s": 90})
    assert said(result, "plan_dropped") and result.settling_time_s is not None
    assert result.peak_command_rad_s <= 1.0 and result.peak_command_rad_s2 <= 3.0 + 1e-9


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan.update(version=2), "version"),
        (lambda plan: plan["spins"].pop(), "need 4 entries"),
        (lambda plan: plan["knots"].reverse(), "times must rise from 0"),
        (lambda plan: plan["knots"][3].update(quaternion=[-1, 0, 0, 0]), "changes its sign"),
        (lambda plan: plan["knots"].pop(), "gains must hold"),
        (lambda plan: plan.update(gains="//////" + plan["gains"][6:]), "finite numbers"),
        (lambda plan: plan.update(gains="?"), "gains must hold"),
    ],
)
def test_a_damaged_plan_is_bad_input(plan, spoil, message):
    wording = CommandEntry(plan=plan).wording()
    spoil(wording["plan"])
    with pytest.raises(precess.InputError, match=message):
        roll(then({"at_s": 0, **wording}))


def test_a_plan_from_before_the_first_cycle_knows_of_unequal_wheels():
    unequal = {"cluster.momentum_nms": [75, 75, 60, 75], "duration_s": 0.5}
    assert said(fly_plan(answer_for(unequal).plan, unequal), "plan_dropped") == []
