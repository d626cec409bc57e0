"""Warns that outside torque will fill the cluster, and says when."""

import math
from typing import Final

from fsw.estimation.envelope import EnvelopeReach
from fsw.estimation.state import State
from fsw.events import SATURATING, Event
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import to_body, to_reference
from fsw.maths.vector import Vec3, multiply, norm, transform, unit_vector, zeros
from fsw.momentum.stored import INERTIA_ERROR, stored_momentum
from fsw.momentum.trend import MomentumSample, MomentumTrend, TrendLine
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

STRIDE: Final = 0.25  # s between samples
SHORTEST_SCALE: Final = 2  # of the trend: a second, so that one push is no trend
LEAST_STEP: Final = 0.02  # of a wheel's momentum; a slower gain is left to a longer scale
REACH_STEPS: Final = 4  # of the envelope's iteration, along a new direction


class SaturationForecast:
    """Extends the trend of the total momentum to the envelope. docs/momentum.md has the method."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.due = 0.0 if vehicle.cluster.units else math.inf
        self._least_step = LEAST_STEP * vehicle.cluster.momentum
        self._envelope = EnvelopeReach()
        self._trend = MomentumTrend()
        self._warned_at = 0.0
        self._said = 0.0  # the time left, by that warning

    def check(
        self,
        state: State,
        health: Health,
        reference: Reference,
        pointing: bool,
        events: list[Event],
    ) -> None:
        self.due = state.time + STRIDE - 1e-6
        if not state.known:
            return
        free = multiply(state.total_momentum(), state.cluster.free_axes)  # a bearing takes the rest
        total = to_reference(state.attitude, free)
        error = INERTIA_ERROR * norm(transform(state.inertia, state.rate))
        scales = self._trend.add(MomentumSample(state.time, total, error))
        for level in range(SHORTEST_SCALE, scales):
            line = self._trend.line(level, self._least_step)
            if line is None or (pointing and reference.will_unload and _is_horizontal(line.step)):
                continue
            target_rate = reference.target_rate if pointing else zeros()
            self._warn(line, self._time_left(line, state, health, target_rate), state.time, events)

    def _time_left(self, line: TrendLine, state: State, health: Health, target_rate: Vec3) -> float:
        """Until the line leaves the envelope. Infinite if it cannot be trusted that far."""
        if not line.holds_for(1.0):
            return math.inf
        total = to_body(state.attitude, line.last.momentum)
        stored = multiply(
            stored_momentum(state, health, total, target_rate), state.cluster.free_axes
        )
        direction, room = to_body(state.attitude, unit_vector(line.step)), 0.0
        for _ in range(REACH_STEPS):
            room = self._envelope.reach(state.cluster, health, stored, direction)
        steps = room / norm(line.step)
        left = line.last.time + steps * line.spacing - state.time
        return left if left > 0.0 and line.holds_for(steps) else math.inf

    def _warn(self, line: TrendLine, left: float, now: float, events: list[Event]) -> None:
        """Again only if it comes much sooner than was said, or that time is long past."""
        since = now - self._warned_at
        if not math.isinf(left) and not 0.5 * self._said < since + left <= left + 2.0 * self._said:
            self._warned_at, self._said = now, left
            text = f"the cluster will be full in about {math.ceil(left)} s"
            cause = f"it takes up {line.torque():.2g} N m"
            events.append(SATURATING.at(now, f"{text}; {cause}", "vehicle"))


def _is_horizontal(step: Vec3) -> bool:
    """For the most part. Gravity can take only such momentum back."""
    return abs(step[2]) < math.hypot(step[0], step[1])
