"""What surrounds a run: signals, the operator link, shown events and, in real time, the host."""

from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from fsw.events import Event
from fsw.host import Host
from fsw.real_time_clock import RealTimeClock
from precess.operator.link import Link
from precess.result import COMPILED, Result
from precess.scenario.model import Scenario
from precess.session import Session
from precess.signals import Interrupted, Signals
from precess.understudy import Understudy

_SIMULATED_STRIDE = 200  # cycles between looks at the signals


class Attendant:
    """Enter it before making the session: a socket that is taken must not cost a log."""

    def __init__(self, realtime: bool, socket: Path | None, show_events: bool = False) -> None:
        self.signals = Signals()
        self._realtime = realtime
        self._socket = socket
        self._show_events = show_events
        self._link: Link | None = None
        self._host = Host()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.signals.catching(self._realtime))
            if self._realtime or self._socket:
                self._link = cleanup.enter_context(closing(Link(self._socket, self._show_events)))
            cleanup.callback(self._host.release)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._cleanup.close()

    def clock(self, scenario: Scenario) -> RealTimeClock | None:
        if not self._realtime:
            return None
        busy = scenario.realtime.wait == "busy"
        clock = RealTimeClock(scenario.rate_hz, busy)
        if busy and COMPILED:  # an interpreted rehearsal would run past the deadline
            clock.rehearse = Understudy().rehearse
        return clock

    def fly(self, session: Session) -> Result:
        """However it ends, the gimbals are stopped and the log is closed."""
        with session:
            self._attach(session)
            with suppress(Interrupted):
                with self.signals.raising(at_once=True):
                    self._start(session)
                with self.signals.raising(at_once=False):
                    self._cycle(session)
            if self.signals.received:
                session.abort(f"interrupted by {self.signals.received.name}")
        return session.close()

    def _attach(self, session: Session) -> None:
        if self._link is not None:
            self._link.attach(session)
            if self.signals.caught:
                self._link.stop_by_signal()
        elif self._show_events:
            from precess.operator.display import EventDisplay

            session.listeners.append(EventDisplay().show)

    def _start(self, session: Session) -> None:
        host = self._host
        if self._realtime:
            host.prepare_memory()
        session.start()
        if session.ended:
            return
        if self._realtime:  # last, so that no thread or process of the backend shares the core
            host.take_processor(busy=session.scenario.realtime.wait == "busy")
            kind = "warning" if host.refusals else "info"
            session.happened(Event(0.0, kind, "host", "", host.describe()))
        if self._link is not None:
            self._link.begin()

    def _cycle(self, session: Session) -> None:
        while not session.ended and not self.signals.received:
            session.fly_cycles(1 if self._realtime else _SIMULATED_STRIDE)
            if self._realtime:
                self._host.collect_garbage()
