"""The least time, by multiple shooting over the gimbal demands, solved with IPOPT."""

import math

import numpy as np

from fsw.guidance.rate_limit import CRUISE_SHARE
from fsw.limiter import braking_time, coast_time
from fsw.maths import quaternion
from fsw.vehicle.specification import Vehicle
from precess.planning.guesses import INTERVALS
from precess.planning.problem import Array, SlewProblem, Trajectory
from precess.planning.program import solver

STOP_CLEARANCE = 0.05  # rad, from the end stops
LONGEST_SWING = 1.0  # rad in one interval; more would outrun the integration
COST_SCALE = 10.0  # only the number of iterations depends on it


def prepare(vehicle: Vehicle) -> None:
    """Build the solver now, and not when the first slew is waiting for it."""
    solver(len(vehicle.cluster.units), _is_limited(vehicle))


def _is_limited(vehicle: Vehicle) -> bool:
    return math.isfinite(vehicle.max_body_rate) or vehicle.cluster.has_end_stops()


def solve(
    problem: SlewProblem, guess: Trajectory, give_up: float
) -> tuple[float, Trajectory] | None:
    """The optimum nearest to the guess, with its cost. None if none is found by `give_up`."""
    cluster, units = problem.vehicle.cluster, len(problem.effectiveness)
    pace, wheel = cluster.max_rate, cluster.momentum
    size = max(0.25 * quaternion.angle(problem.turn), 1e-6)
    units_of = np.repeat([size, 1.0, pace, pace], [3, units, units, units])
    start = np.hstack([guess.attitudes, guess.angles, guess.rates, guess.demands])
    start[0, 3:] = np.concatenate([problem.angles, problem.rates, problem.demands])
    lowest, highest = _knot_bounds(problem, guess.times, start[0])
    limits, lowest_rows, highest_rows = _path_limits(problem)
    given = [
        (problem.inverse_inertia * wheel / pace).ravel(),
        np.array(problem.momentum) / wheel,
        (problem.spin / wheel).ravel(),
        (problem.transverse / wheel).ravel(),
        problem.effectiveness,
        [problem.lag * pace, size],
    ]
    scale = COST_SCALE / math.sqrt(pace * guess.duration)
    program, deadline = solver(units, _is_limited(problem.vehicle))
    deadline.at = give_up
    found = program(
        x0=np.append(start / units_of, 1.0),
        p=np.concatenate([pace * np.diff(guess.times), *given, limits, [scale]]),
        lbx=np.append(lowest / units_of, 0.1),
        ubx=np.append(highest / units_of, 3.0),
        lbg=np.append(np.tile(lowest_rows, INTERVALS), np.zeros(3)),
        ubg=np.append(np.tile(highest_rows, INTERVALS), np.zeros(3)),
    )
    if not program.stats()["success"]:
        return None
    values = found["x"].full().ravel()
    knots = values[:-1].reshape(INTERVALS + 1, -1) * units_of
    parts = np.split(knots, [3, 3 + units, 3 + 2 * units], axis=1)
    return float(found["f"]) / scale, Trajectory(values[-1] * guess.times, *parts)


def _travel(problem: SlewProblem) -> tuple[Array, Array]:
    """Clear of the stops, unless a gimbal is nearer already or cannot move at all."""
    free = np.where(problem.effectiveness > 0.0, 0.0, np.inf)
    reach = problem.angles + _coast(problem) * problem.rates + _braking(problem) * problem.demands
    lowest = np.minimum.reduce([problem.lowest + STOP_CLEARANCE, problem.angles, reach])
    highest = np.maximum.reduce([problem.highest - STOP_CLEARANCE, problem.angles, reach])
    return lowest - free, highest + free


def _coast(problem: SlewProblem) -> float:
    return coast_time(problem.vehicle.cluster.lag)


def _braking(problem: SlewProblem) -> float:
    return braking_time(problem.vehicle.cluster.max_accel, problem.max_demand)


def _knot_bounds(problem: SlewProblem, times: Array, first: Array) -> tuple[Array, Array]:
    """It starts as given, and ends at the target with the gimbals at rest."""
    units, spans = len(problem.effectiveness), np.diff(times)
    longest = np.maximum(np.append(spans, 0.0), np.append(0.0, spans))
    # A demand that starts beyond the plan's limit needs time to come back within it.
    returning = np.abs(problem.demands) - 0.5 * problem.max_slope * times[:, None]
    fastest = np.minimum(problem.max_demand, LONGEST_SWING / longest)[:, None]
    highest = np.full((len(times), len(first)), np.inf)
    highest[:, -units:] = np.maximum(fastest, returning) * (problem.effectiveness > 0.0)
    highest[-1, :3] = highest[-1, -units:] = 0.0
    highest[-1, 3 + units : -units] = np.where(problem.effectiveness > 0.0, 0.0, np.inf)
    lowest = -highest
    lowest[:, 3 : 3 + units], highest[:, 3 : 3 + units] = _travel(problem)
    lowest[0] = highest[0] = first
    return lowest, highest


def _path_limits(problem: SlewProblem) -> tuple[list[float], Array, Array]:
    """The parameters of one interval's constraints, and their lower and upper bounds."""
    vehicle, units, pace = (
        problem.vehicle,
        len(problem.effectiveness),
        problem.vehicle.cluster.max_rate,
    )
    fastest = max(CRUISE_SHARE * vehicle.max_body_rate, math.hypot(*problem.start.rate))
    ramp = pace * pace / problem.max_slope
    limits = [ramp, pace / fastest, pace * _coast(problem), pace * _braking(problem)]
    lowest = np.append(np.zeros(3 + 2 * units), -np.ones(units))
    highest = np.abs(lowest)
    if _is_limited(vehicle):
        low_ends, high_ends = _travel(problem)
        lowest = np.concatenate([lowest, [-np.inf, -np.inf], low_ends])
        highest = np.concatenate([highest, [1.0, 1.0], high_ends])
    return limits, lowest, highest
