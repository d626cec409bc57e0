"""Scenario files."""

from os import PathLike

from precess.bundled import locate
from precess.inputs import loading
from precess.inputs.overrides import Overrides
from precess.scenario.model import Scenario


def load(source: str | PathLike[str], overrides: Overrides = ()) -> Scenario:
    """Read a scenario file, or a bundled example by its name. Raises InputError.

    `overrides` is a mapping such as `{"duration_s": 30}`, or texts such as `"duration_s=30"`.
    """
    path = locate(source)
    scenario = loading.load(path, Scenario, overrides)
    if "name" in scenario.model_fields_set:
        return scenario
    return scenario.model_copy(update={"name": path.stem})
