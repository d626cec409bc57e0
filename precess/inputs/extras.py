"""Libraries that a rig computer need not install."""

import importlib
from types import ModuleType

from precess.inputs.errors import InputError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which of the package's extras provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module}, which cannot be imported ({error}). "
            f"Install the '{extra}' extra: in the precess checkout, run pip install '.[{extra}]'"
        ) from error
