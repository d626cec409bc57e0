"""The plots, each with a list to choose its columns from."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import viser
from viser import uplot

from precess.inputs.errors import InputError
from precess.view import colours, panels
from precess.view.choices import columns_of, plot_choices, usual_plots
from precess.view.history import Array, History, Row

_SPANS = {"10": 10.0, "30": 30.0, "120": 120.0, "all": math.inf}
_AXIS: uplot.Axis = {"ticks": {"show": False}, "gap": 4}
_SLICES = 300  # about one for each pixel


class PlotPanel:
    def __init__(self, gui: viser.GuiApi, history: History, requests: Sequence[str]) -> None:
        self._history = history
        choices = plot_choices(history)
        self._panel = gui.add_panel()
        self._tab = self._panel.add_tab("Plots")
        with self._tab:
            self._span = gui.add_dropdown("Seconds shown", list(_SPANS), initial_value="30")
            for request in requests:
                try:
                    choices[request] = columns_of(request, choices)
                except InputError as error:  # the next run may have it
                    gui.add_html(panels.notice(str(error)))
            firsts = [request for request in requests if request in choices]
            firsts = firsts or usual_plots(history.vehicle, choices)
            self._plots = [_Plot(gui, choices, first, n) for n, first in enumerate(firsts, 1)]
        self._panel.dock_right()
        self._panel.set_width(380)

    def selection(self) -> list[str]:
        """The span, and then each plot's choice."""
        return [self._span.value, *(plot.choice.value for plot in self._plots)]

    def show(self, row: Row) -> None:
        times = self._history["t_s"]
        limits = _time_limits(times[0], times[-1], row["t_s"], _SPANS[self._span.value])
        for plot in self._plots:
            plot.show(self._history, limits, row)

    def remove(self) -> None:
        self._panel.remove()


class _Plot:
    def __init__(
        self, gui: viser.GuiApi, choices: dict[str, list[str]], first: str, number: int
    ) -> None:
        self.choice = gui.add_dropdown(f"Plot {number}", list(choices), initial_value=first)
        self._choices = choices
        self._chart = gui.add_uplot(
            (np.zeros(1), np.zeros(1)),
            ({}, {}),
            axes=({**_AXIS, "size": 22}, {**_AXIS, "size": 56, "space": 20}),
            legend={"show": False},
            cursor={"show": False},
            height=112,
            padding=(6, 10, 0, 0),
        )
        self._legend = gui.add_html("")

    def show(self, history: History, limits: tuple[float, float], row: Row) -> None:
        first, last = np.searchsorted(history["t_s"], limits)
        window = slice(max(0, first - 1), last + 1)
        names = self._choices[self.choice.value]
        lines = list(zip(names, itertools.cycle(colours.LINES)))
        times, values = outline(
            history["t_s"][window], np.array([history[name][window] for name in names])
        )
        later = np.where(times > row["t_s"], 1.0, 0.0)  # veils what a log has yet to play
        series: list[uplot.Series] = [
            {"label": name, "stroke": colour, "width": 1.5, "points": {"show": False}}
            for name, colour in lines
        ]
        self._chart.series = (
            {"label": "t_s"},
            *series,
            {"scale": "later", "fill": "#e9ecf1b0", "width": 0, "points": {"show": False}},
        )
        # Left to viser, the time axis drifts off the data in a browser that falls behind.
        self._chart.scales = {"x": {"time": False, "range": limits}, "later": {"range": (0.0, 1.0)}}
        self._chart.data = (times, *values, later)
        self._legend.content = panels.legend([(*line, row[line[0]]) for line in lines])


def _time_limits(first: float, last: float, now: float, span: float) -> tuple[float, float]:
    """Round the present. They move in steps, since each move makes the browser build a new plot."""
    step = 2.0 ** math.floor(math.log2(max(min(span, last - first), 1.0) / 8.0))
    end = step * math.ceil(min(last, max(now + span / 2, first + span)) / step)
    return float(max(first, end - span - step)), float(max(end, first + step))


def outline(times: Array, values: Array) -> tuple[Array, Array]:
    """Each line's lowest and highest value in each slice of time, so that no peak is lost."""
    values = np.where(np.isfinite(values), values, np.nan)
    if len(times) > 2 * _SLICES:
        starts = np.linspace(0, len(times), _SLICES, endpoint=False).astype(int)
        ends = np.append(starts[1:], len(times)) - 1
        low, high = (extreme.reduceat(values, starts, axis=1) for extreme in (np.fmin, np.fmax))
        rising = values[:, starts] <= values[:, ends]
        pairs = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2)
        times, values = times[np.column_stack([starts, ends]).ravel()], pairs.reshape(len(low), -1)
    # uPlot skips a NaN, but one in the first place leaves it with no scale.
    unknown = np.isnan(values[:, 0])
    firsts = values[np.arange(len(values)), np.argmax(~np.isnan(values), axis=1)]
    values[unknown, 0] = np.nan_to_num(firsts[unknown])
    return times.copy(), values
