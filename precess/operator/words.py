"""Commands as they are typed, at the shell or in the console. The loop's side validates them."""

import json
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from precess.inputs.errors import InputError

USAGE = {
    "slew": "slew ROLL PITCH YAW",
    "track": "track [rate X Y Z | nadir [ROLL PITCH YAW] | file TABLE [now] [KEY=VALUE ...]]",
    "set": "set KEY VALUE",
    "open-loop": "open-loop SECONDS RATE ...",
    "inject": "inject UNIT FAULT [KEY=VALUE ...]",
    "clear": "clear UNIT",
    "restore": "restore UNIT",
    "safe": "safe",
    "resume": "resume",
    "stop": "stop [now]",
}


def command_from_words(words: Sequence[str]) -> dict[str, Any]:
    match words:
        case ["slew", roll, pitch, yaw]:
            return {"slew": {"euler_deg": [roll, pitch, yaw]}}
        case ["track", "rate", x, y, z]:
            return {"track": {"rate_deg_s": [x, y, z]}}
        case ["track", "nadir", *angles] if len(angles) in (0, 3):
            return {"track": {"nadir": {"euler_deg": angles or [0, 0, 0]}}}
        case ["track", "file", file, *more] if all("=" in each or each == "now" for each in more):
            details = dict(_pair(each) for each in more if each != "now")
            return {"track": table_command(file, "now" in more) | details}
        case ["set", pair] if "=" in pair.rstrip("="):
            return command_from_words(["set", *pair.split("=", 1)])
        case ["set", key, *value] if value:
            return {"set": {key: _as_in_a_file(" ".join(value), key)}}
        case ["open-loop", seconds, *rates] if rates:
            return {"open_loop": {"gimbal_rate_rad_s": rates, "duration_s": seconds}}
        case ["inject", unit, fault, *details] if all("=" in detail for detail in details):
            return {"inject": {"unit": unit, "fault": fault, **dict(map(_pair, details))}}
        case ["clear" | "restore" as verb, unit]:
            return {verb: {"unit": unit}}
        case ["stop", "now"]:
            return {"stop": {"now": True}}
        case ["track" | "safe" | "resume" | "stop" as verb]:
            return {verb: {}}
        case [verb, *_] if verb in USAGE:
            raise InputError(f"write: {USAGE[verb]}")
    raise InputError(f"the commands are {', '.join(USAGE)}")


def table_command(file: str | PathLike[str], from_now: bool) -> dict[str, Any]:
    """The loop reads the file, and may have been started in another folder."""
    return {"file": str(Path(file).absolute())} | ({"from_now": True} if from_now else {})


def _as_in_a_file(value: str, key: str) -> Any:
    from precess.inputs.yaml_document import parse_yaml  # slow to load, and `safe` must be quick

    return parse_yaml(value, key).data


def _pair(detail: str) -> tuple[str, Any]:
    key, _, value = detail.partition("=")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value
