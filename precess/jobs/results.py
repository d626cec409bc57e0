"""Files that campaigns and studies both leave behind."""

import json
import math
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from precess.inputs.destination import replacing
from precess.scenario.model import Scenario

SUMMARY_VERSION = 1


def write_summary(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    """Returns what was written."""
    written = {"version": SUMMARY_VERSION, **finite_only(summary)}
    with replacing(folder / "summary.json") as file:
        file.write(json.dumps(written, indent=1) + "\n")
    return written


def finite_only(value: Any) -> Any:
    """JSON has no infinity, so a time that never came is null."""
    if isinstance(value, dict):
        return {key: finite_only(item) for key, item in value.items()}
    if isinstance(value, list):
        return [finite_only(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_scenario(path: Path, scenario: Scenario, comment: str) -> None:
    """A different file of that name may have been edited, so it is kept under a numbered name."""
    given = scenario.model_dump(mode="json", exclude_defaults=True)
    data = {"version": scenario.version, **given}
    body = yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=100)
    text = f"# {' '.join(comment.split())}\n{body}"
    if path.is_file():
        if path.read_bytes() == text.encode():
            return
        numbered = (path.with_suffix(f".{number}{path.suffix}") for number in count(1))
        path.rename(next(name for name in numbered if not name.exists()))
    with replacing(path) as file:
        file.write(text)
