"""The process that faces clients and the terminal, so that neither can hold up the loop.

It ignores the signals that end a run, and ends when its line to the loop closes.
"""

import asyncio
import dataclasses
import os
import socket
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

from fsw.events import Event
from precess.operator.address import remove_if_dead
from precess.operator.connection import Connection
from precess.operator.dispatcher import Dispatcher, parse_command
from precess.operator.display import BackgroundDisplay
from precess.realtime.child import detach
from precess.realtime.messages import Message, MessageReader, frame

MAX_CLIENTS = 64
_TICK_S = 0.25
_TERMINAL_PATIENCE_S = 1.0


class _Server:
    def __init__(self, to_loop: asyncio.StreamWriter) -> None:
        self._to_loop = to_loop
        self._dispatcher = Dispatcher(self._tell_loop, time.monotonic)
        self._display: BackgroundDisplay | None = None
        self._clients: set[Connection] = set()

    async def follow_loop(self, from_loop: asyncio.StreamReader) -> None:
        ticking = asyncio.create_task(self._tick())
        parse_command(
            {"safe": {}}
        )  # builds the validator, which the first command must not wait for
        self._tell_loop(("ready",))
        reader = MessageReader()
        try:
            while data := await from_loop.read(2**16):
                for message in reader.feed(data):
                    self._take(*message)
        except ConnectionResetError:
            pass  # the loop closed its end with commands unread
        ticking.cancel()
        self._dispatcher.end()
        for client in self._clients:
            client.say_last(self._dispatcher.farewell())

    async def serve_client(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        if len(self._clients) >= MAX_CLIENTS:  # the newcomer may be bringing `safe`
            quietest = min(self._clients, key=lambda client: client.last_heard)
            self._clients.remove(quietest)
            quietest.drop()
        client = Connection(
            writer, self._dispatcher.request, partial(self._dispatcher.refuse, malformed=True)
        )
        self._clients.add(client)
        try:
            await client.serve(reader)
        finally:
            self._clients.discard(client)

    def close_display(self) -> None:
        if self._display is not None:
            self._display.close(_TERMINAL_PATIENCE_S)

    def _take(self, word: str, *parts: Any) -> None:
        if word == "event":
            event = Event(*parts)
            self._dispatcher.happened(dataclasses.asdict(event))
            if self._display is not None:
                self._display.show(event)
        elif word == "handled":
            self._dispatcher.handled(*parts)
        elif word == "status":
            self._dispatcher.observed(*parts)
        elif word == "header":
            self._dispatcher.rows.header = parts[0]
        elif word == "rows":
            self._dispatcher.rows.add(*parts)
        elif word == "show_events":
            self._display = BackgroundDisplay()
        elif word == "adjustable":
            self._dispatcher.adjustable = parts[0]
        elif word == "flying":
            self._dispatcher.begin()

    def _tell_loop(self, message: Message) -> None:
        if not self._to_loop.is_closing():
            self._to_loop.write(frame(message))

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(_TICK_S)
            self._dispatcher.tick()


async def _serve(line: socket.socket, listener: socket.socket | None) -> None:
    from_loop, to_loop = await asyncio.open_unix_connection(sock=line)
    server = _Server(to_loop)
    if listener is None:
        await server.follow_loop(from_loop)
    else:
        path = Path(listener.getsockname())
        accepting = await asyncio.start_unix_server(server.serve_client, sock=listener)
        await server.follow_loop(from_loop)
        accepting.close()
        remove_if_dead(path)
    server.close_display()
    os._exit(0)  # an orderly exit would wait for a stuck terminal


def _main(line: int, listener: int | None = None) -> None:
    detach()
    listening = None if listener is None else socket.socket(fileno=listener)
    asyncio.run(_serve(socket.socket(fileno=line), listening))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
