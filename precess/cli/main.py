"""The `precess` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from precess import __version__
from precess.cli import (
    campaign,
    check,
    design,
    examples,
    export,
    identify,
    operate,
    repair,
    replay,
    report,
    rig,
    run,
    steer,
    view,
)
from precess.cli.terminal import remark, show
from precess.inputs.destination import guarding_inputs
from precess.inputs.errors import InputError

app = typer.Typer(
    help="Flight software for spacecraft that turn with control moment gyros.",
    epilog="Start with: precess run roll-60 --report roll-60.html",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

FLY, LOGS, OPERATE, DESIGN = "Fly", "Read logs", "Talk to a running loop", "Design"

app.command(rich_help_panel=FLY)(run.run)
app.command(rich_help_panel=FLY)(check.check)
app.command(rich_help_panel=FLY)(examples.examples)
app.command(rich_help_panel=FLY)(check.schema)
app.add_typer(rig.app, name="rig", rich_help_panel=FLY)
app.command(rich_help_panel=LOGS)(report.report)
app.command(rich_help_panel=LOGS)(export.export)
app.command(rich_help_panel=LOGS)(replay.replay)
app.command(rich_help_panel=LOGS)(repair.repair)
app.command(rich_help_panel=LOGS)(identify.identify)
app.command(rich_help_panel=OPERATE)(operate.status)
app.command(rich_help_panel=OPERATE)(operate.console)
app.command(rich_help_panel=OPERATE)(view.view)
app.command(rich_help_panel=OPERATE, context_settings=operate.NEGATIVE_NUMBERS)(operate.slew)
app.command(rich_help_panel=OPERATE, context_settings=operate.NEGATIVE_NUMBERS)(operate.track)
app.command("set", rich_help_panel=OPERATE, context_settings=operate.NEGATIVE_NUMBERS)(
    operate.set_value
)
app.command(rich_help_panel=OPERATE, context_settings=operate.NEGATIVE_NUMBERS)(operate.open_loop)
app.command(rich_help_panel=OPERATE)(operate.inject)
app.command(rich_help_panel=OPERATE)(operate.clear)
app.command(rich_help_panel=OPERATE)(operate.restore)
app.command(rich_help_panel=OPERATE)(operate.safe)
app.command(rich_help_panel=OPERATE)(operate.resume)
app.command(rich_help_panel=OPERATE)(operate.stop)
app.command(rich_help_panel=DESIGN)(steer.steer)
app.add_typer(design.app, name="design", rich_help_panel=DESIGN)
app.command(rich_help_panel=DESIGN)(campaign.campaign)


def _show_version(asked: bool) -> None:
    if asked:
        from precess.installation.build import COMPILED

        show(f"precess {__version__} ({'compiled' if COMPILED else 'interpreted'})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # The matrices are small, so numpy's threads only spin, on cores that a job's workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # imports make many objects and little garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a degree sign must not stop a run on an ASCII terminal
            stream.reconfigure(errors="replace")
    try:
        with guarding_inputs():
            app(prog_name="precess")
    except InputError as error:
        remark(error)
        sys.exit(2)
