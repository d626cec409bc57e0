"""Keeps the page on a running loop. It asks for the status, and for nothing else."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from precess.inputs.errors import InputError
from precess.operator.errors import LinkError, NoStatusError
from precess.operator.socket_channel import SocketChannel
from precess.view.history import History
from precess.view.page import LivePage


class LoopFollower:
    """It outlives a run: the last picture stays until the next run opens the same socket."""

    def __init__(self, page: LivePage, socket: Path | None, say: Callable[[str], None]) -> None:
        self._page = page
        self._socket = socket
        self._say = say
        self._channel: SocketChannel | None = None
        self._history: History | None = None
        self._trouble = ""

    def frame(self) -> None:
        try:
            self._channel = self._channel or SocketChannel(self._socket)
            self._take(self._channel)
            self._report("")
        except NoStatusError as error:
            self._report(str(error))
        except (InputError, LinkError) as error:
            if self._channel is not None or not self._trouble:  # keep the reason why it ended
                self._report(str(error))
            self.close()
        self._page.show(math.inf)

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()
        self._channel = self._history = None

    def _take(self, channel: SocketChannel) -> None:
        header, rows, events = channel.watch()
        if self._history is None:
            self._history = History(header["scenario"], header["columns"], str(channel.path))
            self._page.begin(self._history)
            self._say(f"Following {self._history.name}")
        self._history.add_rows(
            np.frombuffer(rows, "<f8").reshape(-1, len(self._history.stored_columns))
        )
        self._history.add_events(events)

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._page.notify(trouble and f"NO DATA: {trouble}")
            if trouble:
                self._say(f"Waiting: {trouble}")
