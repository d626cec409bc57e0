"""What the planner answers, held against Euler's equations and the paper's momentum."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracles import jacobian, pyramid_momentum, rotation
from planned import answer_for, first_wish, roll
from scipy.integrate import solve_ivp

from precess.planning.request import LATE

casadi = pytest.importorskip("casadi")

from precess.planning import planner, program, shooting  # noqa: E402

INERTIA, WHEEL, BANDWIDTH = np.array([5000.0, 5000.0, 3000.0]), 75.0, 1.474
UNEQUAL = {"cluster.momentum_nms": [75, 55, 65, 80]}
TUMBLING = {
    "initial": {"rate_deg_s": [-0.4, 0.3, 0.5], "gimbal_deg": [20, -35, 50, 10]},
    "timeline.0.slew.euler_deg": [-30, 25, 40],
}


def unit_momentum(angles):
    return pyramid_momentum(angles, math.radians(28.06))


def held_by(momenta, angles):
    """Half a turn of one gimbal reverses that wheel's part of the sum, and no other."""
    return momenta @ (unit_momentum(angles) - unit_momentum(angles + math.pi * np.eye(4))) / 2


def times_and_commands(plan):
    times = np.array([knot.t_s for knot in plan.knots])
    return times, np.array([knot.gimbals for knot in plan.knots])[:, :, 2]


def flown_blind(plan, scenario):
    """Attitude, body rate and gimbal rates after the plan's commands, with no feedback."""
    times, commands = times_and_commands(plan)
    momenta = np.array(scenario.cluster.momenta())

    def slopes(t, state):
        q, w, angles, rates = np.split(state, [4, 7, 11])
        torque = -jacobian(unit_momentum, angles) @ (momenta * rates)
        torque -= np.cross(w, INERTIA * w + held_by(momenta, angles))
        turning = 0.5 * np.array([-q[1:] @ w, *(q[0] * w + np.cross(q[1:], w))])
        command = [np.interp(t, times, column) for column in commands.T]
        return [*turning, *torque / INERTIA, *rates, *BANDWIDTH * (command - rates)]

    start = [1, 0, 0, 0, *np.radians(scenario.initial.rate_deg_s), *scenario.gimbal_angles()]
    end = solve_ivp(slopes, (0, times[-1]), start + [0] * 4, rtol=1e-7, atol=1e-9).y[:, -1]
    return rotation(end[:4]), end[4:7], end[11:]


@pytest.mark.parametrize("changes", [{}, TUMBLING, UNEQUAL], ids=["roll", "stored", "unequal"])
def test_the_commands_alone_bring_another_model_to_rest_on_the_target(changes):
    plan = answer_for(changes).plan
    attitude, body_rate, gimbal_rates = flown_blind(plan, roll(changes))
    assert math.degrees((rotation(plan.target).inv() * attitude).magnitude()) < 0.01
    assert np.abs(np.degrees(body_rate)).max() < 1e-3
    assert np.abs(gimbal_rates).max() < 1e-3


def test_the_margin_is_left_unused_and_costs_time():
    durations = []
    for changes, share in (({}, 0.9), ({"guidance.margin": 0.4}, 0.6)):
        times, commands = times_and_commands(answer_for(changes).plan)
        slopes = np.diff(commands, axis=0) / np.diff(times)[:, None]
        assert np.abs(commands).max() == pytest.approx(share * 1.0, rel=1e-3)
        assert np.abs(slopes).max() == pytest.approx(share * 3.0, rel=1e-2)
        durations.append(times[-1])
    assert durations[0] < durations[1]


def test_the_same_wish_gets_the_same_plan():
    assert planner.Planner(roll()).answer(first_wish(roll())) == answer_for()


def test_a_slew_that_is_over_already_needs_no_plan():
    answer = answer_for({"timeline.0.slew.euler_deg": [0.001, 0, 0]})
    assert (answer.plan, answer.failed) == (None, False)


def test_more_momentum_than_the_cluster_can_hold_has_no_plan():
    answer = answer_for({"initial.rate_deg_s": [5, 0, 0]})
    assert (answer.plan, answer.failed) == (None, True)


def test_a_plan_that_loses_its_prediction_is_not_sent():
    answer = answer_for({"guidance.margin": 0.9})
    assert (answer.plan, answer.remark) == (None, "no plan was quicker in prediction")


@pytest.mark.parametrize(("looks", "solved"), [(5, False), (30, True)])
def test_the_search_stops_in_mid_solve_when_its_time_is_up(monkeypatch, looks, solved):
    """The clock moves by one at each look. What was found until then is still used."""
    ticks = iter(range(10**6))
    for module in (planner, program):
        monkeypatch.setattr(module, "time", type("Clock", (), {"monotonic": ticks.__next__}))
    answer = planner.Planner(roll()).answer(replace(first_wish(roll()), time_limit=looks))
    assert answer.plan if solved else answer == LATE
    assert next(ticks) < looks + 8


def test_an_error_in_the_solver_is_an_answer(monkeypatch):
    def broken(*_):
        raise RuntimeError("no licence\nand a long trace")

    monkeypatch.setattr(shooting, "solve", broken)
    answer = planner.Planner(roll()).answer(first_wish(roll()))
    assert (answer.remark, answer.failed) == ("planning failed (no licence)", True)


def test_the_assembled_derivatives_match_finite_differences():
    solver, _ = program.solver(4, True)
    rows_and_slopes, curvature = map(solver.get_function, ("nlp_jac_g", "nlp_hess_l"))
    random = np.random.default_rng(1)
    x, given, weight, prices = (random.uniform(0.2, 0.6, curvature.nnz_in(i)) for i in range(4))
    nudge = 1e-6 * random.normal(size=len(x))

    def rows(x):
        return rows_and_slopes(x, given)[0].full().ravel()

    def gradient(x):
        of_cost = solver.get_function("nlp_grad_f")(x, given)[1].full().ravel()
        return weight * of_cost + prices @ rows_and_slopes(x, given)[1].full()

    jacobian = rows_and_slopes(x, given)[1].full()
    hessian = casadi.triu2symm(curvature(x, given, weight, prices)).full()
    for slopes, of in ((jacobian, rows), (hessian, gradient)):
        change = (of(x + nudge) - of(x - nudge)) / 2
        assert slopes @ nudge == pytest.approx(change, rel=1e-4, abs=1e-10)
