"""Flight software for spacecraft that turn with control moment gyros.

The names in `__all__` are the public API. They load on first use, so the command line starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

from precess.installation.layers import import_layers

if TYPE_CHECKING:
    from precess.api.controller import Controller, ControllerOutput
    from precess.api.operators import connect, rehearse
    from precess.api.procedure import run_procedure
    from precess.api.running import run
    from precess.assembly.user_stages import ControlInput, GuidanceInput, SteeringInput
    from precess.inputs.errors import InputError
    from precess.log.reader import Log, read_log
    from precess.operator.client import Operator
    from precess.operator.errors import CheckError, LinkError, OperatorError, RefusedError
    from precess.operator.status import Status
    from precess.scenario.files import load
    from precess.scenario.model import Scenario
    from precess.session.result import Result

__version__ = "0.1.0"

import_layers()

__all__ = [
    "CheckError",
    "ControlInput",
    "Controller",
    "ControllerOutput",
    "GuidanceInput",
    "InputError",
    "LinkError",
    "Log",
    "Operator",
    "OperatorError",
    "RefusedError",
    "Result",
    "Scenario",
    "Status",
    "SteeringInput",
    "connect",
    "load",
    "read_log",
    "rehearse",
    "run",
    "run_procedure",
]

_HOMES = {
    "CheckError": "operator.errors",
    "ControlInput": "assembly.user_stages",
    "Controller": "api.controller",
    "ControllerOutput": "api.controller",
    "GuidanceInput": "assembly.user_stages",
    "InputError": "inputs.errors",
    "LinkError": "operator.errors",
    "Log": "log.reader",
    "Operator": "operator.client",
    "OperatorError": "operator.errors",
    "RefusedError": "operator.errors",
    "Result": "session.result",
    "Scenario": "scenario.model",
    "Status": "operator.status",
    "SteeringInput": "assembly.user_stages",
    "connect": "api.operators",
    "load": "scenario.files",
    "read_log": "log.reader",
    "rehearse": "api.operators",
    "run": "api.running",
    "run_procedure": "api.procedure",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"precess has no attribute {name!r}")
    return getattr(importlib.import_module(f"precess.{_HOMES[name]}"), name)
