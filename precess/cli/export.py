"""`precess export`"""

from pathlib import Path
from typing import Annotated

import typer


def export(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A run's .mcap file.")],
    csv: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write it; /dev/stdout for a pipe.")
    ],
) -> None:
    """Write a log as CSV, one row a cycle, to full precision."""
    from precess.log.export import export_csv

    exported = export_csv(log, csv)
    for warning in exported.warnings():
        typer.echo(warning, err=True)
    typer.echo(f"Wrote {exported.cycles} cycles to {csv}", err=True)
