"""Asks for a plan when a slew needs one, and hands it to the flight software on time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fsw import events
from fsw.commands import Resume, Slew, TrackTarget
from fsw.events import Event
from fsw.executive import Executive, Request
from fsw.maths.quaternion import Quat
from precess.inputs.extras import require
from precess.planning import situation
from precess.planning.process import PlannerProcess
from precess.planning.request import LATE, PlanRequest, PlanResult
from precess.scenario.commands import CommandEntry
from precess.scenario.model import Scenario

FIRST_PATIENCE = 60.0  # s, before the first cycle, for the planner to load and answer once
SEARCH_SHARE = 0.7  # of the time until a plan is due; the rest is for its gains and its prediction
_ROUNDING = 1e-9  # s, as in the executive


class _AtOnce:
    """In place of a `PlannerProcess`: on simulated time, the clock stands still for the planner."""

    def __init__(self, scenario: Scenario) -> None:
        from precess.planning.planner import Planner

        self._planner = Planner(scenario)
        self._answer: PlanResult | None = None

    def ask(self, request: PlanRequest) -> None:
        self._answer = self._planner.answer(request)

    def answer(self) -> PlanResult | None:
        return self._answer

    def close(self) -> None:
        pass


@dataclass
class _Job:
    """One slew's planning. It is noted in one cycle, and asked for in the next."""

    target: Quat
    due: float
    foreseen: bool  # the slew is in the timeline, and has yet to be commanded
    demands: list[float]  # that the gimbals had when it was noted
    asked: bool = False
    answer: PlanResult | None = None


class Scheduler:
    """A feeder of the executive. No slew waits for it: agile guidance flies until a plan starts.

    On simulated time that is one cycle later. In real time it is `guidance.planning_s` later,
    except for the slews of the timeline, which are planned that long ahead.
    """

    def __init__(
        self,
        scenario: Scenario,
        executive: Executive,
        report: Callable[[Event], None],
        realtime: bool,
    ) -> None:
        require("casadi", "optimal")
        self._scenario, self._executive, self._report = scenario, executive, report
        self._realtime = realtime
        self._lead = scenario.guidance.planning_s if realtime else 0.0
        self._flight = executive.flight
        self._planner: PlannerProcess | _AtOnce | None = None
        slews = [(entry.at_s, entry.slew.attitude()) for entry in scenario.timeline if entry.slew]
        self._coming = sorted(slews, key=lambda slew: slew[0])[::-1] if realtime else []
        self._job: _Job | None = None
        self._foreseen_cycle = -1  # in which a foreseen slew last met its answer

    def start(self) -> None:
        """Blocks until the planner is ready, with a plan for a slew that is due at once."""
        if not self._realtime:
            self._planner = _AtOnce(self._scenario)
            return
        self._planner = PlannerProcess(self._scenario)
        now = situation.initial(self._scenario)
        soon = bool(self._coming) and self._coming[-1][0] <= self._lead
        due, target = self._coming.pop() if soon else (0.0, now.attitude)
        due = self._on_a_cycle(due)
        self._planner.ask(PlanRequest(now, now.attitude, due, target))
        answer = self._planner.answer(FIRST_PATIENCE)
        if soon:
            self._job = _Job(target, due, foreseen=True, demands=[], asked=True, answer=answer)

    def close(self) -> None:
        if self._planner is not None:
            self._planner.close()

    def handled(self, request: Request) -> None:
        if self._flight.guidance.is_tracking():  # agile guidance flies to a moving target
            if isinstance(request.command, TrackTarget) and self._job and not self._job.foreseen:
                self._job = None
            return
        needs_a_plan = isinstance(request.command, Slew | Resume) and not request.refusal
        if needs_a_plan and self._foreseen_cycle != self._executive.cycles:
            self._note_present_slew()

    def happened(self, event: Event) -> None:
        """A plan made ahead may not find the vehicle where it expected it. Ask once more."""
        if events.PLAN_DROPPED.matches(event) and self._foreseen_cycle == self._executive.cycles:
            self._note_present_slew()

    def feed(self) -> None:
        job = self._job
        if job is None:
            if self._coming:
                self._look_ahead(self._executive.readings.time)
        elif job.asked or self._flight.state.known:
            self._pursue(job, self._executive.readings.time)

    def _look_ahead(self, now: float) -> None:
        due, target = self._coming[-1]
        if due < now + 0.5 * self._lead:  # too late for that: it is planned when it comes
            self._coming.pop()
        elif due <= now + self._lead and not self._flight.guidance.has_plan():
            self._coming.pop()
            self._note(target, due, foreseen=True)

    def _note_present_slew(self) -> None:
        due = self._executive.readings.time + self._lead
        self._note(self._flight.reference.target, due, foreseen=False)

    def _note(self, target: Quat, due: float, foreseen: bool) -> None:
        """This cycle's state is not estimated yet, but the demands that it found are known."""
        demands = [unit.rate for unit in self._flight.demands.units]
        self._job = _Job(target, self._on_a_cycle(due), foreseen, demands)

    def _pursue(self, job: _Job, now: float) -> None:
        assert self._planner is not None
        if not job.asked:
            job.asked, start = True, max(job.due, now)
            found = situation.estimated(self._flight.state, self._flight.health, job.demands)
            limit = SEARCH_SHARE * (start - now) if self._realtime else math.inf
            self._planner.ask(
                PlanRequest(found, self._flight.reference.target, start, job.target, limit)
            )
        job.answer = job.answer or self._planner.answer()
        if now >= job.due - _ROUNDING:
            self._job, answer = None, job.answer or LATE
            self._hand_over(answer, now)
            if job.foreseen and not answer.late:
                self._foreseen_cycle = self._executive.cycles

    def _hand_over(self, answer: PlanResult, now: float) -> None:
        if answer.plan is None:
            outcome = events.PLANNING_FAILED if answer.failed else events.NO_PLAN_NEEDED
            self._report(outcome.at(now, f"{answer.remark}; agile guidance flies"))
            return
        self._report(events.PLANNED.at(now, answer.remark))
        entry = CommandEntry(plan=answer.plan)
        self._executive.submit(Request(entry.command(), entry, now + _ROUNDING))  # after its slew

    def _on_a_cycle(self, time: float) -> float:
        return math.ceil((time - _ROUNDING) * self._scenario.rate_hz) / self._scenario.rate_hz
