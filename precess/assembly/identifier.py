"""An identifier of the code that flies a scenario."""

import hashlib
import importlib.util
from contextlib import suppress
from pathlib import Path

from precess.installation.build import source_digest
from precess.scenario.model import Scenario


def code_identifier(scenario: Scenario) -> str:
    """It changes with any edit to precess, or to the file of a user's law."""
    return hashlib.sha256((source_digest() + user_code_digest(scenario)).encode()).hexdigest()[:16]


def user_code_digest(scenario: Scenario) -> str:
    digest = hashlib.sha256()
    scheduled = [law for gains in scenario.gain_sets for law in (gains.control, gains.steering)]
    for law in (scenario.guidance, scenario.control, scenario.steering, *scheduled):
        if law is not None and law.source:
            with suppress(ImportError, OSError, ValueError):  # the flight will report it
                digest.update(_file_of(law.source).read_bytes())
    return digest.hexdigest()


def _file_of(source: str) -> Path:
    place = source.rpartition(":")[0]
    if place.endswith(".py"):
        return Path(place)
    spec = importlib.util.find_spec(place)
    return Path(spec.origin or "" if spec else "")
