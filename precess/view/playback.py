"""Plays a log on the page."""

import math
import time
from pathlib import Path
from typing import Any

import viser

from precess.inputs.errors import InputError
from precess.log.reader import START_UP, LogStream
from precess.view.history import MAX_ROWS, History
from precess.view.page import LivePage

_SPEEDS = {f"{speed:g} ×": speed for speed in (0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 20.0, 100.0)}


def read_history(path: Path) -> tuple[History, list[str]]:
    """The flight and the shut-down, and what is missing from them. A long log is thinned evenly."""
    stream = LogStream(path)
    log, stride, seen = stream.log, 1, 0
    history = History(log.scenario, log.columns, str(path))
    if absent := _needed_columns(history) - set(log.columns):
        raise InputError(f"{path}: is not a flight's log: it has no column {min(absent)}")
    for block in stream.blocks():
        if block.phase == START_UP:
            continue
        if len(history) + len(block.values) > MAX_ROWS:
            history.keep(slice(None, None, 2))
            stride *= 2
        history.add_rows(block.values[-seen % stride :: stride])
        seen += len(block.values)
    if not len(history):
        raise InputError(f"{path}: holds no cycles to play; precess report shows its events")
    history.add_events(log.events)
    thinned = [f"the log is long, so one cycle in {stride} is shown"] if stride > 1 else []
    return history, [*log.missing, *thinned]


def _needed_columns(history: History) -> set[str]:
    units = range(1, len(history.vehicle.cluster.units) + 1)
    names = {"mode", "error_deg", *(f"q{part}" for part in "wxyz")}
    names |= {name.format(axis) for name in ("h{}_nms", "torquer_cmd_{}_nm") for axis in "xyz"}
    return names | {name.format(n) for name in ("gimbal{}_rad", "wheel{}_meas_nms") for n in units}


class LogPlayer:
    """It starts when the first browser comes. Moving the slider pauses it."""

    def __init__(self, server: viser.ViserServer, page: LivePage, history: History) -> None:
        self._server = server
        self._page = page
        first, self._end = map(float, history["t_s"][[0, -1]])
        self._start = self._moment = first
        self._last_frame: float | None = None
        gui = server.gui
        top = math.ceil(100.0 * self._end) / 100.0
        self._slider = gui.add_slider("Time, s", first, top, 0.01, first, marks=())
        self._playing = gui.add_checkbox("Play", True)
        self._speed = gui.add_dropdown("Speed", list(_SPEEDS), initial_value="1 ×")
        self._sought: list[float] = []  # from viser's thread
        self._slider.on_update(self._seek)
        page.begin(history)

    def frame(self) -> None:
        now = time.monotonic()
        while self._sought:
            self._moment = self._sought.pop(0)
            _set(self._playing, False)
            _set(self._slider, self._moment)
        if self._playing.value and self._last_frame is not None:
            self._advance(_SPEEDS[self._speed.value] * (now - self._last_frame))
        self._last_frame = now if self._server.get_clients() else None
        self._page.show(self._moment)

    def _advance(self, seconds: float) -> None:
        again = self._moment >= self._end
        self._moment = self._start if again else min(self._moment + seconds, self._end)
        _set(self._slider, round(self._moment, 2))
        if self._moment >= self._end:
            _set(self._playing, False)

    async def _seek(self, event: "viser.GuiEvent[viser.GuiSliderHandle[float]]") -> None:
        if event.client is not None:  # or else it was `frame` that moved it
            self._sought.append(event.target.value)


def _set(control: Any, value: float) -> None:
    """mypy misses the setter, which viser defines apart from its getter."""
    control.value = value
