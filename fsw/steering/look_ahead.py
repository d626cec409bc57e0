"""A search of gimbal space for the best place at which to hold a given momentum."""

import math
from typing import Final

from fsw.estimation.cluster import ClusterState, UnitState
from fsw.maths.vector import (
    Vec3,
    add_outer,
    add_scaled,
    clip,
    norm,
    scale,
    transform,
    zeros,
)
from fsw.steering.bounded import Input, allocate
from fsw.steering.metric import WHEEL_COST, Metric, turning_cost
from fsw.vehicle.health import Health, UnitHealth

# docs/steering.md gives the reason for each constant.
STARTS: Final = 12
STRIDES: Final = 10  # from a start to its place, and again for the way there
SHORTENING: Final = 0.8  # of each stride toward a place; the first is a radian long
SLACK: Final = 0.3  # rad; the room that a gimbal needs, from the funnel's wall or an end stop
SHRINK_SHARE: Final = 0.5  # of the gimbals' rate, at which the funnel narrows
CLEAR_ENOUGH: Final = 0.7  # a singularity measure
SINGULAR_COST: Final = 0.015  # of a singular place, as the miss that is as bad
TRAVEL_COST: Final = 0.25  # the same for a gimbal that is on its way
EXCESS_COST: Final = 20.0  # of a miss that passes the body-rate limit, over any other
# Irrational steps spread the starts evenly over the gimbal angles, with no random source.
STEPS: Final = [math.sqrt(prime) for prime in (2, 3, 5, 7, 11, 13, 17, 19)]


class Goal:
    def __init__(self, momentum: Vec3, rate: Vec3, top_speed: float, stay: float) -> None:
        self.momentum = momentum  # of the working units, in wheels
        self.rate = rate  # of the body, once they hold it
        self.top_speed = top_speed  # of the body, on the way
        self.stay = stay  # for how long it is held, in radians of a gimbal at its full rate


class _Trial:
    """One unit, in thought. Its wheel is taken to keep pace, since no funnel waits for it."""

    def __init__(self, unit: UnitState, health: UnitHealth) -> None:
        self.unit = unit
        self.steered = health.working
        self.effectiveness = health.usable_effectiveness()
        self.commanded = health.wheel_working
        self.fixed_ratio = 0.0 if health.working else unit.middle_ratio()  # not in the goal
        self.turn, self.spin_up = Input(), Input()
        self.angle = self.place = self.ratio = 0.0

    def inputs(self) -> list[Input]:
        return ([self.turn] if self.steered else []) + ([self.spin_up] if self.commanded else [])

    def start_here(self) -> None:
        self.angle, self.ratio = self.unit.servo.angle, self.unit.momentum_ratio


class LookAhead:
    """Tries one start in each cycle, so that the work is bounded.

    From a start, Newton's method finds a place. Its cost is the miss, summed over the way there and
    over the stay.
    """

    def __init__(self, metric: Metric, unit_count: int) -> None:
        self.angles = [0.0] * unit_count  # of the best place so far
        self.starts_left = 0
        self._metric = metric
        self._goal = Goal(zeros(), zeros(), math.inf, 0.0)
        self._trials: list[_Trial] = []
        self._inputs: list[Input] = []
        self._least_cost = math.inf
        self._tried = 0  # in all searches, so that the next one looks elsewhere

    def begin(self, cluster: ClusterState, health: Health, goal: Goal) -> None:
        self._goal, self._least_cost, self.starts_left = goal, math.inf, STARTS
        self.angles = [unit.servo.angle for unit in cluster.units]
        self._trials = [
            _Trial(unit, health.units[unit.index])
            for unit in cluster.units
            if health.units[unit.index].working or health.units[unit.index].wheel_working
        ]
        self._inputs = [each for trial in self._trials for each in trial.inputs()]

    def advance(self, cluster: ClusterState) -> None:
        farthest = self._find_place(self.starts_left == STARTS)
        self.starts_left -= 1
        cost = self._cost_of_staying(cluster) + TRAVEL_COST * farthest
        cost = self._with_the_way(cost, farthest, cluster.wheel_momentum / self._metric.heaviest)
        if cost < self._least_cost:
            self._least_cost = cost
            for trial in self._trials:
                self.angles[trial.unit.index] = trial.place

    def _find_place(self, from_here: bool) -> float:
        """Returns how far the gimbal that takes longest has to go."""
        self._tried += 1
        for trial in self._trials:
            unit = trial.unit
            trial.start_here()
            if from_here or not trial.steered:
                continue
            span = min(unit.highest_angle - unit.lowest_angle, math.tau)
            first = unit.lowest_angle if span < math.tau else unit.servo.angle
            spread = first + span * (self._tried * STEPS[unit.index] % 1.0)
            trial.angle = _within_reach(unit, spread)
        length, unmet, farthest = 1.0, zeros(), 0.0
        for _ in range(STRIDES):
            unmet = self._stride(length, math.inf, unmet)
            length *= SHORTENING
        for trial in self._trials:
            trial.place = _within_reach(trial.unit, trial.angle) if trial.steered else trial.angle
            if trial.steered:
                way = abs(trial.place - trial.unit.servo.angle) / trial.effectiveness
                farthest = max(farthest, way)
        return farthest

    def _cost_of_staying(self, cluster: ClusterState) -> float:
        gram, missing = cluster.bearing, self._goal.momentum
        for trial in self._trials:
            unit, place = trial.unit, trial.place
            spin, transverse = unit.axes_at(place)
            room = min(min(place - unit.lowest_angle, unit.highest_angle - place), SLACK)
            missing = add_scaled(missing, spin, trial.fixed_ratio - trial.ratio)
            if trial.steered:
                gram = add_outer(gram, scale(transverse, trial.ratio), room / SLACK)
        cramped = max(1.0 - cluster.measure(gram) / CLEAR_ENOUGH, 0.0)
        miss = norm(transform(self._metric.rows, missing))
        return self._goal.stay * (miss + SINGULAR_COST * cramped)

    def _with_the_way(self, cost: float, farthest: float, rate_of_a_wheel: float) -> float:
        """Flies the funnel without the servos, and adds what it misses."""
        goal, radius, unmet = self._goal, farthest + SLACK, zeros()
        length = radius / (SHRINK_SHARE * STRIDES)
        for trial in self._trials:
            trial.start_here()
        for _ in range(STRIDES):
            if not cost < self._least_cost:
                break
            radius = max(radius - SHRINK_SHARE * length, 0.5 * SLACK)
            unmet = self._stride(length, radius, unmet)
            excess = max(norm(add_scaled(goal.rate, unmet, rate_of_a_wheel)) - goal.top_speed, 0.0)
            cost += length * (norm(unmet) + EXCESS_COST * excess / rate_of_a_wheel)
        return cost

    def _stride(self, length: float, radius: float, unmet: Vec3) -> Vec3:
        """Turn each gimbal by up to `length`, to within `radius` of its place. Returns the miss."""
        weights, pull, missing = self._metric.rows, self._metric.pull(unmet), self._goal.momentum
        homing = min(SHRINK_SHARE * length / radius, 1.0)
        for trial in self._trials:
            unit, turn, most = trial.unit, trial.turn, length * trial.effectiveness
            spin, transverse = unit.axes_at(trial.angle)
            missing = add_scaled(missing, spin, trial.fixed_ratio - trial.ratio)
            if trial.commanded:
                wheel = trial.spin_up
                wheel.column, wheel.cost = transform(weights, spin), WHEEL_COST
                wheel.low = clip(unit.lowest_ratio - trial.ratio, -length, 0.0)
                wheel.high = clip(unit.highest_ratio - trial.ratio, 0.0, length)
            turn.column = transform(weights, scale(transverse, trial.ratio))
            turn.cost = turning_cost(scale(spin, trial.ratio), pull, 1.0)
            way = trial.place - trial.angle
            low = clip(unit.lowest_angle - trial.angle, -most, 0.0)
            high = clip(unit.highest_angle - trial.angle, 0.0, most)
            turn.low, turn.high = clip(way - radius, low, high), clip(way + radius, low, high)
            turn.preferred = homing * way
        unmet = allocate(self._inputs, transform(weights, missing))
        for trial in self._trials:
            trial.angle += trial.turn.value
            trial.ratio += trial.spin_up.value
        return unmet


def _within_reach(unit: UnitState, angle: float) -> float:
    """The same direction by the shortest way that the travel allows, or else an end stop."""
    if unit.highest_angle - unit.lowest_angle < math.tau:
        middle = 0.5 * (unit.lowest_angle + unit.highest_angle)
    else:
        middle = clip(unit.servo.angle, unit.lowest_angle + math.pi, unit.highest_angle - math.pi)
    nearest = angle - (angle - middle + math.pi) // math.tau * math.tau
    return clip(nearest, unit.lowest_angle, unit.highest_angle)
