"""The loop's end of the operator link. Between `begin` and `close`, nothing here waits."""

import select
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fsw import events
from fsw.events import Event, EventType
from fsw.executive import Executive, Request
from precess.inputs.errors import InputError
from precess.operator.address import default_path, listen, listen_by_default, remove_if_dead
from precess.realtime.child import NOWHERE, ChildProcess
from precess.realtime.messages import Message, MessageReader, frame
from precess.scenario.adjustable import Adjustable
from precess.scenario.commands import CommandEntry

_OUTBOX_BYTES = 2**20  # beyond this, events are left to the log
_TRANSFER_BYTES = 2**16  # bounds the copying done in one cycle
_START_PATIENCE_S = 30.0
_END_PATIENCE_S = 5.0


@dataclass(frozen=True)
class Loop:
    """What the link needs of a run."""

    executive: Executive
    submit: Callable[[CommandEntry], Request]
    report: Callable[[Event], None]
    status: Callable[[], dict[str, Any]]
    adjustable: Adjustable
    rows: Callable[[], bytes]


class OperatorLink:
    """Claims its socket at once, so a run that cannot have it ends before touching anything."""

    _loop: Loop
    _notice: str | None

    def __init__(self, path: Path | None = None, show_events: bool = False) -> None:
        listener, self._notice = (listen(path), None) if path else _listen_somewhere()
        self.path = None if listener is None else Path(listener.getsockname()).absolute()
        self._line, far_end = socket.socketpair()
        self._server = _start_server([far_end] if listener is None else [far_end, listener])
        self._line.setblocking(False)
        self._incoming = select.poll()
        self._incoming.register(self._line, select.POLLIN)
        self._reader = MessageReader()
        self._outbox = bytearray()
        self._unanswered: list[tuple[int, Request]] = []
        self._status_wanted = False
        self._alive = True
        if show_events:
            self._tell(("show_events",))

    def describe(self, header: dict[str, Any]) -> None:
        """What a viewer needs to make sense of the rows."""
        self._tell(("header", header))

    def attach(self, loop: Loop) -> None:
        """Give `pass_on` the run's events too."""
        self._loop = loop
        loop.executive.feeders.append(self)
        loop.executive.observers.append(self)
        self._tell(("adjustable", loop.adjustable))
        if self._notice:
            self._report(events.SOCKET_TAKEN, self._notice)
        else:
            self._report(events.SOCKET_OPEN, str(self.path))
        # Let the server finish importing, or that would compete with the first cycles.
        self._incoming.poll(_START_PATIENCE_S * 1000.0)

    def poll(self) -> None:
        """In place of a cycle, before `begin`. Only `safe` and `stop` come so early."""
        self.feed()
        self.observe()

    def begin(self) -> None:
        self._tell(("flying",))

    def feed(self) -> None:
        if not self._incoming.poll(0):
            return
        data = b""
        with suppress(ConnectionError):
            data = self._line.recv(_TRANSFER_BYTES)
        if not data:
            self._incoming.unregister(self._line)
            self._alive = False
            self._report(events.LINK_LOST, "the operator link's process has died; flying on")
        for word, *parts in self._reader.feed(data):
            if word == "command":
                self._unanswered.append((parts[0], self._loop.submit(parts[1])))
            elif word == "status":
                self._status_wanted = True
            elif word == "rows":
                self._outbox += frame(("rows", self._loop.rows()))
            elif word == "refusals":
                self._report(events.LINK_REFUSED, f"{parts[0]} refused; the last: {parts[1]}")

    def observe(self) -> None:
        if self._status_wanted:
            self._status_wanted = False
            self._outbox += frame(("status", self._loop.status()))
        for ticket, request in self._unanswered:
            self._outbox += frame(("handled", ticket, request.cycle, request.time, request.refusal))
        self._unanswered.clear()
        self._send()

    def close(self) -> None:
        with suppress(OSError), self._line:
            self._line.settimeout(_END_PATIENCE_S)
            self._line.sendall(self._outbox)
        if self._server.end(_END_PATIENCE_S) and self.path is not None:
            remove_if_dead(self.path)

    def _report(self, what: EventType, message: str) -> None:
        self._loop.report(what.at(self._loop.executive.readings.time, message))

    def pass_on(self, event: Event) -> None:
        if len(self._outbox) < _OUTBOX_BYTES:
            self._tell(("event", event.time, event.kind, event.name, event.unit, event.message))

    def _tell(self, message: Message) -> None:
        if self._alive:
            self._outbox += frame(message)
            self._send()

    def _send(self) -> None:
        if self._outbox:
            with suppress(BlockingIOError, ConnectionError):  # `feed` notices a dead server
                del self._outbox[: self._line.send(self._outbox[:_TRANSFER_BYTES])]


def _listen_somewhere() -> tuple[socket.socket | None, str | None]:
    """Nobody asked for the default path, so trouble with it is a warning and ends no run."""
    try:
        listener = listen_by_default()
    except InputError as error:
        return None, f"this run takes no commands: {error}"
    path = Path(listener.getsockname())
    notice = f"another run has the default socket; reach this one with --socket {path}"
    return listener, None if path == default_path() else notice


def _start_server(sockets: list[socket.socket]) -> ChildProcess:
    descriptors = [each.fileno() for each in sockets]
    server = ChildProcess("precess.operator.server", descriptors, stdin=NOWHERE, stdout=NOWHERE)
    for each in sockets:
        each.close()
    return server
