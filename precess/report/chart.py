"""A plot against time. All of a report's charts share one time axis and one set of event lines."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsw.events import Event
from precess.report.page import label
from precess.report.run import Run
from precess.report.thinning import Curve

EVENT_COLOURS = {
    "command": "#5b6673",
    "refused": "#b7791f",
    "injected": "#c0392b",
    "cleared": "#c0392b",
    "detection": "#7b3fb3",
    "response": "#0b7a75",
    "warning": "#b7791f",
    "abort": "#c0392b",
}
_LIMIT_COLOUR = "#c0392b"
_MAX_EVENT_LINES = 40  # more would hide the curves; the timeline still has them all
_MAX_GAP_BANDS = 40


class Chart:
    def __init__(self, runs: Sequence[Run], title: str, unit: str, note: str = "") -> None:
        self.title, self.note = title, note
        self._is_overlay = len(runs) > 1
        self.traces: list[dict[str, Any]] = []
        self.y_axis: dict[str, Any] = {"title": {"text": unit}, "hoverformat": ".4~g"}
        self._start = min(run.start for run in runs)
        self._end = max(run.end for run in runs) or 1.0
        self._shapes = _backdrop(runs[0]) if len(runs) == 1 else []

    def line(
        self, run: Run, curve: str | Curve, name: str, colour: str, *, beside: str = ""
    ) -> None:
        """A line that is `beside` another is dotted, and shares that one's entry in the legend."""
        breaks = [gap.after_s for gap in run.log.gaps if gap.after_s is not None]
        times, values = (run.curves[curve] if isinstance(curve, str) else curve).broken_at(breaks)
        with np.errstate(over="ignore"):
            points = {"x": times.astype(np.float32), "y": values.astype(np.float32)}
        style = {"width": 1.3, "dash": "2px,3px"} if beside else {"width": 1.6}
        self.traces.append(
            {
                **points,
                "name": label(name),
                "mode": "lines",
                "line": {"color": colour, **style},
                "legendgroup": label(beside or name),
                "showlegend": not beside,
            }
        )

    def level(self, value: float, text: str = "", colour: str = _LIMIT_COLOUR) -> None:
        """A dashed horizontal line."""
        place = {"xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}
        line = {"color": colour, "width": 1, "dash": "dash"}
        caption = {"text": text, "textposition": "end", "font": {"color": colour}}
        self._shapes.append({"type": "line", **place, "line": line, "label": caption})

    def limit(self, value: float | None) -> None:
        """The same limit on both sides of zero."""
        if value:
            self.bounds([value, -value])

    def bounds(self, values: Sequence[float]) -> None:
        """Limits, which all stay in view."""
        for value in set(values):
            self.level(value, "limit" if value == max(values) else "")
        if values:
            margin = 0.1 * (max(values) - min(values))
            self.y_axis["autorangeoptions"] = {
                "include": [min(values) - margin, max(values) + margin]
            }

    def logarithmic(self, lowest: float, highest: float) -> None:
        bounds = [math.log10(lowest), math.log10(highest)]
        step = 1 + (bounds[1] - bounds[0]) // 9
        self.y_axis |= {"type": "log", "range": bounds, "dtick": step, "tickformat": ".7~g"}

    def figure(self, height: int = 270) -> dict[str, Any]:
        x_axis = {"range": [self._start, self._end], "ticksuffix": " s", "hoverformat": ".2f"}
        legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "tracegroupgap": 0}
        layout = {
            "xaxis": x_axis,
            "yaxis": self.y_axis,
            "shapes": self._shapes,
            "legend": legend,
            "showlegend": len(self.traces) > 1 or self._is_overlay,
            "hovermode": "x unified",
            "height": height,
            "margin": {"l": 88, "t": 28, "b": 28},
        }
        return {"data": self.traces, "layout": layout}


def _backdrop(run: Run) -> list[dict[str, Any]]:
    """A line at each target, injection and detection. Grey over gaps, and outside the flight."""
    upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shapes: list[dict[str, Any]] = [
        {"type": "rect", "x0": gap.after_s or 0, "x1": gap.before_s or run.end, **upright}
        | {"fillcolor": "#e3e6ea", "line": {"width": 0}}
        for gap in run.log.gaps[:_MAX_GAP_BANDS]
    ]
    for phase, start, end in run.phases():
        if phase != "flight":
            band = {"type": "rect", "x0": start, "x1": end, **upright}
            shapes.append(band | {"fillcolor": "#f3f5f8", "line": {"width": 0}})
    marks = sorted({(event.time, event.kind) for event in run.log.events if _is_marked(event)})
    if len(marks) <= _MAX_EVENT_LINES:
        for time, kind in marks:
            line = {"color": EVENT_COLOURS[kind], "width": 1, "dash": "dot"}
            shapes.append({"type": "line", "x0": time, "x1": time, "line": line, **upright})
    return shapes


def _is_marked(event: Event) -> bool:
    is_slew = event.kind == "command" and event.name in ("slew", "track")
    return event.time != 0 and (is_slew or event.kind in ("injected", "detection", "abort"))
