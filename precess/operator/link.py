"""The loop's end of the operator link. Between `begin` and `close`, nothing here waits."""

import os
import select
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from fsw.events import Event
from fsw.executive import Request
from precess.inputs.errors import InputError
from precess.operator.address import default_path, listen, listen_by_default, remove_if_dead
from precess.operator.frames import Deframer, Message, frame
from precess.operator.snapshot import snapshot
from precess.session import Session

_OUTBOX_BYTES = 2**20  # beyond this, events are left to the log
_TRANSFER_BYTES = 2**16  # bounds the copying done in one cycle
_START_PATIENCE_S = 30.0
_END_PATIENCE_S = 5.0


class Link:
    """Claims its socket at once, so a run that cannot have it ends before touching anything."""

    _session: Session

    def __init__(self, path: Path | None = None, show_events: bool = False) -> None:
        listener, self._notice = (listen(path), None) if path else _listen_somewhere()
        self.path = None if listener is None else Path(listener.getsockname()).absolute()
        self._line, far_end = socket.socketpair()
        self._server = _start_server([far_end] if listener is None else [far_end, listener])
        self._line.setblocking(False)
        self._incoming = select.poll()
        self._incoming.register(self._line, select.POLLIN)
        self._deframer = Deframer()
        self._outbox = bytearray()
        self._unanswered: list[tuple[int, Request]] = []
        self._status_wanted = False
        self._alive = True
        if show_events:
            self._tell(("show_events",))

    def attach(self, session: Session) -> None:
        self._session = session
        session.listeners.append(self._pass_on)
        session.executive.feeders.append(self)
        session.executive.observers.append(self)
        if self._notice:
            self._report("warning", "socket", self._notice)
        else:
            self._report("info", "socket", str(self.path))
        # Let the server finish importing, or that would compete with the first cycles.
        self._incoming.poll(_START_PATIENCE_S * 1000.0)

    def stop_by_signal(self) -> None:
        """Until `begin` no cycle takes commands, so have `stop` arrive as SIGTERM."""
        self._tell(("interruptible", os.getpid()))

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
            self._report("warning", "link_lost", "the operator link's process has died; flying on")
        for word, *parts in self._deframer.feed(data):
            if word == "order":
                self._unanswered.append((parts[0], self._session.submit(parts[1])))
            elif word == "status":
                self._status_wanted = True
            elif word == "refusals":
                self._report("refused", "link", f"{parts[0]} refused; the last: {parts[1]}")

    def observe(self) -> None:
        if self._status_wanted:
            self._status_wanted = False
            self._outbox += frame(("status", snapshot(self._session)))
        for ticket, request in self._unanswered:
            self._outbox += frame(("handled", ticket, request.cycle, request.time, request.refusal))
        self._unanswered.clear()
        self._send()

    def close(self) -> None:
        with suppress(OSError), self._line:
            self._line.settimeout(_END_PATIENCE_S)
            self._line.sendall(self._outbox)
        try:
            self._server.wait(_END_PATIENCE_S)
        except subprocess.TimeoutExpired:
            self._server.kill()
            self._server.wait()
        if self.path is not None and self._server.returncode:
            remove_if_dead(self.path)

    def _report(self, kind: str, name: str, message: str) -> None:
        self._session.happened(Event(self._session.time, kind, name, "", message))

    def _pass_on(self, event: Event) -> None:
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


def _start_server(sockets: list[socket.socket]) -> "subprocess.Popen[bytes]":
    descriptors = [each.fileno() for each in sockets]
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", "precess.operator.server", *map(str, descriptors)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        pass_fds=descriptors,
        start_new_session=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    for each in sockets:
        each.close()
    return server
