"""The envelope as a page: its table, a 3-D view, and the sweep over the skew angle."""

from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go

from precess.analysis.reach import Array
from precess.design.envelope_survey import DIRECTIONS, Survey, rows
from precess.report.page import COLOURS, Page

_SURFACE_POINTS = 8000
_HULL_POINTS = 1200


def write_envelope_page(path: Path, survey: Survey, figures: dict[str, Any]) -> None:
    page = Page(
        f"Momentum envelope: {survey.name}", f"The largest wheel holds {survey.momentum:g} N m s"
    )
    page.paragraph(
        "Capacity is the largest component along a direction, whatever the other two. Reach is the "
        "largest momentum that points exactly that way, which is what a turn from zero momentum "
        "can use. Worst is the least over all directions."
    )
    page.table(survey.header(), rows(figures))
    for note in survey.notes:
        page.paragraph(note)
    if survey.free_axis is None:
        page.figure(
            _surfaces(survey),
            "Envelope and singular surfaces",
            "Drag to turn. Click the legend to show the inner surfaces; the menu picks a failure.",
        )
    if "skew_sweep" in figures:
        page.heading("Capacity against skew angle")
        sweep = figures["skew_sweep"]
        for name, capacities in sweep["capacity_nms"].items():
            page.figure(_sweep(sweep["skew_deg"], capacities, survey), name.capitalize(), half=True)
    page.write(path)


def _sweep(skews: list[float], capacities: dict[str, list[float]], survey: Survey) -> Any:
    figure = go.Figure()
    for direction, dash in zip(DIRECTIONS, ("solid", "dash", "solid", "dot"), strict=True):
        figure.add_scatter(x=skews, y=capacities[direction], name=direction, line_dash=dash)
    figure.add_vline(
        survey.skew_deg, line={"width": 1, "color": "#888"}, annotation_text="scenario"
    )
    top = 1.05 * survey.momentum * survey.envelope(range(len(survey.units))).total_size()
    return figure.update_layout(
        xaxis_title="skew angle (°)",
        yaxis={"title": "capacity (N m s)", "range": [0, top]},
        hovermode="x unified",
        height=340,
    )


def _surfaces(survey: Survey) -> Any:
    figure, owners, shown = go.Figure(), [], []
    for name, units in survey.situations.items():
        envelope = survey.envelope(units)
        # With reaction wheels, a singular set of gimbal angles has no single momentum.
        only_cmgs = all(survey.units[unit].gimballed for unit in units)
        for reversed_count in range(len(units) // 2 + 1 if only_cmgs else 1):
            count = _SURFACE_POINTS if reversed_count else _HULL_POINTS
            angles = envelope.singular_surface(reversed_count, count)
            points = survey.momentum * envelope.momentum(angles)
            figure.add_trace(_surface(points.astype(np.float32), reversed_count))
            owners.append(name)
            shown.append(True if reversed_count <= 1 else "legendonly")
    choices = {
        name: [
            state if owner == name else False for owner, state in zip(owners, shown, strict=True)
        ]
        for name in survey.situations
    }
    for trace, state in zip(figure.data, next(iter(choices.values())), strict=True):
        trace.visible = state
    buttons = [
        {"label": name, "method": "restyle", "args": [{"visible": states}]}
        for name, states in choices.items()
    ]
    return figure.update_layout(
        height=680,
        showlegend=True,
        legend_itemsizing="constant",
        updatemenus=[{"buttons": buttons, "x": 0, "xanchor": "left"}],
        scene={
            "aspectmode": "data",
            "camera": {"eye": {"x": 1.7, "y": 1.15, "z": 0.7}},
            **{f"{axis}axis_title": f"{axis} (N m s)" for axis in "xyz"},
        },
    )


def _surface(points: Array, reversed_count: int) -> Any:
    place = dict(zip("xyz", points.T, strict=True))
    colour = COLOURS[reversed_count]
    if reversed_count == 0:
        name = "outer surface (convex hull)"
        return go.Mesh3d(
            **place, alphahull=0, opacity=0.22, color=colour, name=name, showlegend=True
        )
    return go.Scatter3d(
        **place,
        mode="markers",
        marker={"size": 1.2, "color": colour, "opacity": 0.6},
        name=f"singular, {reversed_count} wheel{'s' * (reversed_count > 1)} reversed",
    )
