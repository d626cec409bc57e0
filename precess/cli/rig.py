"""`precess rig`"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from precess.cli import bring_up
from precess.cli.flying import check_outputs, fly
from precess.cli.options import (
    Arm,
    AsBuilt,
    Emulate,
    Json,
    OnMark,
    ScenarioName,
    Settings,
    TrafficFolder,
    check_as_built,
)
from precess.cli.strict_json import print_json
from precess.cli.terminal import remark, show
from precess.inputs.destination import refuse_inputs, replacing
from precess.inputs.errors import InputError

if TYPE_CHECKING:
    from precess.rig.calibration.figures import RigCalibration
    from precess.rig.calibration.rig_copy import RigCopy
    from precess.session.result import Result

app = typer.Typer(help="Work on a testbed.", no_args_is_help=True)
for tool in (bring_up.scan, bring_up.watch, bring_up.jog, bring_up.home, bring_up.clear):
    app.command()(tool)


@app.command()
def calibrate(
    scenario: ScenarioName,
    rig: Annotated[str, typer.Option("--rig", metavar="RIG", help="The testbed to measure.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A new rig file, with the measured values.")
    ],
    settings: Settings = None,
    arm: Arm = False,
    emulate: Emulate = False,
    as_built: AsBuilt = None,
    on_mark: OnMark = False,
    traffic: TrafficFolder = None,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="With --emulate: keep to the wall clock.")
    ] = False,
    socket: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Take commands here, not on the default socket."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plots; by default beside --out.")
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to log; by default under runs/.")
    ] = None,
    no_log: Annotated[bool, typer.Option("--no-log", help="Write no log.")] = False,
    as_json: Json = False,
) -> None:
    """Measure the gimbals, the wheels and the IMU's delay. The table rocks for a minute."""
    from precess.assembly.vehicle import build_vehicle
    from precess.bundled import locate
    from precess.log.writer import new_log_path
    from precess.report.calibration_page import write_calibration_page
    from precess.rig.backend import RigBackend
    from precess.rig.calibration.figures import work_out
    from precess.rig.calibration.motions import (
        CalibrationMotions,
        check_can_calibrate,
        without_flight,
    )
    from precess.rig.calibration.rig_copy import RigCopy
    from precess.scenario.files import load
    from precess.session.runner import Runner
    from precess.session.session import Session

    if log and no_log:
        raise InputError("--log and --no-log contradict each other; keep one")
    check_as_built(as_built, emulate)
    flown, source = without_flight(load(scenario, settings or ())), locate(rig, "hil_rigs")
    copy, motions, realtime = RigCopy(source), CalibrationMotions(), realtime or not emulate
    backend = RigBackend(source, flown, arm, emulate, realtime, motions, traffic, as_built, on_mark)
    check_can_calibrate(backend.scenario, backend.rig, rig)
    _check_new(out)
    report = report or out.with_suffix(".html")
    check_outputs(log, [out, report], socket, "--out, --report, --log and --socket")
    with Runner(realtime, socket, show_events=True) as runner:
        log = log or (None if no_log else new_log_path(f"{flown.name}-calibration"))
        result = fly(runner, Session(flown, backend, log, clock=runner.clock(backend.scenario)))
    found, written = None, dict[str, str | None](out=None, report=None)
    if motions.steps and (motions.sway or not backend.rig.checks.wiggle):
        found = work_out(motions.steps, motions.sway, backend.rig, build_vehicle(backend.scenario))
        if found.changes:
            _write_copy(copy, found, out)
            written["out"] = str(out)
        write_calibration_page(found, source.stem, emulate, report)
        written["report"] = str(report)
    passed = result.passed and not (found and found.missing())
    if as_json:
        print_json({"passed": passed} | written | _summary(found, result))
    else:
        _show(found, result, written)
    raise typer.Exit(0 if passed else 1)


def _check_new(out: Path) -> None:
    refuse_inputs(out)
    if os.path.lexists(out):
        raise InputError(f"{out}: exists already; give --out the name of a new file")


def _write_copy(copy: "RigCopy", found: "RigCalibration", out: Path) -> None:
    text, with_comments = copy.text(found.changes, out.parent)
    with replacing(out) as file:
        file.write(text)
    if not with_comments:
        remark(f"warning: {out}: the comments and the layout of the rig file could not be kept")


def _summary(found: "RigCalibration | None", result: "Result") -> dict[str, Any]:
    of_the_run = result.summary()
    figures = found.summary() if found else {"measured": {}, "not_measured": []}
    return figures | {key: of_the_run[key] for key in ("aborted", "checks", "log", "log_error")}


def _show(found: "RigCalibration | None", result: "Result", written: dict[str, str | None]) -> None:
    from precess.inputs.printable import printable
    from precess.report.calibration_page import figure_row

    if found is None and result.aborted:
        show("ABORTED  nothing was measured or written")
    elif found is None:
        show("UNCHECKED  the checks passed and nothing moved; add --arm to calibrate")
    else:
        show("INCOMPLETE" if found.missing() else "MEASURED")
        for unit, name, value, note in map(figure_row, found.figures):
            show(f"  {unit:<10}{name:<17}{value:<17}{note}".rstrip())
    rows = [("cause", result.aborted), *(("NOT MET", check.detail) for check in result.checks)]
    for label, text in [*rows, *written.items(), ("log", result.log), ("log", result.log_error)]:
        if text:
            show(f"  {label:<10}{printable(text)}")
