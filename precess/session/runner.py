"""What surrounds a run: signals, the operator link, shown events and, in real time, the host."""

from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

from fsw.events import HOST_LIMITED, HOST_READY
from fsw.ports import AbortError
from precess.operator.link import Loop, OperatorLink
from precess.realtime.clock import RealTimeClock
from precess.realtime.signals import Interrupted, Signals
from precess.scenario.model import Scenario
from precess.session.result import Result
from precess.session.session import Session
from precess.session.snapshot import snapshot

if TYPE_CHECKING:  # it needs POSIX, which a simulation does not
    from precess.realtime.host import Host

_SIMULATED_STRIDE = 200  # cycles between looks at the signals


def attach_link(link: OperatorLink, session: Session) -> None:
    record = session.record
    record.listeners.append(link.pass_on)
    session.pollers.append(link.poll)
    link.describe({"columns": record.columns, "scenario": session.scenario.outline()})
    status = partial(snapshot, session)
    adjustable = session.scenario.adjustable()
    link.attach(
        Loop(
            session.executive,
            session.submit,
            record.happened,
            status,
            adjustable,
            session.fetch_rows,
        )
    )


class Runner:
    """Enter it before making the session: a socket that is taken must not cost a log."""

    def __init__(self, realtime: bool, socket: Path | None, show_events: bool = False) -> None:
        self.signals = Signals()
        self._realtime = realtime
        self._socket = socket
        self._show_events = show_events
        self._link: OperatorLink | None = None
        self._host: Host | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.signals.catching(self._realtime))
            if self._realtime or self._socket:
                self._link = cleanup.enter_context(
                    closing(OperatorLink(self._socket, self._show_events))
                )
            if self._realtime:
                from precess.realtime.host import Host

                self._host = Host()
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
        return RealTimeClock(scenario.rate_hz, busy=scenario.realtime.wait == "busy")

    def fly(self, session: Session) -> Result:
        """However it ends, the backend is shut down and the log is closed."""
        with session:
            self._attach(session)
            with suppress(Interrupted), self.signals.breaking_hangs():
                self._start(session)
                self._cycle(session)
            if self.signals.received and not session.aborted:
                session.abort(self.signals.reason())
        return session.close()

    def _check_signals(self) -> None:
        if self.signals.received:
            raise AbortError(self.signals.reason())

    def _attach(self, session: Session) -> None:
        session.pollers.append(self._check_signals)
        if self._link is not None:
            attach_link(self._link, session)
        elif self._show_events:
            from precess.operator.display import EventDisplay

            session.record.listeners.append(EventDisplay().show)

    def _start(self, session: Session) -> None:
        host = self._host
        if host is not None:
            host.prepare_memory()
        session.start()
        if session.ended:
            return
        if host is not None:  # last, so that no thread or process of the backend shares the core
            host.take_processor(busy=session.scenario.realtime.wait == "busy")
            outcome = HOST_LIMITED if host.refusals else HOST_READY
            session.record.happened(outcome.at(0.0, host.describe()))
        if self._link is not None:
            self._link.begin()

    def _cycle(self, session: Session) -> None:
        while not session.ended and not self.signals.received:
            session.fly_cycles(1 if self._realtime else _SIMULATED_STRIDE)
            if self._host is not None:
                self._host.collect_garbage()
