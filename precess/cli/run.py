"""`precess run`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from precess.cli.options import Json, ScenarioName, Settings

if TYPE_CHECKING:
    from precess.result import Result


def run(
    scenario: ScenarioName,
    settings: Settings = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to log; by default under runs/.")
    ] = None,
    no_log: Annotated[bool, typer.Option("--no-log", help="Write no log.")] = False,
    as_json: Json = False,
) -> None:
    """Fly a scenario."""
    from precess.log.writer import new_log_path
    from precess.running import fly
    from precess.scenario.files import load
    from precess.session import Session

    flown = load(scenario, settings or ())
    path = None if no_log else log or new_log_path(flown.name)
    result = fly(Session(flown, log=path))
    print(json.dumps(result.summary()) if as_json else _in_words(result))
    raise typer.Exit(0 if result.passed else 1)


def _in_words(result: "Result") -> str:
    return "\n".join(f"{key}: {value}" for key, value in result.summary().items())
