"""Flies a plan, in place of guidance, control and steering, for as long as the plan holds."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.events import PLAN_DROPPED, Event
from fsw.guidance.inertia_error import InertiaErrorEstimator
from fsw.guidance.plan import BODY_BLOCKS, Plan
from fsw.guidance.plan_track import Track, planning_lag
from fsw.guidance.reference import Reference
from fsw.guidance.tilt_limit import beyond, eigenaxis_tilt
from fsw.maths.quaternion import Quat, angle, between, to_body, vector_part
from fsw.maths.vector import Vec3, clip, dot, norm, scale, sub, transform, zeros
from fsw.ports import Demands
from fsw.steering.rates import resting_rates
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

# Farther from the plan than these, the linear feedback no longer applies.
GIMBAL_AT_START: Final = math.radians(15.0)
GIMBAL_IN_FLIGHT: Final = math.radians(60.0)
ATTITUDE_AT_START: Final = 0.05  # of the turn
ATTITUDE_IN_FLIGHT: Final = math.radians(15.0)
UNIT_CHANGE: Final = 0.1  # of a wheel's momentum or a gimbal's effectiveness
SLOWEST_PACE: Final = 0.3
FASTEST_PACE: Final = 2.0


class _Gimbal:
    def __init__(self) -> None:
        self.error: Vec3 = zeros()  # in angle, rate and demand
        self.fed = 0.0  # the planned demand of the last cycle


class PlanFollower:
    """Feeds the planned gimbal demands forward, and corrects them with the plan's own gains.

    Nothing is inverted, so a singularity does no harm. Where the gimbals can add no speed, the
    feedback changes the pace at which the plan is played.
    """

    def __init__(self, vehicle: Vehicle, response: float) -> None:
        self.track: Track | None = None
        self.rates = resting_rates(len(vehicle.cluster.units))
        self._period = vehicle.period
        self._lag = planning_lag(vehicle)
        self._sensors = vehicle.sensors
        self._max_tilt = vehicle.max_tilt
        self._gimbals = [_Gimbal() for _ in vehicle.cluster.units]
        self._inertia_error = InertiaErrorEstimator(response)
        self._attitude_error: Vec3 = zeros()
        self._pace = 1.0
        self._faint_rate = 0.0
        self._start_tolerance = 0.0
        self._begun = False

    def load(self, plan: Plan, target: Quat) -> str:
        """Returns why the plan is refused, or an empty string."""
        if len(plan.effectiveness) != len(self._gimbals):
            return "it is for another cluster"
        if angle(between(plan.target, target)) > 1e-9:
            return "it is for another target"
        if not math.isinf(self._max_tilt):
            ends = [knot.attitude for knot in plan.knots]
            tilts = [eigenaxis_tilt(ends[n], ends[n + 1], 2) for n in range(len(ends) - 1)]
            if refusal := beyond("it", max(tilts), self._max_tilt):
                return refusal
        self.track, self._begun = Track(plan, self._lag), False
        peak = max(norm(knot.rate) for knot in plan.knots)
        self._faint_rate = 0.01 * peak + 10.0 * self._sensors.gyro_noise + 1e-12
        turn = angle(between(plan.knots[0].attitude, target))
        self._start_tolerance = ATTITUDE_AT_START * turn + 6.0 * self._sensors.attitude_noise + 1e-4
        return ""

    def drop(self) -> None:
        self.track = None

    def follow(
        self,
        state: State,
        health: Health,
        last_demands: Demands,
        reference: Reference,
        events: list[Event],
    ) -> bool:
        """Set the reference and the wanted gimbal rates. False if there is no plan to fly now."""
        track = self.track
        if track is None:
            return False
        if not track.advance(self._pace * state.dt if self._begun else 0.0):
            self.drop()
            reference.arriving = True  # agile guidance has only to hold the target
            return False
        track.place(reference)
        self._compare(state, last_demands, reference, track)
        trouble = self._trouble(state, health, track.plan)
        if trouble:
            self.drop()
            message = f"{trouble}; agile guidance takes over"
            events.append(PLAN_DROPPED.at(state.time, message))
            return False
        self._begun, reference.arriving = True, False
        self._pace = clip(
            1.0 + self._feedback(track, len(self._gimbals)), SLOWEST_PACE, FASTEST_PACE
        )
        for unit in state.cluster.units:
            self._steer(unit.index, state, health, last_demands, track)
        return True

    def _compare(
        self, state: State, last_demands: Demands, reference: Reference, track: Track
    ) -> None:
        self._attitude_error = scale(vector_part(between(reference.attitude, state.attitude)), 2.0)
        in_the_body = sub(
            to_body(state.attitude, track.plan.inertial_momentum), state.cluster.momentum
        )
        expected = transform(state.inverse_inertia, in_the_body)
        if not self._begun:
            self._inertia_error.restart(expected, state.rate, self._faint_rate)
        self._inertia_error.update(expected, state.rate, state.dt)
        for unit in state.cluster.units:
            gimbal, servo = self._gimbals[unit.index], unit.servo
            if not self._begun:
                gimbal.fed = track.demand(unit.index, 0.0)
            planned_angle, planned_rate = track.gimbal(unit.index)
            gimbal.error = (
                servo.angle - planned_angle,
                servo.rate - planned_rate,
                last_demands.units[unit.index].rate - gimbal.fed,
            )

    def _trouble(self, state: State, health: Health, plan: Plan) -> str:
        allowed = GIMBAL_IN_FLIGHT if self._begun else GIMBAL_AT_START
        for unit in state.cluster.units:
            index = unit.index
            unit_health = health.units[index]
            changed = max(
                abs(unit_health.usable_effectiveness() - plan.effectiveness[index]),
                abs(unit.momentum_ratio - plan.momentum_ratios[index]),
            )
            if changed > UNIT_CHANGE or (
                unit_health.finding == "spin_down" and unit_health.working
            ):
                return f"unit {index + 1} is no longer as planned"
            off = abs(self._gimbals[index].error[0])
            if not off <= allowed:
                return f"gimbal {index + 1} is {math.degrees(off):.0f}° from the plan"
        off = norm(self._attitude_error)
        if not off <= (ATTITUDE_IN_FLIGHT if self._begun else self._start_tolerance):
            return f"the attitude is {math.degrees(off):.2g}° from the plan"
        return ""

    def _steer(
        self, index: int, state: State, health: Health, last_demands: Demands, track: Track
    ) -> None:
        gimbal, cluster, period = self._gimbals[index], state.cluster, self._period
        # The demand is held for a cycle, so it is the plan's of half a cycle on.
        fed = track.demand(index, 0.5 * period * self._pace)
        step = (fed - gimbal.fed) / self._pace + period * self._feedback(track, index)
        gimbal.fed = fed
        # Bounded here, since the limiter would hold back all the others for one unit's excess.
        step = clip(step, -cluster.max_accel * period, cluster.max_accel * period)
        demand = clip(last_demands.units[index].rate + step, -cluster.max_rate, cluster.max_rate)
        unit = health.units[index]
        self.rates[index].rate = demand * unit.effectiveness if unit.working else 0.0

    def _feedback(self, track: Track, row: int) -> float:
        early, late = self._weigh(track.before.gains[row]), self._weigh(track.after.gains[row])
        return (track.blend - 1.0) * early - track.blend * late

    def _weigh(self, gains: list[Vec3]) -> float:
        x, y, z = self._inertia_error.matrix
        total = dot(gains[0], self._attitude_error) + dot(gains[1], self._inertia_error.offset)
        total += dot(gains[2], x) + dot(gains[3], y) + dot(gains[4], z)
        for index, gimbal in enumerate(self._gimbals):
            total += dot(gains[BODY_BLOCKS + index], gimbal.error)
        return total
