"""The settings in which several runs differ, by the keys that `--set` takes."""

import json
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from precess.report.run import Run

_LONGEST_VALUE = 200  # characters; an attitude table can run to millions
_ABSENT = "not given"


def changed_settings(runs: Sequence[Run]) -> list[list[str]]:
    """A row for each key: the key, and its value in each run."""
    settings = [dict(_leaves(_flown_with(run), "")) for run in runs]
    keys = dict.fromkeys(key for each in settings for key in each if key != "name")
    sections = list(dict.fromkeys(key.partition(".")[0] for key in keys))
    return [
        [key, *(_shown(each.get(key, _ABSENT)) for each in settings)]
        for key in sorted(keys, key=lambda key: sections.index(key.partition(".")[0]))
        if any(each.get(key) != settings[0].get(key) for each in settings)
    ]


def _flown_with(run: Run) -> dict[str, Any]:
    log = run.log
    about = {key: log.about.get(key) for key in ("rig", "backend", "realtime")}
    timeline = [entry.get("set") for entry in log.scenario.get("timeline", ())]
    in_flight = {  # an operator's changes are in no scenario
        f"{key}, set at {each.time:g} s": value
        for each in log.commands
        if (changes := each.command.get("set")) and changes not in timeline
        for key, value in changes.items()
    }
    return log.scenario | in_flight | about | {"precess": log.precess_version}


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    """A list of numbers is one value. A list of sections, such as the timeline, is not."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict) and value:
        for inner, item in value.items():
            yield from _leaves(item, f"{key}.{inner}" if key else str(inner))
    elif value is not None and value != [] and (value != {} or key.startswith("timeline.")):
        yield key, value


def _shown(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value)
    if len(text) > _LONGEST_VALUE:
        return f"too long to list; its checksum is {zlib.crc32(text.encode(errors='replace')):08x}"
    return text
