"""A run against its scenario's expectations."""

import math
from dataclasses import dataclass

from fsw.events import Event
from fsw.executive import Request
from fsw.modes import SAFE, STANDBY
from precess.observers.scoring import Scorer
from precess.scenario.commands import TimelineEntry
from precess.scenario.model import Scenario
from precess.scenario.supervision import ExpectedDetection, ExpectSettings
from precess.session.result import Check, Detection, SlewOutcome, Stall


def settling_time(scorer: Scorer) -> float | None:
    """Without the last bits that subtracting two cycle times leaves."""
    time = scorer.settling_time()
    return None if time is None else round(time, 9)


@dataclass(frozen=True)
class Flown:
    scorer: Scorer
    mode: str
    detections: list[Detection]
    slews: list[SlewOutcome]
    timeline: list[Request]
    stalls: list[Stall]


def judge(scenario: Scenario, flown: Flown) -> list[Check]:
    """For a scenario that has expectations."""
    expect, checks = scenario.expect, []
    if expect.settle_deg is not None or expect.settle_within_s is not None or expect.each_slew:
        checks.append(_settling(expect, flown))
    if expect.each_slew:
        checks += _each_slew(expect, flown.slews)
    if expect.track_deg is not None:
        checks.append(_tracking(expect.track_deg, expect.track_from_s, flown.scorer))
    if expect.detections is not None:
        checks += [_detected(expected, flown.detections) for expected in expect.detections]
        checks.append(_no_others(expect.detections, flown.detections, scenario))
    if expect.mode is not None:
        detail = f"ended {flown.mode}; expected {expect.mode}"
        checks.append(Check("mode", flown.mode == expect.mode, detail))
    if idle := [why for each in enumerate(flown.timeline) if (why := _did_not_act(*each))]:
        more = f"; and {len(idle) - 3} more" if len(idle) > 3 else ""
        checks.append(Check("timeline", False, "; ".join(idle[:3]) + more))
    return checks


def judge_rig(expect: ExpectSettings, trouble: list[Event]) -> list[Check]:
    """Trouble fails a run, unless it is with a unit that is expected to fail."""
    meant = {expected.unit for expected in expect.detections or ()}
    texts = [
        event.message if event.unit in event.message else f"{event.unit}: {event.message}"
        for event in trouble
        if event.unit not in meant
    ]
    return [Check("rig", False, "; ".join(texts))] if texts else []


def _did_not_act(position: int, request: Request) -> str:
    entry = request.entry
    assert isinstance(entry, TimelineEntry)
    what = f"timeline.{position}, {entry.verb()} at {entry.at_s:g} s,"
    if request.cycle < 0 or request.too_late:
        return f"{what} never acted: the flight had ended"
    return f"{what} was refused: {request.refusal}" if request.refusal else ""


def _tracking(allowed_deg: float, since: float, scorer: Scorer) -> Check:
    if math.isfinite(scorer.first_untracked):
        time = scorer.first_untracked
        detail = f"it was in open loop or safe mode at {time:g} s, and so followed nothing"
        return Check("tracking", False, detail)
    if not scorer.tracked_cycles:
        return Check("tracking", False, f"no data: nothing was followed from {since:g} s on")
    worst = math.degrees(scorer.worst_tracking_error())
    detail = f"at most {worst:.3g}° from the reference; {allowed_deg:g}° is allowed"
    return Check("tracking", worst <= allowed_deg, detail)


def _each_slew(expect: ExpectSettings, slews: list[SlewOutcome]) -> list[Check]:
    """All but the last, which the check of settling covers."""
    if not slews:
        return [Check("each slew", False, "no data: no slew was flown")]
    return [
        _in_time(f"slew at {slew.at_s:g} s", expect, slew.settling_time_s, " before the next slew")
        for slew in slews[:-1]
    ]


def _in_time(name: str, expect: ExpectSettings, time: float | None, otherwise: str) -> Check:
    within, limit = f"within {expect.settle_angle_deg():g}°", expect.settle_within_s
    if time is None:
        return Check(name, False, f"never settled {within}{otherwise}")
    allowed = "" if limit is None else f"; {limit:g} s is allowed"
    return Check(name, limit is None or time <= limit, f"{within} after {time:g} s{allowed}")


def _settling(expect: ExpectSettings, flown: Flown) -> Check:
    scorer, mode = flown.scorer, flown.mode
    time = settling_time(scorer)
    if scorer.slew_refusal:
        return Check("settling", False, f"the slew was refused: {scorer.slew_refusal}")
    if time is not None and mode in (SAFE, STANDBY) and expect.mode != mode:
        return Check("settling", False, f"it ended in {mode} mode, and so was not pointing")
    ending = f"; ended {math.degrees(scorer.error()):.3g}° off"
    if flown.stalls and flown.stalls[-1].until_s is None:
        ending += f", stalled ({flown.stalls[-1].reason})"
    return _in_time("settling", expect, time, ending)


def _detected(expected: ExpectedDetection, detections: list[Detection]) -> Check:
    name = " ".join(filter(None, ("detection of", expected.unit, expected.finding)))
    on_unit = [found for found in detections if found.unit == expected.unit]
    for found in on_unit:
        if expected.finding in (None, found.finding):
            latest = expected.by_s
            allowed = "" if latest is None else f"; expected by {latest:g} s"
            in_time = latest is None or found.at_s <= latest
            return Check(name, in_time, f"{found.finding} at {found.at_s:g} s{allowed}")
    return Check(name, False, f"not detected; found on this unit: {_listed(on_unit)}")


def _no_others(
    expected: tuple[ExpectedDetection, ...], detections: list[Detection], scenario: Scenario
) -> Check:
    if not scenario.fault_manager.enabled:
        return Check("no other detection", False, "no data: fault_manager.enabled is false")
    units = {detection.unit for detection in expected}
    others = [found for found in detections if found.unit not in units]
    return Check("no other detection", not others, _listed(others))


def _listed(detections: list[Detection]) -> str:
    return ", ".join(f"{d.unit} {d.finding} at {d.at_s:g} s" for d in detections) or "none"
