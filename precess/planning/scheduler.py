"""Asks for a plan when a slew needs one, and hands it to the flight software on time."""

import math
from collections.abc import Callable
from typing import Protocol

from fsw.commands import Command, Resume, Slew
from fsw.events import Event
from fsw.executive import Executive, Request
from fsw.quaternion import Quat
from precess.inputs.extras import require
from precess.planning import situation
from precess.planning.process import PlannerProcess
from precess.planning.wish import Answer, Wish
from precess.scenario.model import Scenario

FIRST_PATIENCE = 60.0  # s, before the first cycle, for the planner to load and answer once
SEARCH_SHARE = 0.7  # of the time until a plan is due; the rest is for its gains and its rehearsal


class Desk(Protocol):
    def ask(self, wish: Wish) -> None: ...

    def answer(self, patience: float = 0.0) -> Answer | None: ...

    def close(self) -> None: ...


class _AtOnce:
    """On simulated time, the clock stands still for the planner."""

    def __init__(self, scenario: Scenario) -> None:
        from precess.planning.planner import Planner

        self._planner = Planner(scenario)
        self._answer: Answer | None = None

    def ask(self, wish: Wish) -> None:
        self._answer = self._planner.answer(wish)

    def answer(self, patience: float = 0.0) -> Answer | None:
        return self._answer

    def close(self) -> None:
        pass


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
        self._desk: Desk | None = None
        slews = [(order.at_s, order.slew.attitude()) for order in scenario.timeline if order.slew]
        self._coming = sorted(slews, key=lambda slew: slew[0])[::-1] if realtime else []
        self._noted: tuple[float, Quat, list[float]] | None = None  # to ask for in the next cycle
        self._wish: Wish | None = None
        self._answer: Answer | None = None
        self._foreseen = False  # the wish is for a slew of the timeline that is yet to come
        self._handed_over = -1  # the cycle in which the answer to such a wish was

    def start(self) -> None:
        """Blocks until the planner is ready, with a plan for a slew that is due at once."""
        if not self._realtime:
            self._desk = _AtOnce(self._scenario)
            return
        self._desk = PlannerProcess(self._scenario)
        now = situation.initial(self._scenario)
        self._foreseen = bool(self._coming) and self._coming[-1][0] <= self._lead
        due, target = self._coming.pop() if self._foreseen else (0.0, now.attitude)
        wish = Wish(now, now.attitude, self._on_a_cycle(due), target)
        self._desk.ask(wish)
        self._answer = self._desk.answer(FIRST_PATIENCE)
        self._wish = wish if self._foreseen else None

    def close(self) -> None:
        if self._desk is not None:
            self._desk.close()

    def obeyed(self, command: Command) -> None:
        covered = self._handed_over == self._executive.cycles
        if isinstance(command, Slew | Resume) and not covered:
            self._note(self._flight.reference.target)

    def plan_dropped(self) -> None:
        """A plan made ahead may not find the vehicle where it expected it. Ask once more."""
        if self._handed_over == self._executive.cycles:
            self._note(self._flight.reference.target)

    def feed(self) -> None:
        now = self._executive.readings.time
        if self._noted is not None and self._flight.estimator.started:
            self._ask(now, *self._noted)
        if self._wish is not None:
            self._await(self._wish, now)
        elif self._coming and self._noted is None:
            self._look_ahead(now)

    def _note(self, target: Quat, due: float | None = None) -> None:
        """This cycle's state is not estimated yet, but the commands that it found are known."""
        self._wish, self._foreseen = None, due is not None
        if due is None:
            due = self._executive.readings.time + self._lead
        self._noted = (due, target, [unit.command for unit in self._flight.state.cluster.units])

    def _ask(self, now: float, due: float, target: Quat, commands: list[float]) -> None:
        assert self._desk is not None
        start = max(self._on_a_cycle(due), now)
        limit = SEARCH_SHARE * (start - now) if self._realtime else math.inf
        found = situation.estimated(self._flight.state, commands)
        self._wish = Wish(found, self._flight.reference.target, start, target, limit)
        self._noted, self._answer = None, None
        self._desk.ask(self._wish)

    def _await(self, wish: Wish, now: float) -> None:
        assert self._desk is not None
        self._answer = answer = self._answer or self._desk.answer()
        if now < wish.start - 1e-9:
            return
        self._wish = None
        if answer is None:
            message = "no plan came in time; raise guidance.planning_s if this keeps happening"
            self._report(Event(now, "warning", "plan_late", "", message))
            return
        if answer.order is None:
            kind, message = "warning" if answer.failed else "info", answer.remark
            self._report(Event(now, kind, "no_plan", "", f"{message}; agile guidance flies"))
        else:
            self._report(Event(now, "info", "planned", "", answer.remark))
            self._executive.submit(Request(answer.order.command(), answer.order, now + 1e-9))
        if self._foreseen:
            self._handed_over = self._executive.cycles

    def _look_ahead(self, now: float) -> None:
        due, target = self._coming[-1]
        if due < now + 0.5 * self._lead:  # too late for that: it is planned when it comes
            self._coming.pop()
        elif due <= now + self._lead and not self._flight.aim.has_plan():
            self._coming.pop()
            self._note(target, due)

    def _on_a_cycle(self, time: float) -> float:
        return math.ceil(time * self._scenario.rate_hz - 1e-6) / self._scenario.rate_hz
