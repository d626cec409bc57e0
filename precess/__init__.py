"""Flight software for spacecraft that turn with control moment gyros.

The names in `__all__` are the public API. They load on first use, so the command line starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from precess.assembly.user_laws import ControlInput, SteeringInput
    from precess.inputs.errors import InputError
    from precess.log.reader import Log, read_log
    from precess.result import Result
    from precess.running import run
    from precess.scenario.files import load
    from precess.scenario.model import Scenario

__version__ = "0.1.0"

__all__ = [
    "ControlInput",
    "InputError",
    "Log",
    "Result",
    "Scenario",
    "SteeringInput",
    "load",
    "read_log",
    "run",
]

_HOMES = {
    "ControlInput": "assembly.user_laws",
    "InputError": "inputs.errors",
    "Log": "log.reader",
    "Result": "result",
    "Scenario": "scenario.model",
    "SteeringInput": "assembly.user_laws",
    "load": "scenario.files",
    "read_log": "log.reader",
    "run": "running",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"precess has no attribute {name!r}")
    return getattr(importlib.import_module(f"precess.{_HOMES[name]}"), name)
