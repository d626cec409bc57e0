"""What is kept of each flight of a campaign. Checks are written in these names."""

import math
from collections.abc import Sequence
from typing import Any

from fsw.events import MODE, Event
from fsw.flight import FlightSoftware
from fsw.maths.vector import norm
from fsw.modes import SAFE
from precess.assembly.vehicle import build_vehicle
from precess.campaign.survivors import Survivors
from precess.scenario.model import Scenario
from precess.session.result import Detection, Result
from sim.plant import Plant

MEASURES: dict[str, type] = {
    "passed": bool,
    "settled": bool,
    "settling_time_s": float,
    "final_error_deg": float,
    "tracking_error_deg": float,
    "final_rate_deg_s": float,
    "peak_rate_deg_s": float,
    "within_limits": bool,
    "momentum_shortfall": float,
    "rest_clearance": float,
    "mode": str,
    "aborted": bool,
    "flown_s": float,
    "detections": float,
    "false_alarms": float,
    "disabled": float,
    "stalls": float,
    "went_safe": bool,
    "safe_at_s": float,
    "detected_unit": str,
    "finding": str,
    "detection_delay_s": float,
}
ROUNDING = 1 + 1e-9


def measure(
    scenario: Scenario, result: Result, plant: Plant, flight: FlightSoftware
) -> dict[str, Any]:
    target = flight.reference.target
    shut_down = len(set(scenario.cluster.shut_down)) if scenario.cluster else 0
    settled = result.settling_time_s is not None
    injections = [event for event in result.events if event.kind == "injected"]
    safe = [event.time for event in result.events if MODE.matches(event) and event.name == SAFE]
    survivors = Survivors(plant, build_vehicle(scenario).cluster, target, result.events)
    return {
        "passed": result.passed,
        "settled": settled,
        "settling_time_s": result.settling_time_s if settled else math.inf,
        "final_error_deg": result.final_error_deg,
        "tracking_error_deg": result.tracking_error_deg,
        "final_rate_deg_s": math.degrees(norm(plant.rate)),
        "peak_rate_deg_s": result.peak_rate_deg_s,
        "within_limits": _within_limits(scenario, result),
        "momentum_shortfall": 0.0 if settled else survivors.shortfall(),
        "rest_clearance": survivors.clearance(),
        "mode": result.mode,
        "aborted": bool(result.aborted),
        "flown_s": result.cycles / scenario.rate_hz,
        "detections": len(result.detections),
        "false_alarms": sum(_is_false(found, injections) for found in result.detections),
        "disabled": scenario.gimbal_count() - flight.health.working_count() - shut_down,
        "stalls": len(result.stalls),
        "went_safe": bool(safe),
        "safe_at_s": max(safe, default=math.inf),
        **_first_detection(result.detections, injections),
    }


def _within_limits(scenario: Scenario, result: Result) -> bool:
    cluster, max_rate = scenario.cluster, scenario.spacecraft.max_rate_deg_s or math.inf
    if cluster and not (
        result.peak_command_rad_s <= cluster.max_rate_rad_s * ROUNDING
        and result.peak_command_rad_s2 <= cluster.max_accel_rad_s2 * ROUNDING
    ):
        return False
    return result.peak_rate_deg_s <= max_rate


def _is_false(detection: Detection, injections: Sequence[Event]) -> bool:
    """Any fault can trouble the whole vehicle, but a device is to blame only for its own."""
    before = [event.unit for event in injections if event.time <= detection.at_s]
    return not before if detection.unit == "vehicle" else detection.unit not in before


def _first_detection(found: Sequence[Detection], injections: Sequence[Event]) -> dict[str, Any]:
    since = injections[0].time if injections else 0.0
    first = next((each for each in found if each.at_s >= since), Detection("", "", math.inf))
    return {
        "detected_unit": first.unit,
        "finding": first.finding,
        "detection_delay_s": round(first.at_s - since, 9) if injections else math.nan,
    }
