"""A client's end of the operator socket."""

import base64
import json
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from fsw.events import Event
from precess.inputs.errors import InputError
from precess.operator.address import default_path
from precess.operator.errors import LinkError, NoStatusError, RefusedError
from precess.operator.status import VERSION, Acknowledgement, Status

_POLL_S = 0.02
_ANSWER_PATIENCE_S = 10.0


class SocketChannel:
    def __init__(self, path: Path | None, wait_s: float = 0.0) -> None:
        self.path = path or default_path()
        self._socket = _connected(self.path, wait_s, by_default=path is None)
        self._lines = self._socket.makefile("rb")
        self._events_seen = 0
        self._rows_mark = 0

    def send(self, command: dict[str, Any]) -> Acknowledgement:
        answer = self._ask(command)
        if answer.get("malformed"):
            raise InputError(answer["reason"])
        if not answer["accepted"]:
            raise RefusedError(answer["reason"])
        return Acknowledgement(answer["cycle"], answer["time_s"])

    def look(self) -> tuple[Status, list[Event]]:
        answer, events = self._look({})
        return Status.from_fields(answer["status"]), events

    def watch(self) -> tuple[dict[str, Any], bytes, list[Event]]:
        """The run's header, at first; and the packed rows and the events since the last call."""
        answer, events = self._look({"rows_from": self._rows_mark})
        if "rows" not in answer:
            raise LinkError(f"{self.path}: the loop runs a release of precess with no live page")
        self._rows_mark = answer["rows_mark"]
        return answer.get("header", {}), base64.b64decode(answer["rows"]), events

    def _look(self, options: dict[str, int]) -> tuple[dict[str, Any], list[Event]]:
        answer = self._ask({"status": {"events_from": self._events_seen, **options}})
        if not answer["accepted"]:
            raise NoStatusError(answer["reason"])
        if answer["version"] != VERSION:
            raise LinkError(f"{self.path}: the loop runs another release of precess; use that one")
        self._events_seen = answer["event_count"]
        return answer, [Event(**each) for each in answer["events"]]

    def wait_until_flying(self, timeout_s: float) -> None:
        give_up = time.monotonic() + timeout_s
        while not (answer := self._ask({"status": {}}))["accepted"]:
            if time.monotonic() >= give_up:
                raise LinkError(answer["reason"])

    def let_time_pass(self) -> None:
        time.sleep(_POLL_S)

    def close(self) -> None:
        self._lines.close()
        self._socket.close()

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        line = self._exchange(json.dumps(request, default=_plain).encode() + b"\n")
        if not line.endswith(b"\n"):
            raise LinkError("the run has ended, or has closed this connection")
        answer = None
        with suppress(ValueError):
            answer = json.loads(line)
        if not isinstance(answer, dict) or "accepted" not in answer:
            raise LinkError(f"{self.path}: what listens here is not precess")
        if answer.get("ended"):
            raise LinkError(answer["reason"])
        return answer

    def _exchange(self, line: bytes) -> bytes:
        try:
            with suppress(ConnectionError):  # a run that has ended has left a last line to read
                self._socket.sendall(line)
            return self._lines.readline()
        except TimeoutError:
            self._socket.shutdown(socket.SHUT_RDWR)  # a late answer would pass for the next one
            patience = f"{_ANSWER_PATIENCE_S:g} s"
            raise LinkError(f"no answer in {patience}; a command may yet take effect") from None
        except OSError:
            return b""


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)  # numpy's arrays and scalars


def _connected(path: Path, wait_s: float, by_default: bool) -> socket.socket:
    give_up = time.monotonic() + wait_s
    while True:
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(_ANSWER_PATIENCE_S)
        try:
            connection.connect(str(path))
        except OSError as error:
            connection.close()
            if not isinstance(error, FileNotFoundError | ConnectionRefusedError):
                raise LinkError(f"{path}: cannot connect: {error.strerror or error}") from None
            if time.monotonic() >= give_up:
                raise LinkError(_nobody_there(path, by_default)) from None
            time.sleep(_POLL_S)
        else:
            return connection


def _nobody_there(path: Path, by_default: bool) -> str:
    others = sorted(path.parent.glob(f"{path.stem}-*{path.suffix}")) if by_default else []
    remedy = (
        "try " + " or ".join(f"--socket {other}" for other in others)
        if others
        else "start one with: precess run SCENARIO --realtime"
    )
    return f"{path}: no loop is running here; {remedy}"
