"""The whole page, for one run at a time."""

import math
import time
from collections.abc import Sequence

import viser

from precess.view import panels
from precess.view.history import History
from precess.view.plots import PlotPanel
from precess.view.scene import VehicleScene, set_stage

FRAME_S = 0.05
_TEXT_S = 0.2  # figures that change more often cannot be read
_EVENTS_SHOWN = 30


class LivePage:
    """Controls that are added to the server's panel come above its own parts."""

    def __init__(self, server: viser.ViserServer, plots: Sequence[str]) -> None:
        self._server = server
        self._requests = plots
        self._run: tuple[History, VehicleScene, PlotPanel] | None = None
        self._written: object = None
        self._text_due = 0.0
        gui = server.gui
        set_stage(server)
        gui.main_panel.dock_left()
        gui.main_panel.set_width(350)
        gui.add_html(panels.style(), order=-2)
        self._notice = gui.add_html("", order=-1)
        self._text = gui.add_html("", order=math.inf)

    def notify(self, text: str) -> None:
        self._notice.content = panels.notice(text)

    def begin(self, history: History) -> None:
        """A run with the same columns as the last one keeps the plots that were chosen."""
        requests = self._requests
        if self._run is not None:
            earlier, scene, plots = self._run
            scene.remove()
            plots.remove()
            if earlier.columns == history.columns:
                requests = plots.selection()[1:]
        scene = VehicleScene(self._server.scene, history.vehicle)
        self._run = history, scene, PlotPanel(self._server.gui, history, requests)
        self._text.content, self._written = "", None

    def show(self, moment: float) -> None:
        """Call it in every frame. viser sends only what has changed."""
        if self._run is None or not len(self._run[0]):
            return
        history, scene, plots = self._run
        row = history.row_at(moment)
        standings, latest = history.standings(row), history.events_until(moment, _EVENTS_SHOWN)
        state = row["t_s"], latest, plots.selection()
        if state == self._written:
            return
        with self._server.atomic():
            scene.show(row, standings)
            if time.monotonic() >= self._text_due:
                self._text_due, self._written = time.monotonic() + _TEXT_S, state
                plots.show(row)
                self._text.content = (
                    panels.headline(history.name, row)
                    + panels.figures(history.vehicle, row)
                    + panels.units(history.vehicle, row, standings)
                    + panels.key(history.vehicle)
                    + panels.events(latest)
                )
