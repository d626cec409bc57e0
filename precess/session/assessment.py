"""Follows a run as it flies, and sums it up as a result."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from fsw import events
from fsw.commands import Slew, Stop, TrackTarget
from fsw.events import Event
from fsw.executive import Executive, Request
from fsw.ports import Readings
from precess.log.derived import with_derived
from precess.observers.scoring import Scorer
from precess.scenario.commands import TimelineEntry
from precess.scenario.model import Scenario
from precess.session.record import KEPT_EVENTS, SHUT_DOWN, RunRecord
from precess.session.result import Result, SlewOutcome, Stall
from precess.session.verdict import Flown, judge, judge_rig, settling_time

_TROUBLE = (
    events.DEVICE_TROUBLE,
    events.DRIVE_CUT,
    events.COASTING,
    events.CANNOT_PARK,
    events.LEFT_TURNING,
)


class Assessment:
    """`observed` is the plant's truth, or else the readings. The figures are the flight's alone."""

    def __init__(
        self,
        scenario: Scenario,
        executive: Executive,
        observed: Readings,
        record: RunRecord,
        timing: Callable[[], dict[str, float] | None],
    ) -> None:
        expect = scenario.expect
        settle_angle = math.radians(expect.settle_angle_deg())
        self.scorer = Scorer(executive.flight, observed, settle_angle, expect.track_from_s)
        self.timeline: list[Request] = []
        self._scenario, self._executive, self._record = scenario, executive, record
        self._timing = timing
        self._final_mode = ""  # the one before a stop
        self._flight_end: tuple[int, dict[str, float] | None] | None = None  # cycles and timing
        self._slews: deque[SlewOutcome] = deque(maxlen=KEPT_EVENTS)
        self._slewing = False
        self._stalls: deque[Stall] = deque(maxlen=KEPT_EVENTS)
        self._trouble: dict[str, Event] = {}  # the first of each unit
        self._injected: set[str] = set()
        executive.observers.append(self.scorer)
        record.request_listeners.append(self._follow_request)
        record.listeners.append(self._follow_event)

    def result(self, aborted: str) -> Result:
        scorer, record, scenario = self.scorer, self._record, self._scenario
        cycles, timing = self._flight_end or (self._executive.cycles, self._timing())
        mode = self._final_mode or self._executive.flight.modes.mode
        slews = [*self._slews, *self._present_slew()]
        stalls = list(self._stalls)
        flown = Flown(scorer, mode, list(record.detections), slews, self.timeline, stalls)
        checked = cycles > 0 and not scenario.expect.is_empty()
        return Result(
            name=scenario.name,
            settling_time_s=settling_time(scorer),
            final_error_deg=math.degrees(scorer.error()),
            tracking_error_deg=math.degrees(scorer.worst_tracking_error()),
            cycles=cycles,
            mode=mode,
            peak_rate_deg_s=math.degrees(scorer.peak_body_rate),
            peak_command_rad_s=scorer.peak_demand,
            peak_command_rad_s2=scorer.peak_demand_accel,
            drive=scorer.drive,
            detections=flown.detections,
            checks=(judge(scenario, flown) if checked else [])
            + judge_rig(scenario.expect, list(self._trouble.values())),
            aborted=aborted,
            log=record.log_path,
            timing=timing,
            checked=checked,
            slews=slews,
            stalls=stalls,
            log_error=record.log_error,
            columns=with_derived(record.columns),
            _records=record.cycles,
        )

    def _present_slew(self) -> list[SlewOutcome]:
        scorer = self.scorer
        return [SlewOutcome(scorer.slew_time, settling_time(scorer))] if self._slewing else []

    def _follow_request(self, request: Request) -> None:
        if isinstance(request.command, Stop):
            self._final_mode = self._final_mode or self._executive.flight.modes.mode
        elif isinstance(request.command, Slew | TrackTarget):
            if not request.refusal:
                self._slews.extend(self._present_slew())
                self._slewing = True
                self.scorer.slew_commanded(request.time)
            elif isinstance(request.entry, TimelineEntry) and not request.too_late:
                self.scorer.slew_refusal = request.refusal  # an operator is told, and may try again

    def _follow_event(self, event: Event) -> None:
        shutting_down = self._record.phase is SHUT_DOWN
        if events.PHASE.matches(event) and shutting_down:
            self._flight_end = (self._executive.cycles, self._timing())
            self._executive.observers.remove(self.scorer)
        elif events.INJECTED.matches(event):
            self._injected.add(event.unit)
        elif events.STALLED.matches(event):
            reason, _, detail = event.message.partition(": ")
            self._stalls.append(Stall(event.time, reason, detail))
        elif events.MOVING_ON.matches(event):
            self._stalls[-1] = replace(self._stalls[-1], until_s=event.time)
        # A finding after the flight is of no expectation, but may still be of an injected fault.
        late = (
            shutting_down and events.DETECTION.matches(event) and event.unit not in self._injected
        )
        if late or any(trouble.matches(event) for trouble in _TROUBLE):
            self._trouble.setdefault(event.unit, event)
