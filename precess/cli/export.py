"""`precess export`"""

from pathlib import Path
from typing import Annotated

import typer

from precess.cli.terminal import remark
from precess.inputs.destination import check_output
from precess.inputs.errors import InputError


def export(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A run's .mcap file.")],
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it as CSV; /dev/stdout for a pipe.")
    ] = None,
    mat: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each column as a MATLAB variable.")
    ] = None,
    all_phases: Annotated[
        bool, typer.Option("--all-phases", help="Add a rig's start-up and shut-down.")
    ] = False,
) -> None:
    """Write a log as CSV or for MATLAB, one row a cycle, to full precision."""
    from precess.log.export import export_csv, export_mat

    wanted = {out.resolve(): (out, to) for out, to in ((csv, export_csv), (mat, export_mat)) if out}
    if not wanted:
        raise InputError("say where to write it: give --csv FILE, --mat FILE or both")
    if csv and mat and len(wanted) == 1:
        raise InputError(f"{csv}: is given for both --csv and --mat; name two files")
    for out, _ in wanted.values():
        check_output(out, [log])
    for position, (out, write) in enumerate(wanted.values()):
        exported, rows = write(log, out, all_phases)
        for warning in exported.warnings() if position == 0 else ():
            remark(warning)
        remark(f"Wrote {rows} cycles to {out}")
