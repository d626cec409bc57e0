"""The scenario that a campaign or a study starts from."""

from pathlib import Path

from precess.inputs.errors import InputError
from precess.scenario.files import load
from precess.scenario.model import Scenario


def base_scenario(given: str | Scenario, named_in: Path) -> Scenario:
    """Written in place, or a path from the naming file's folder, or a bundled name."""
    if isinstance(given, Scenario):
        return given
    beside = named_in.parent / given
    try:
        return load(beside if Path(given).suffix or beside.is_file() else given)
    except InputError as error:
        raise InputError(f"{named_in}: the scenario {given}: {error}") from None
