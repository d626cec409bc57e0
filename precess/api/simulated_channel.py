"""An operator's line to a session on simulated time, which passes only while the script waits."""

from typing import Any

from fsw.events import Event
from precess.operator.dispatcher import parse_command
from precess.operator.errors import LinkError, RefusedError
from precess.operator.status import Acknowledgement, Status
from precess.session.session import Session
from precess.session.snapshot import snapshot


class SimulatedChannel:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._adjustable = session.scenario.adjustable()
        self._unseen: list[Event] = []
        session.record.listeners.append(self._unseen.append)

    def send(self, command: dict[str, Any]) -> Acknowledgement:
        request = self._session.submit(parse_command(command, self._adjustable))
        self.let_time_pass()
        if request.cycle < 0:
            raise self._ended()
        if request.refusal:
            raise RefusedError(request.refusal)
        return Acknowledgement(request.cycle, request.time)

    def look(self) -> tuple[Status, list[Event]]:
        events = self._unseen.copy()
        self._unseen.clear()
        return Status.from_fields(snapshot(self._session)), events

    def let_time_pass(self) -> None:
        if self._session.ended:
            raise self._ended()
        self._session.fly_cycles(1)

    def _ended(self) -> LinkError:
        session = self._session
        cause = session.aborted or f"at {session.time:g} s of its {session.scenario.duration_s:g} s"
        return LinkError(f"the run has ended: {cause}")
