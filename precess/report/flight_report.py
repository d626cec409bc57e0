"""The report of one flight, or of several side by side."""

import math
from collections.abc import Iterable
from os import PathLike
from typing import Any

import yaml

from precess.inputs.errors import InputError
from precess.log.reader import Log
from precess.report import fault_stories, headline, overlay, run_charts, timeline
from precess.report.changed_settings import changed_settings
from precess.report.chart import Chart
from precess.report.difference import differences
from precess.report.page import Page
from precess.report.run import Run
from precess.report.verdict import verdict

_MAX_LISTING = 20_000  # characters; an attitude table can run to millions
_MAX_LOSSES_SHOWN = 10
_MAX_SETTINGS_SHOWN = 200


def write_report(
    log_paths: str | PathLike[str] | Iterable[str | PathLike[str]], out: str | PathLike[str]
) -> list[Log]:
    """Write one offline HTML page. Returns the logs without their values, for `Log.missing`."""
    paths = [log_paths] if isinstance(log_paths, str | PathLike) else list(log_paths)
    if not paths:
        raise InputError("a report needs at least one log")
    runs = [Run(path, all_phases=len(paths) == 1) for path in paths]
    page = _flight_page(runs[0]) if len(runs) == 1 else _comparison_page(overlay.named(runs))
    page.write(out, sources=paths)
    return [run.log for run in runs]


def _flight_page(run: Run) -> Page:
    page = Page(run.name, headline.circumstances(run))
    page.verdict(*verdict(run))
    _own_up_to_losses(page, run, "Incomplete log")
    if run.log.cycles:
        page.facts(headline.facts(run))
    if run.has_rows:
        page.figure(timeline.timeline(run), "Timeline", "drag on any chart to zoom all", link=True)
    if stories := fault_stories.fault_stories(timeline.notable(run.log.events)):
        page.table(fault_stories.HEADER, [story.row() for story in stories])
    if run.has_rows:
        _section(page, "", run_charts.attitude(run))
        _section(page, "Your laws' signals", run_charts.signals(run))
        _section(page, "Actuators", run_charts.actuators(run))
        _section(page, "Current, temperature and supply", run_charts.vitals(run))
        _section(page, "Disturbances and estimates", run_charts.estimates(run))
        _timing(page, run)
    _record(page, run)
    return page


def _comparison_page(runs: dict[str, Run]) -> Page:
    page = Page(f"{len(runs)} runs compared", " · ".join(runs))
    facts = {name: headline.facts(run) for name, run in runs.items()}
    titles = list(dict.fromkeys(title for figures in facts.values() for title in figures))
    rows = []
    for name, run in runs.items():
        _own_up_to_losses(page, run, f"Incomplete log: {name}")
        figures = [facts[name].get(title, "") for title in titles]
        rows.append([name, headline.laws(run), verdict(run)[1], *figures])
    page.table(["Run", "Laws", "Verdict", *titles], rows)
    _settings(page, runs)
    _section(page, "The whole vehicle", overlay.charts(runs))
    _differences(page, runs)
    _section(page, "Each axis", overlay.each_axis(runs))
    _section(page, "Each gimbal and wheel", overlay.each_unit(runs))
    _section(page, "Your laws' signals", overlay.signals(runs))
    faults = [
        (name, *story.row())
        for name, run in runs.items()
        for story in fault_stories.fault_stories(timeline.notable(run.log.events))
    ]
    if faults:
        page.heading("Faults")
        page.table(["Run", *fault_stories.HEADER], faults)
    page.heading("Scenarios")
    for name, run in runs.items():
        page.listing(name, _as_yaml(run.log.scenario))
    return page


def _settings(page: Page, runs: dict[str, Run]) -> None:
    page.heading("Settings that differ")
    if rows := changed_settings(list(runs.values())):
        page.table(["Key", *runs], rows[:_MAX_SETTINGS_SHOWN])
    else:
        page.paragraph("None.")
    if len(rows) > _MAX_SETTINGS_SHOWN:
        page.paragraph(f"And {len(rows) - _MAX_SETTINGS_SHOWN} more; the scenarios are below.")


def _differences(page: Page, runs: dict[str, Run]) -> None:
    (first_name, first), *later = runs.items()
    found = {name: differences(run, first) for name, run in later}
    page.heading(f"Difference from {first_name}")
    for name, curves in found.items():
        angle = curves["attitude"]
        if math.isnan(angle.lowest()):
            page.paragraph(f"{name} has no stretch of flight in common with it.")
        elif not any(curve.peak() for curve in curves.values()):
            page.paragraph(f"{name} moves exactly like it, as long as both fly.")
        else:
            page.paragraph(
                f"{name} differs from it by at most {angle.peak():.3g}° in attitude, "
                f"at {angle.peak_time():.2f} s."
            )
    if any(curve.peak() for curves in found.values() for curve in curves.values()):
        _section(page, "", overlay.difference_charts(runs, found))


def _own_up_to_losses(page: Page, run: Run, title: str) -> None:
    if missing := run.log.missing:
        more = ["and more"] * (len(missing) > _MAX_LOSSES_SHOWN)
        page.verdict(None, title, "; ".join(missing[:_MAX_LOSSES_SHOWN] + more))


def _section(page: Page, heading: str, charts: Iterable[Chart]) -> None:
    charts = list(charts)
    if heading and charts:
        page.heading(heading)
    for position, chart in enumerate(charts):
        has_partner = position % 2 == 1 or position + 1 < len(charts)
        page.figure(chart.figure(), chart.title, chart.note, half=has_partner, link=True)


def _timing(page: Page, run: Run) -> None:
    page.heading("Cycle timing")
    if not run.log.about.get("realtime"):
        page.paragraph("Flown on simulated time, where no cycle is late or skipped.")
    elif facts := headline.timing_facts(run):
        page.facts(facts)
    _section(page, "", run_charts.timing(run))


def _record(page: Page, run: Run) -> None:
    if checks := run.figure("checks"):
        page.heading("Expectations")
        rows = [(c["name"], "met" if c["passed"] else "NOT MET", c["detail"]) for c in checks]
        page.table(["Expectation", "Outcome", "Detail"], rows)
    if events := timeline.notable(run.log.events):
        page.heading("Events")
        if len(events) < len(run.log.events):
            page.paragraph(f"{len(events):,} of {len(run.log.events):,}; the log has them all.")
        page.table(
            ["Time", "Kind", "Unit", "Name", "Message"],
            [(f"{e.time:.2f} s", e.kind, e.unit, e.name, e.message) for e in events],
        )
    page.listing("The scenario as flown", _as_yaml(run.log.scenario))
    if rig := run.log.about.get("rig"):
        page.listing("The rig file as flown", _as_yaml(rig))
    if any(curve.thinned for curve in run.curves.values()):
        page.paragraph(
            "The charts show the highest and lowest sample of each slice of time, so no peak is "
            "lost. For every cycle, export the log as CSV."
        )


def _as_yaml(data: dict[str, Any]) -> str:
    guidance = data.get("guidance")
    if isinstance(guidance, dict) and isinstance(guidance.get("rows"), str):
        data = data | {"guidance": guidance | {"rows": "too many to list"}}
    text = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
    return text if len(text) <= _MAX_LISTING else text[:_MAX_LISTING] + "\n# the rest is in the log"
