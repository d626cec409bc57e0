"""A run's result for people, and for CI servers."""

from collections.abc import Iterator
from pathlib import Path

import typer

from fsw import events
from precess.cli import terminal
from precess.inputs.printable import printable
from precess.report.junit import Case, write_junit
from precess.session.result import Result, Stall

_DETECTIONS_SHOWN, _SLEWS_SHOWN = 10, 50
_EVENTS_SHOWN = (events.HOST_READY, events.HOST_LIMITED, events.PARKED)


def show(result: Result) -> None:
    word, colour = ("PASSED", "green") if result.checked else ("UNCHECKED", "yellow")
    if not result.passed:
        word, colour = "ABORTED" if result.aborted else "FAILED", "red"
    typer.echo(f"{typer.style(word, fg=colour, bold=True)}  {printable(result.name)}")
    for label, text in _rows(result):
        terminal.show(f"  {label:<10}{printable(text)}")


def write_checks(result: Result, path: Path) -> None:
    cases = [Case("flight", error=result.aborted, output=f"{result.cycles} cycles")]
    for check in result.checks:
        cases.append(Case(check.name, "" if check.passed else check.detail, output=check.detail))
    if not result.checked:
        cases.append(Case("expectations", skipped=_why_unchecked(result)))
    if result.log_error:
        cases.append(Case("log", error=result.log_error))
    write_junit(path, result.name, cases)


def _why_unchecked(result: Result) -> str:
    why = "the scenario has no `expect`" if result.cycles else "there was no flight"
    return f"nothing was checked: {why}"


def _rows(result: Result) -> Iterator[tuple[str, str]]:
    if result.aborted:
        yield "cause", result.aborted
    elif not result.checked:
        yield "verdict", _why_unchecked(result)
    for check in result.checks:
        yield "met" if check.passed else "NOT MET", f"{check.name}: {check.detail}"
    if result.cycles:
        yield from _flight(result)
    elif not result.aborted:
        yield "flight", "none; nothing was moved"
    for event in result.events:
        if any(shown.matches(event) for shown in _EVENTS_SHOWN):
            yield event.name, event.message
    if not result.compiled:
        yield "core", "interpreted, so several times slower; install with a C compiler at hand"
    if result.log:
        yield "log", result.log
    if result.log_error:
        yield "log", result.log_error


def _flight(result: Result) -> Iterator[tuple[str, str]]:
    if len(result.slews) > 1:
        slews = [f"at {slew.at_s:g} s: {_settled(slew.settling_time_s)}" for slew in result.slews]
        yield from _listed("slew", slews, _SLEWS_SHOWN)
    elif all(check.name != "settling" for check in result.checks):
        settling = result.settling_time_s
        yield "settled", "no" if settling is None else f"after {settling:g} s"
    core = ", compiled" if result.compiled else ""
    ending = f"{result.mode}, {result.final_error_deg:.2g}° from the target"
    yield "ended", f"{ending}, after {result.cycles} cycles{core}"
    found = [f"{each.unit} {each.finding} at {each.at_s:g} s" for each in result.detections]
    yield from _listed("detected", found, _DETECTIONS_SHOWN)
    yield from _listed("stalled", list(map(_stalled, result.stalls)), _DETECTIONS_SHOWN)
    if timing := result.timing:
        yield "skipped", f"{timing['skipped']} cycles"
        for figure in ("late", "work"):
            median, most, worst = (timing[f"{figure}_{of}_us"] for of in ("p50", "p99", "max"))
            yield figure, f"median {median:g} µs, 99 % under {most:g} µs, worst {worst:g} µs"


def _stalled(stall: Stall) -> str:
    until = "" if stall.until_s is None else f", until {stall.until_s:g} s"
    return f"at {stall.at_s:g} s{until}: {stall.reason}: {stall.detail}"


def _settled(time: float | None) -> str:
    return "did not settle" if time is None else f"settled after {time:g} s"


def _listed(label: str, texts: list[str], most: int) -> Iterator[tuple[str, str]]:
    yield from ((label, text) for text in texts[:most])
    if len(texts) > most:
        yield label, f"{len(texts) - most} more"
