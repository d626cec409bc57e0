"""Settling and gimbal drive: Noumi et al., equations 17 to 23."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from precess.assembly.identifier import user_code_digest
from precess.campaign.drawing import draw_case
from precess.design.study import Study
from precess.inputs.loading import validate
from precess.jobs.job import Task
from precess.jobs.journal import Outcome
from precess.scenario.model import Scenario
from precess.session.batch import fly
from precess.session.session import Session

NOMINAL = ""  # the sample with no dispersion
WORST_MISS = 10.0  # more than any flight that could be flown is given


@dataclass(frozen=True)
class Trial:
    """How designs are flown: once for each situation and sample, the same for every design."""

    samples: Sequence[str]
    stop_when_settled_s: float | None = None
    least_hold_s: float = 0.0  # or a search would learn to swing through the band as time runs out


def design_task(study: Study, design: dict[str, Any], trial: Trial) -> Task:
    scales = study.file.scales
    return {
        "design": design,
        "situations": [situation.changes for situation in study.file.situations.values()],
        "dispersions": study.dispersions,
        "scales": [scales.angle_rad, scales.rate_rad_s, scales.accel_rad_s2],
        "user_code": user_code_digest(study.scenario),
        **vars(trial),
    }


def fly_design(task: Task) -> Outcome:
    """Runs in a worker."""
    flights = []
    for changes in task["situations"]:
        situation = validate(task["design"], Scenario, "the design", changes)
        flights.append([_fly(situation, sample, task) for sample in task["samples"]])
    return {"flights": flights}


def _fly(scenario: Scenario, sample: str, task: Task) -> dict[str, float]:
    if sample != NOMINAL:
        scenario = scenario.changed(draw_case(scenario, {}, task["dispersions"], sample).changes)
    session = Session(scenario)
    result = fly(session, task["stop_when_settled_s"])
    time = result.settling_time_s
    latest = scenario.duration_s - session.scorer.slew_time - task["least_hold_s"]
    if time is None or time > latest or not result.passed:
        # Smaller the nearer it came, which leads the search towards designs that settle.
        miss = 1 + math.log10(1 + 100 * result.final_error_deg)
        return {"time": math.inf, "drive": math.inf, "miss": min(WORST_MISS, miss)}
    squares = sum(
        total / scale**2 for total, scale in zip(result.drive, task["scales"], strict=True)
    )
    unit_seconds = scenario.gimbal_count() * time
    return {"time": time, "drive": squares / unit_seconds if unit_seconds else 0.0, "miss": 0.0}


@dataclass(frozen=True)
class Score:
    """Unless every flight settled and passed, the objectives are infinite and `miss` above 0."""

    settling: float  # f1
    drive: float  # f2
    times: list[float]  # for each situation
    drives: list[float]
    miss: float

    def objectives(self, study: Study) -> list[float]:
        return [getattr(self, name) for name in study.file.objectives]


def score(study: Study, outcome: Outcome, sample: int | None = None) -> Score:
    """Of one sample, or else of the worst of the samples in each situation."""
    weights = [situation.weight for situation in study.file.situations.values()]
    if "error" in outcome:
        never = [math.inf] * len(weights)
        return Score(math.inf, math.inf, never, never, WORST_MISS * (len(weights) + 1))
    flights = [each if sample is None else [each[sample]] for each in outcome["flights"]]
    times, drives, misses = (
        [max(flight[key] for flight in samples) for samples in flights]
        for key in ("time", "drive", "miss")
    )
    divisor = sum(weights) if study.file.divide_by_weights else 1.0

    def weighted(values: list[float]) -> float:
        return sum(weight * value for weight, value in zip(weights, values, strict=True)) / divisor

    settling = weighted(times) / study.file.scales.time_s
    return Score(settling, weighted(drives), times, drives, sum(misses))
