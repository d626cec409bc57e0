"""The life cycle of one run, from the backend's start-up to the closed log."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from types import TracebackType
from typing import Any, Self

from fsw import events
from fsw.commands import Safe, Stop
from fsw.executive import Executive, Request
from fsw.maths.vector import zeros
from fsw.ports import AbortError
from precess.assembly.flight_software import build_flight_software
from precess.assembly.signals import LawSignals
from precess.assembly.user_laws import UserLaws
from precess.observers.measured import Measured
from precess.observers.recording import Recorder
from precess.planning.scheduler import Scheduler
from precess.realtime.clock import RealTimeClock
from precess.scenario.commands import CommandEntry
from precess.scenario.model import Scenario
from precess.session.assessment import Assessment
from precess.session.backend import Backend, Simulation
from precess.session.record import RunRecord
from precess.session.result import Result
from sim.clock import SimulatedClock


class Session:
    """Without a clock it runs on simulated time. Leaving its `with` block closes it."""

    def __init__(
        self,
        scenario: Scenario,
        backend: Backend | None = None,
        log: str | PathLike[str] | None = None,
        record: bool = False,
        clock: RealTimeClock | None = None,
        own_laws: UserLaws | None = None,
    ) -> None:
        self.backend = backend = backend or Simulation(scenario)
        self.scenario = scenario = backend.scenario
        self.aborted = ""
        about = backend.about()
        self.pollers: list[Callable[[], None]] = []  # for commands and signals, in a start-up
        self.signals = signals = LawSignals(self._signal_mistaken)
        own_laws = replace(own_laws or UserLaws(), on_error=self._law_raised, signals=signals)
        self.flight = build_flight_software(scenario, own_laws, on_rig="rig" in about)
        self.record = RunRecord(scenario, record, list(signals.values), about.get("vitals", ()))
        self.executive = Executive(
            self.flight, backend.devices, clock or SimulatedClock(), scenario.rate_hz, self.record
        )
        self._clock = clock
        self._last_slot = scenario.cycles() - 1
        self._closed: Result | None = None
        self._flying = False
        self._starting = False
        self._stop_request = ""  # that came during the start-up
        self._law_error: BaseException | None = None
        self._plans = self._attach_planner() if scenario.guidance.kind == "optimal" else None
        if log is not None:
            self.record.open_log(log, about, realtime=clock is not None)
        self._assessment = self._attach_observers()
        self.scorer = self._assessment.scorer
        self._assessment.timeline = [self.submit(entry, entry.at_s) for entry in scenario.timeline]

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None and error is not self._law_error:
            self.abort(f"{type(error).__name__}: {error}")
        self.close()

    @property
    def time(self) -> float:
        """Of the latest cycle."""
        return self.executive.readings.time

    @property
    def ended(self) -> bool:
        last = self.executive.slot >= self._last_slot
        return last or not self._flying or self.flight.modes.stopping or bool(self.aborted)

    def timing(self) -> dict[str, float] | None:
        return None if self._clock is None else self._clock.figures()

    def fetch_rows(self) -> bytes:
        """For a viewer. A run with no log packs no rows until one asks."""
        if self._recorder not in self.executive.observers:
            self.executive.observers.append(self._recorder)
        return self.record.fetch_rows()

    def start(self) -> None:
        for warning in self.scenario.warnings():
            self.record.happened(events.SCENARIO_WARNING.at(0.0, warning))
        if self._clock is not None:  # pydantic takes 5 ms over the first of each class
            for entry in (CommandEntry.model_validate({"stop": {}}), *self.scenario.timeline[:1]):
                entry.wording()
        if self._plans is not None:
            self._plans.start()
        self._starting = True
        try:
            self._flying = self.backend.start(self)
        finally:
            self._starting = False

    def check_for_stop(self) -> None:
        for poll in self.pollers:
            poll()
        if self._stop_request:
            raise AbortError(self._stop_request)

    def send(self, command: dict[str, Any]) -> Request:
        return self.submit(CommandEntry.model_validate(command))

    def submit(self, entry: CommandEntry, due: float = 0.0) -> Request:
        request = Request(entry.command(), entry, due)
        if self._starting and isinstance(request.command, Safe | Stop):
            request.cycle = 0  # there is no pointing to give up yet, so both end the run
            self._stop_request = f"{entry.verb()} was commanded during the start-up"
        else:
            self.executive.submit(request)
        return request

    def fly_to(self, time: float) -> None:
        """Run the cycles up to this time, or to the end of the run."""
        slot = math.floor(min(time, self.scenario.duration_s) * self.scenario.rate_hz + 1e-6)
        self.fly_cycles(slot - self.executive.slot)

    def fly_cycles(self, count: int) -> None:
        """Skipped slots count too. What a user's law raises comes out here, after its cycle."""
        if not self._flying:
            return
        last = min(self.executive.slot + count, self._last_slot)
        self._fly(lambda: self.executive.run_to(last))

    def fly_one_cycle(self) -> None:
        """For a caller that owns the loop: it runs after the scenario's end, or a stop, too."""
        self._fly(self.executive.cycle)

    def _fly(self, cycles: Callable[[], None]) -> None:
        known_error = self._law_error
        try:
            cycles()
        except AbortError as error:
            self.abort(str(error))
        error_now = self._law_error
        if error_now and error_now is not known_error and not isinstance(error_now, AbortError):
            raise error_now

    def abort(self, reason: str, time: float | None = None) -> None:
        self.record.happened(events.ABORTED.at(self.time if time is None else time, reason))
        if self._flying and not (self.aborted or self.flight.modes.stopping):
            self.send({"stop": {}})
        self.aborted = self.aborted or reason

    def close(self) -> Result:
        """Shut the backend down and close the log. It may be called again."""
        if self._closed is None:
            with ExitStack() as afterwards:  # the last first, and each even if another raises
                afterwards.callback(self._conclude)
                afterwards.callback(self.backend.devices.stop)
                if self._plans is not None:
                    self.executive.feeders = [
                        f for f in self.executive.feeders if f is not self._plans
                    ]
                    afterwards.callback(self._plans.close)
                self._shut_down()
        assert self._closed is not None
        record = self.record
        return replace(self._closed, events=list(record.events), log_error=record.log_error)

    def _shut_down(self) -> None:
        try:
            self.backend.shut_down(self)
        except AbortError as error:
            self.abort(str(error))
        except BaseException as error:
            self.abort(f"{type(error).__name__}: {error}")
            raise

    def _law_raised(self, error: BaseException) -> None:
        if self._law_error is None:
            self._law_error = error
            kind = "" if isinstance(error, AbortError) else f"{type(error).__name__}: "
            self.abort(f"{kind}{error}")

    def _signal_mistaken(self, message: str) -> None:
        self.record.happened(events.SIGNAL_MISTAKEN.at(self.time, message))

    def _attach_planner(self) -> Scheduler:
        record, realtime = self.record, self._clock is not None
        plans = Scheduler(self.scenario, self.executive, record.happened, realtime)
        self.executive.feeders.append(plans)
        record.request_listeners.append(plans.handled)
        record.listeners.append(plans.happened)
        return plans

    def _attach_observers(self) -> Assessment:
        executive, truth = self.executive, self.backend.truth
        witness = truth or Measured(executive)
        executive.observers.append(witness)
        observed = witness.readings
        assessment = Assessment(self.scenario, executive, observed, self.record, self.timing)
        disturbance = truth.disturbance if truth else zeros
        sink = self.record.add_cycle
        self._recorder = Recorder(executive, observed, disturbance, self.signals.values, sink)
        if self.record.wants_cycles():
            executive.observers.append(self._recorder)
        return assessment

    def _conclude(self) -> None:
        self._flying = False
        self._closed = self._assessment.result(self.aborted)
        self.record.close(self._closed.summary(), self.time)
