"""`--set KEY.PATH=VALUE`: changing one value of a file from the command line."""

from collections.abc import Iterable, Mapping
from typing import Any

from precess.inputs.errors import InputError
from precess.inputs.expected import spelled_as
from precess.inputs.yaml_document import MAX_DEPTH, KeyPath, dotted, parse_yaml

Overrides = Iterable[str] | Mapping[str, Any]


def apply_overrides(data: dict[str, Any], overrides: Overrides) -> dict[KeyPath, str]:
    """Change `data` in place. Returns each path that was set, with the option that set it."""
    if isinstance(overrides, Mapping):
        return {set_key(data, key, value): f"override {key}" for key, value in overrides.items()}
    origins = {}
    for text in [overrides] if isinstance(overrides, str) else overrides:
        origin = f"--set {text}"
        key, equals, value = text.partition("=")
        if not equals or not value.strip():
            raise InputError(f"{origin}: write KEY.PATH=VALUE, such as --set duration_s=30")
        origins[set_key(data, key, parse_yaml(value, origin).data)] = origin
    return origins


def set_key(data: dict[str, Any], key: str, value: Any) -> KeyPath:
    """Set a dotted key such as `timeline.0.at_s` in place, and return its path.

    Missing sections are created. List indexes count from 0, and the one past the end appends.
    """
    words = key.strip().replace("[", ".").replace("]", "").split(".")
    if not all(words) or len(words) > MAX_DEPTH:
        raise InputError(f"cannot set '{key}': write a key path such as cluster.momentum_nms")
    path: KeyPath = ()
    parent: Any = data
    for word, following in zip(words, [*words[1:], None], strict=True):
        step = _make_room(parent, word, f"cannot set {key}: {dotted(path)}")
        path = (*path, step)
        if following is None:
            parent[step] = plain_copy(value)
        elif parent[step] is None:
            parent[step] = [] if following.isdecimal() else {}
        elif isinstance(parent[step], tuple):
            parent[step] = list(parent[step])
        parent = parent[step]
    return path


def _make_room(parent: Any, word: str, refusal: str) -> str | int:
    if isinstance(parent, dict):
        key = spelled_as(word, map(str, parent))
        parent.setdefault(key, None)
        return key
    if not isinstance(parent, list):
        raise InputError(f"{refusal} is a single value, with nothing inside it")
    if not word.isdecimal() or len(word) > 9 or int(word) > len(parent):
        raise InputError(
            f"{refusal} is a list of {len(parent)} here; "
            f"give an index from 0 to {len(parent)}, or set the whole list"
        )
    if int(word) == len(parent):
        parent.append(None)
    return int(word)


def plain_copy(value: Any) -> Any:
    """A copy made of dictionaries and lists, as if it had been read from a file."""
    if isinstance(value, Mapping):
        return {key: plain_copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_copy(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value  # numpy's arrays and scalars
