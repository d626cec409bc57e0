"""What the planner is asked, and what it answers."""

import math
from dataclasses import dataclass

from fsw.quaternion import Quat
from precess.planning.situation import Situation
from precess.scenario.orders import Order


@dataclass(frozen=True)
class Wish:
    now: Situation
    meanwhile: Quat  # where agile guidance heads until the plan starts
    start: float
    target: Quat
    time_limit: float = math.inf  # s of searching, after which the best so far will do


@dataclass(frozen=True)
class Answer:
    order: Order | None
    remark: str  # what the plan gains, or why there is none
    failed: bool = False
