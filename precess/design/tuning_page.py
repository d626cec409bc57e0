"""A study's front as a page."""

import math
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from precess.design.front import Design, Findings
from precess.design.tuning_words import design_table, gene_in_words, verdict_in_words
from precess.report.page import COLOURS, Page, label

_DRIVE = "Gimbal drive effort, f2 (no unit)"


def write_tuning_page(path: Path, findings: Findings, summary: dict[str, Any]) -> None:
    page = Page(f"Study: {summary['name']}", f"NSGA-II, seed {summary['seed']}")
    if not findings.front:
        page.verdict(False, "No design", verdict_in_words(summary))
        page.write(path)
        return
    samples = findings.study.file.dispersions.samples
    page.paragraph(verdict_in_words(summary))
    page.table(*design_table(summary))
    note = (
        "Drive effort sums the squares of angle, rate and acceleration, each over its scale. "
        f"A grey line is the range over {samples} dispersed flights. Hover for the genes."
    )
    page.figure(_front(findings), "The front", note)
    page.figure(_spread(findings), "Dispersed flights", "Those that settled", half=True)
    page.figure(_progress(findings), "The search", "Each generation's best", half=True)
    page.heading("Genes")
    page.figure(_genes(findings), "Along the front", "Over the gene's whole range; pick another.")
    page.table(
        ["Gene", *findings.picks, "Mean over the front", "Standard deviation"],
        (
            [
                name,
                *(f"{design['genes'][name]:g}" for design in summary["designs"].values()),
                *(f"{figure:.5g}" for figure in figures.values()),
            ]
            for name, figures in summary["genes"].items()
        ),
    )
    page.write(path)


def _settling_title(findings: Findings) -> str:
    file = findings.study.file
    if not file.divide_by_weights:
        return "Weighted sum of the settling times (s)"
    return "Settling time (s)" if len(file.situations) == 1 else "Weighted mean settling time (s)"


def _seconds(findings: Findings, f1: float) -> float:
    return f1 * findings.study.file.scales.time_s


def _front(findings: Findings) -> Any:
    front, figure = findings.front, go.Figure()
    ranges: list[float | None] = []
    heights: list[float] = []
    for design in [*front, *findings.rivals.values()]:
        settled = [sample.settling for sample in design.dispersed if sample.miss == 0]
        if settled:
            ranges += [_seconds(findings, min(settled)), _seconds(findings, max(settled)), None]
            heights += [design.score.drive] * 3
    line = {"color": "#b8c0ca", "width": 1.5}
    figure.add_scatter(x=ranges, y=heights, mode="lines", line=line, name="dispersed")
    brittle = [design for design in front if design.settled_share < 1]
    sturdy = [design for design in front if design.settled_share == 1]
    _add_points(figure, findings, "front", sturdy, color=COLOURS[0], size=7)
    name = "front; a dispersed flight missed"
    _add_points(figure, findings, name, brittle, color=COLOURS[5], size=8, symbol="x")
    for colour, (name, design) in zip(COLOURS[1:], findings.picks.items(), strict=False):
        _add_points(figure, findings, name, [design], color=colour, size=16, symbol="star")
    for place, (name, rival) in enumerate(findings.rivals.items()):
        symbol = ("square", "diamond", "triangle-up")[place % 3]
        _add_points(figure, findings, name, [rival], color=COLOURS[7], size=10, symbol=symbol)
    return figure.update_layout(
        xaxis_title=_settling_title(findings), yaxis_title=_DRIVE, height=560
    )


def _add_points(
    figure: Any, findings: Findings, name: str, designs: list[Design], **marker: Any
) -> None:
    figure.add_scatter(
        x=[_seconds(findings, design.score.settling) for design in designs],
        y=[design.score.drive for design in designs],
        text=[_hover(findings, design) for design in designs],
        name=label(name),
        mode="markers",
        marker=marker,
    )


def _hover(findings: Findings, design: Design) -> str:
    times = zip(findings.study.file.situations, design.score.times, strict=True)
    genes = zip(findings.study.slots, design.values, strict=False)
    lines = [f"{name}: {time:.2f} s" for name, time in times]
    return "<br>".join(map(label, [*lines, *(f"{slot.name}: {x:g}" for slot, x in genes)]))


def _spread(findings: Findings) -> Any:
    figure, situations = go.Figure(), findings.study.file.situations
    for colour, (name, design) in zip(COLOURS[1:], findings.picks.items(), strict=False):
        flights = [
            (label(situation), time)
            for sample in design.dispersed
            for situation, time in zip(situations, sample.times, strict=True)
            if math.isfinite(time)
        ]
        figure.add_box(
            x=[situation for situation, _ in flights],
            y=[time for _, time in flights],
            name=name,
            boxpoints="all",
            pointpos=0,
            marker={"color": colour, "size": 4},
        )
    return figure.update_layout(boxmode="group", yaxis_title="Settling time (s)", height=360)


def _progress(findings: Findings) -> Any:
    figure = go.Figure()
    for place, objective in enumerate(findings.study.file.objectives):
        name, axis = _DRIVE, "yaxis2"
        best = [generation[place] for generation in findings.history]
        if objective == "settling":
            name, axis = _settling_title(findings), "yaxis"
            best = [_seconds(findings, f1) for f1 in best]
        figure.add_scatter(x0=1, y=best, name=name, mode="lines", yaxis=axis.replace("axis", ""))
        figure.update_layout({axis: {"title": name}})
    return figure.update_layout(
        xaxis_title="Generation",
        yaxis2={"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"},
        legend={"orientation": "h", "y": 1.12},
        height=360,
    )


def _genes(findings: Findings) -> Any:
    figure, slots, buttons = go.Figure(), findings.study.slots, []
    settling = [_seconds(findings, design.score.settling) for design in findings.front]
    for place, slot in enumerate(slots):
        values = [design.values[place] for design in findings.front]
        marker = {"color": COLOURS[0]}
        figure.add_scatter(x=settling, y=values, mode="markers", marker=marker, visible=place == 0)
        low, high = map(math.log10, slot.gene.between) if slot.gene.log else slot.gene.between
        margin = 0.04 * (high - low)
        axis = {
            "title": {"text": label(gene_in_words(slot.key))},
            "type": "log" if slot.gene.log else "linear",
            "range": [low - margin, high + margin],
        }
        if place == 0:
            figure.update_layout(yaxis=axis)
        shown = {"visible": [other is slot for other in slots]}
        buttons.append(
            {"label": label(slot.name), "method": "update", "args": [shown, {"yaxis": axis}]}
        )
    menu = {"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.16}
    return figure.update_layout(
        updatemenus=[menu], xaxis_title=_settling_title(findings), showlegend=False, height=400
    )
