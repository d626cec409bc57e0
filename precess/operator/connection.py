"""One client of the operator socket: a JSON object a line, in each direction."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from precess.operator.dispatcher import Reply

MAX_LINE_BYTES = 2**14
_MAX_UNREAD_BYTES = 2**22
_TURN_BYTES = 2**12  # read from one client before the others get their turn


class Connection:
    def __init__(
        self,
        writer: asyncio.StreamWriter,
        on_request: Callable[[dict[str, Any], Reply], None],
        on_rubbish: Callable[[Reply, str], None],
    ) -> None:
        self.last_heard = asyncio.get_running_loop().time()
        self._writer = writer
        self._on_request = on_request
        self._on_rubbish = on_rubbish
        self._replies = bytearray()
        self._unanswered = 0
        self._finished_asking = False

    async def serve(self, reader: asyncio.StreamReader) -> None:
        """Returns when the client has had its answers and gone."""
        rest = b""
        with suppress(OSError):
            while data := await reader.read(_TURN_BYTES):
                self.last_heard = asyncio.get_running_loop().time()
                *lines, rest = (rest + data).split(b"\n")
                rest = rest[: MAX_LINE_BYTES + 1]
                for line in lines:
                    self._take(line)
                await asyncio.sleep(0)
            self._take(rest)
        self._finished_asking = True
        self._flush()
        with suppress(OSError):
            await self._writer.wait_closed()

    def say_last(self, farewell: dict[str, Any]) -> None:
        self._reply(None, farewell)
        self._flush()

    def drop(self) -> None:
        self._writer.transport.abort()

    def _flush(self) -> None:
        if self._replies and not self._writer.is_closing():
            self._writer.write(bytes(self._replies))
        self._replies.clear()
        if self._finished_asking and not self._unanswered:
            self._writer.close()

    def _take(self, line: bytes) -> None:
        if not line.strip():
            return
        self._unanswered += 1
        request = None
        if len(line) <= MAX_LINE_BYTES:
            with suppress(ValueError, RecursionError):
                request = json.loads(line)
        if isinstance(request, dict):
            tag = request.pop("id", None)
            self._on_request(
                request, partial(self._reply, tag if isinstance(tag, int | str) else None)
            )
        else:
            reason = f"send one JSON object a line, of at most {MAX_LINE_BYTES} bytes"
            self._on_rubbish(partial(self._reply, None), reason)

    def _reply(self, tag: int | str | None, answer: dict[str, Any]) -> None:
        self._unanswered -= 1
        if not self._replies:
            asyncio.get_running_loop().call_soon(self._flush)
        # A client that does not read loses its replies, but is still obeyed: it may send `safe`.
        if len(self._replies) + self._writer.transport.get_write_buffer_size() < _MAX_UNREAD_BYTES:
            self._replies += json.dumps({"id": tag, **answer}).encode() + b"\n"
