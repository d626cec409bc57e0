"""From a wish to a plan that has beaten agile guidance in a rehearsal."""

import base64
import math
import time

from fsw import quaternion
from precess.assembly.flight import plan_response
from precess.assembly.vehicle import build_vehicle
from precess.planning import guesses, shooting
from precess.planning.feedback import feedback_gains
from precess.planning.problem import Problem, Trajectory, from_rodrigues
from precess.planning.rehearsal import Rehearsal, rehearsable
from precess.planning.wish import Answer, Wish
from precess.scenario.model import Scenario
from precess.scenario.orders import Order

LEAST_GAIN = 0.01  # of the slew's time; a plan that saves less is not worth the risk


class Planner:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = rehearsable(scenario)
        self._vehicle = vehicle = build_vehicle(scenario)
        self._response = plan_response(vehicle)
        shooting.solver(len(vehicle.cluster.units), shooting.is_limited(vehicle))

    def answer(self, wish: Wish) -> Answer:
        """The same wish gets the same answer, unless its `time_limit` cuts the search short."""
        give_up = time.monotonic() + wish.time_limit
        start = wish.now
        if wish.start > start.time:
            start = Rehearsal(self._scenario, start, wish.meanwhile).after(wish.start - start.time)
        problem = Problem(self._vehicle, start, wish.target, self._scenario.guidance.margin)
        starts = list(guesses.saturating(problem))
        hold = 10.0 * self._response
        agile = self._rehearsal(problem).settling_time(3.0 * starts[0].duration + hold, hold)
        if agile < 2.0 * self._response:
            return Answer(None, "the slew is too short to need a plan")
        if math.isfinite(agile):
            starts.insert(1, guesses.rehearsed(problem, self._rehearsal(problem), agile))
        paths = _optima(problem, starts, give_up)
        if not paths:
            return Answer(None, "the solver found no way to the target", failed=True)
        for path in paths:
            order = self._order(problem, path)
            assert order.plan is not None
            rehearsal = self._rehearsal(problem)
            rehearsal.load(order.plan.command())
            planned = rehearsal.settling_time(min(agile, 2.0 * path.duration + hold), hold)
            if planned < (1.0 - LEAST_GAIN) * agile:
                rival = f"takes {agile:.2f} s" if math.isfinite(agile) else "does not settle"
                return Answer(order, f"settles in {planned:.2f} s where agile guidance {rival}")
        return Answer(None, "no plan was quicker in rehearsal")

    def _rehearsal(self, problem: Problem) -> Rehearsal:
        return Rehearsal(self._scenario, problem.start, problem.target)

    def _order(self, problem: Problem, path: Trajectory) -> Order:
        gains = feedback_gains(problem, path, self._response)
        knots = [
            {
                "t_s": path.times[k].item(),
                "quaternion": quaternion.product(problem.target, from_rodrigues(attitude)),
                "rate_rad_s": problem.body_rate(attitude, path.angles[k]).tolist(),
                "gimbals": list(
                    zip(
                        *(part[k].tolist() for part in (path.angles, path.rates, path.commands)),
                        strict=True,
                    )
                ),
            }
            for k, attitude in enumerate(path.attitudes)
        ]
        plan = {
            "target": problem.target,
            "momentum_nms": quaternion.to_reference(problem.target, problem.momentum),
            "spins": [unit.spin for unit in problem.start.units],
            "shares": problem.shares.tolist(),
            "knots": knots,
            "gains": base64.b64encode(gains.astype("<f4").tobytes()).decode(),
        }
        return Order.model_validate({"plan": plan})


def _optima(problem: Problem, starts: list[Trajectory], give_up: float) -> list[Trajectory]:
    """The best first."""
    found = []
    for guess in starts:
        began = time.monotonic()
        if solution := shooting.solve(problem, guess):
            found.append(solution)
        if found and 2.0 * time.monotonic() - began > give_up:  # no time for another
            break
    return [path for _, path in sorted(found, key=lambda solution: solution[0])]
