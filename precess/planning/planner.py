"""From a wish to a plan that has beaten agile guidance in a rehearsal."""

import base64
import math
import time

import numpy as np

from fsw import quaternion
from precess.assembly.flight import plan_response
from precess.assembly.vehicle import build_vehicle
from precess.planning import guesses, shooting
from precess.planning.feedback import feedback_gains
from precess.planning.problem import Array, Problem, Trajectory, from_rodrigues
from precess.planning.rehearsal import Rehearsal, rehearsable
from precess.planning.wish import LATE, Answer, Wish
from precess.scenario.model import Scenario
from precess.scenario.plan import Plan

LEAST_GAIN = 0.01  # of the slew's time; a plan that saves less is not worth the risk
# In response times of the feedback:
SHORTEST_SLEW = 2.0
HOLD = 10.0  # for which a rehearsal must stay settled


class Planner:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = rehearsable(scenario)
        self._vehicle = build_vehicle(scenario)
        self._response = plan_response(self._vehicle)
        shooting.prepare(self._vehicle)

    def answer(self, wish: Wish) -> Answer:
        """The same wish gets the same answer, unless its `time_limit` cuts the search short."""
        give_up = time.monotonic() + wish.time_limit
        try:
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                return self._search(self._problem(wish), give_up)
        except (ArithmeticError, RuntimeError, ValueError) as error:  # CasADi raises RuntimeError
            cause = str(error).partition("\n")[0]
            return Answer(None, f"planning failed ({cause})", failed=True)

    def _problem(self, wish: Wish) -> Problem:
        start = wish.now
        if wish.start > start.time:
            start = Rehearsal(self._scenario, start, wish.meanwhile).after(wish.start - start.time)
        return Problem(self._vehicle, start, wish.target, self._scenario.guidance.margin)

    def _search(self, problem: Problem, give_up: float) -> Answer:
        starts, hold = list(guesses.saturating(problem)), HOLD * self._response
        agile = self._rehearsal(problem).settling_time(3.0 * starts[0].duration + hold, hold)
        if agile < SHORTEST_SLEW * self._response:
            return Answer(None, "the slew is too short to need a plan")
        if math.isfinite(agile):
            starts.insert(1, guesses.rehearsed(problem, self._rehearsal(problem), agile))
        paths = _optima(problem, starts, give_up)
        if not paths:
            late = time.monotonic() > give_up
            return LATE if late else Answer(None, "the solver found no way there", failed=True)
        for path in paths:
            plan = _as_plan(problem, path, feedback_gains(problem, path, self._response))
            rehearsal = self._rehearsal(problem)
            rehearsal.load(plan.command())
            planned = rehearsal.settling_time(min(agile, 2.0 * path.duration + hold), hold)
            if planned < (1.0 - LEAST_GAIN) * agile:
                rival = f"takes {agile:.2f} s" if math.isfinite(agile) else "does not settle"
                return Answer(plan, f"settles in {planned:.2f} s where agile guidance {rival}")
        return Answer(None, "no plan was quicker in rehearsal")

    def _rehearsal(self, problem: Problem) -> Rehearsal:
        return Rehearsal(self._scenario, problem.start, problem.target)


def _optima(problem: Problem, starts: list[Trajectory], give_up: float) -> list[Trajectory]:
    """The best first."""
    found = [
        shooting.solve(problem, guess, give_up) for guess in starts if time.monotonic() < give_up
    ]
    return [path for _, path in sorted(filter(None, found), key=lambda solution: solution[0])]


def _as_plan(problem: Problem, path: Trajectory, gains: Array) -> Plan:
    gimbals = np.stack([path.angles, path.rates, path.commands], axis=-1)
    knots = [
        {
            "t_s": path.times[k].item(),
            "quaternion": quaternion.product(problem.target, from_rodrigues(attitude)),
            "rate_rad_s": problem.body_rate(attitude, path.angles[k]).tolist(),
            "gimbals": gimbals[k].tolist(),
        }
        for k, attitude in enumerate(path.attitudes)
    ]
    return Plan.model_validate(
        {
            "target": problem.target,
            "momentum_nms": quaternion.to_reference(problem.target, problem.momentum),
            "spins": [unit.spin for unit in problem.start.units],
            "shares": problem.shares.tolist(),
            "knots": knots,
            "gains": base64.b64encode(gains.astype("<f4").tobytes()).decode(),
        }
    )
