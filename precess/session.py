"""One run, from the backend's start-up to the closed log."""

import json
import math
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from types import TracebackType
from typing import Self

from fsw import telemetry
from fsw.clock import SimulatedClock
from fsw.commands import Slew, Stop
from fsw.events import Event
from fsw.executive import STOPPING, Executive, Request
from fsw.ports import AbortError
from fsw.real_time_clock import RealTimeClock
from fsw.scorer import Scorer
from fsw.vector import ZERO
from precess.assembly.flight import build_flight
from precess.assembly.user_laws import UserLaws
from precess.backend import Backend, Simulation
from precess.planning.scheduler import Scheduler
from precess.result import COMPILED, Detection, Result
from precess.scenario.model import Scenario
from precess.scenario.orders import Order, TimedOrder
from precess.verdict import judge, settling_time

KEPT_EVENTS = 10_000  # in memory; the log has them all
LONGEST_WIND_DOWN = 5.0  # s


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
        self.backend = backend or Simulation(scenario)
        self.scenario = scenario = self.backend.scenario
        self.events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self.detections: deque[Detection] = deque(maxlen=KEPT_EVENTS)
        self.aborted = ""
        self.flight = build_flight(scenario, own_laws)
        self.executive = Executive(
            self.flight, self.backend.devices, clock or SimulatedClock(), scenario.rate_hz, self
        )
        self.listeners: list[Callable[[Event], None]] = []  # called within a cycle
        self._clock = clock
        self._last_slot = scenario.cycles() - 1
        self._final_mode = ""  # the one before a stop, which itself ends in standby
        self._closed: Result | None = None
        self._flying = False
        self._columns = telemetry.columns(scenario.unit_count())
        self._records = bytearray() if record else None
        self._plans = None
        if scenario.guidance.kind == "optimal":
            self._plans = Scheduler(scenario, self.executive, self.happened, clock is not None)
            self.executive.feeders.append(self._plans)
        self._log = None
        if log is not None:
            from precess.log.writer import LogWriter

            realtime = clock is not None
            about = {"backend": self.backend.kind, "realtime": realtime, "compiled": COMPILED}
            self._log = LogWriter(log, scenario.resolved(), self._columns, about, realtime)
        self.scorer = self._attach_observers()
        for order in scenario.timeline:
            self.submit(order, order.at_s)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None:
            self.abort(f"{type(error).__name__}: {error}")
        self.close()

    @property
    def time(self) -> float:
        """Of the latest cycle."""
        return self.executive.readings.time

    @property
    def ended(self) -> bool:
        last = self.executive.slot >= self._last_slot
        return last or not self._flying or self.flight.modes.stopping

    def timing(self) -> dict[str, float] | None:
        return None if self._clock is None else self._clock.figures()

    def start(self) -> None:
        for warning in self.scenario.warnings():
            self.happened(Event(0.0, "warning", "scenario", "", warning))
        if self._clock is not None:  # pydantic takes 5 ms over the first of each class
            for order in (_stop_order(), *self.scenario.timeline[:1]):
                order.wording()
        if self._plans is not None:
            self._plans.start()
        try:
            self._flying = self.backend.start(self.happened)
        except AbortError as error:
            self.abort(str(error))

    def submit(self, order: Order, due: float = 0.0) -> Request:
        request = Request(order.command(), order, due)
        self.executive.submit(request)
        return request

    def fly_to(self, time: float) -> None:
        """Run the cycles up to this time, or to the end of the run."""
        slot = math.floor(min(time, self.scenario.duration_s) * self.scenario.rate_hz + 1e-6)
        self.fly_cycles(slot - self.executive.slot)

    def fly_cycles(self, count: int) -> None:
        """Skipped slots count too."""
        if self._flying:
            try:
                self.executive.run_to(min(self.executive.slot + count, self._last_slot))
            except AbortError as error:
                self._flying = False
                self.abort(str(error))

    def abort(self, reason: str) -> None:
        self.aborted = self.aborted or reason
        self.happened(Event(self.time, "abort", "aborted", "", reason))

    def close(self) -> Result:
        """Stop the gimbals, wind the backend down and close the log. It may be called again."""
        if self._closed is None:
            with ExitStack() as afterwards:  # the last first, and each even if another raises
                afterwards.callback(self._close_log)
                if self._plans is not None:
                    afterwards.callback(self._plans.close)
                afterwards.callback(self.backend.finish)
                afterwards.callback(self.backend.devices.stop)
                if self._flying and (self.aborted or self.flight.modes.stopping):
                    self._ramp_down()
        assert self._closed is not None
        return replace(self._closed, events=list(self.events))

    def handled(self, request: Request) -> None:
        order, time = request.wording, request.time
        assert isinstance(order, Order)
        wording = order.wording()
        if self._log is not None and request.refusal != STOPPING:  # a replay would obey it
            self._log.command(request.cycle, time, wording)
        if isinstance(request.command, Slew):
            self._score_slew(request)
        if self._plans is not None and not request.refusal:
            self._plans.obeyed(request.command)
        if isinstance(request.command, Stop):
            self._final_mode = self._final_mode or self.flight.modes.mode
        kind = "refused" if request.refusal else "command"
        said = order.plan.describe() if order.plan else json.dumps(wording[order.verb()])
        message = request.refusal or said
        self.happened(Event(time, kind, order.verb(), order.unit(), message.removeprefix("{}")))

    def happened(self, event: Event) -> None:
        self.events.append(event)
        if event.kind == "detection":
            self.detections.append(Detection(event.unit, event.name, event.time))
        if event.name == "plan_dropped" and self._plans is not None:
            self._plans.plan_dropped()
        if self._log is not None:
            self._log.event(event)
        for listener in self.listeners:
            listener(event)

    def _score_slew(self, request: Request) -> None:
        if not request.refusal:
            self.scorer.slew_commanded(request.time)
        elif isinstance(request.wording, TimedOrder) and request.refusal != STOPPING:
            self.scorer.slew_refusal = request.refusal  # an operator is told, and may try again

    def _attach_observers(self) -> Scorer:
        executive, truth, expect = self.executive, self.backend.truth, self.scenario.expect
        observed = truth.readings if truth else executive.readings
        settle_angle = math.radians(expect.settle_angle_deg())
        scorer = Scorer(self.flight, observed, settle_angle, expect.track_from_s)
        executive.observers += [truth, scorer] if truth else [scorer]
        recorder = telemetry.Recorder(
            executive, observed, truth.disturbance if truth else lambda: ZERO
        )
        if self._log is not None:
            recorder.sinks.append(self._log.record)
        if (records := self._records) is not None:
            recorder.sinks.append(lambda _, packed: records.extend(packed))
        if recorder.sinks:
            executive.observers.append(recorder)
        return scorer

    def _ramp_down(self) -> None:
        """Bring the commands to zero within the acceleration limit, on the record."""
        if not self.flight.modes.stopping:
            self.executive.submit(Request(Stop(), _stop_order()))
        try:
            for _ in range(round(LONGEST_WIND_DOWN * self.scenario.rate_hz)):
                self.executive.cycle()
                if not any(unit.rate for unit in self.flight.demands.units):
                    return
        except AbortError as error:
            self.abort(str(error))

    def _close_log(self) -> None:
        self._flying = False
        self._closed = self._result(self._final_mode or self.flight.modes.mode)
        log, self._log = self._log, None
        if log is not None and (loss := log.close(self._closed.summary())):
            self.happened(Event(self.time, "warning", "log", "", str(loss)))

    def _result(self, mode: str) -> Result:
        scorer, detections, flown = self.scorer, list(self.detections), self.executive.cycles > 0
        return Result(
            name=self.scenario.name,
            settling_time_s=settling_time(scorer),
            final_error_deg=math.degrees(scorer.error()),
            tracking_error_deg=math.degrees(scorer.worst_tracking_error()),
            cycles=self.executive.cycles,
            mode=mode,
            peak_rate_deg_s=math.degrees(scorer.peak_body_rate),
            peak_command_rad_s=scorer.peak_command,
            peak_command_rad_s2=scorer.peak_command_accel,
            drive=scorer.drive,
            detections=detections,
            checks=judge(self.scenario.expect, scorer, mode, detections) if flown else [],
            aborted=self.aborted,
            log=str(self._log.path) if self._log else None,
            timing=self.timing(),
            columns=self._columns,
            _records=self._records,
        )


def _stop_order() -> Order:
    return Order.model_validate({"stop": {}})
