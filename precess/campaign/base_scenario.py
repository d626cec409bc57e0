"""The scenario that a campaign or a study starts from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from precess.inputs.errors import InputError
from precess.inputs.loading import validate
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


def changed_by_file(scenario: Scenario, changes: Mapping[str, Any], named_in: Path) -> Scenario:
    """A law's source or a table among the changes is found from the naming file's folder."""
    return validate(scenario.resolved(), Scenario, scenario.name, changes, named_in.parent)
