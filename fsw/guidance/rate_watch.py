"""Foresees that guidance which is blind to the vehicle will pass the body-rate limit."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.guidance.rate_limit import wary_speed
from fsw.guidance.reference import Reference
from fsw.maths.vector import add_scaled, norm, sub, transform

HORIZON: Final = 2.0  # response times: one to take the torque off, and one for the loop to settle


class RateWatch:
    """It looks at the torque that was demanded, so it serves with any control law."""

    def __init__(self, limit: float, response: float) -> None:
        self.enabled = math.isfinite(limit)
        self._limit = limit
        self.horizon = HORIZON * response

    def near_limit(self, state: State, reference: Reference) -> bool:
        top = wary_speed(self._limit, norm(reference.target_rate))
        torque = sub(state.demanded_torque(), state.gyroscopic_torque())
        soon = add_scaled(state.rate, transform(state.inverse_inertia, torque), self.horizon)
        return max(norm(soon), norm(state.rate), norm(reference.rate)) > top
