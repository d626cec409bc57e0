"""From a scenario and what is to vary in it, to one case's scenario."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from precess.campaign.gimbal_angles import draw_gimbal_angles
from precess.campaign.sampling import Sampler, unquoted
from precess.inputs.errors import InputError
from precess.inputs.expected import spelled_as
from precess.inputs.overrides import apply_overrides
from precess.scenario.model import Scenario
from precess.scenario.vehicle import ClusterSettings

# A key of `truth` that is left out means "as the flight software believes".
_BELIEFS = {
    "truth.inertia_kgm2": "spacecraft.inertia_kgm2",
    "truth.momentum_nms": "cluster.momentum_nms",
    "truth.max_rate_rad_s": "cluster.max_rate_rad_s",
    "truth.max_accel_rad_s2": "cluster.max_accel_rad_s2",
    "truth.servo_bandwidth_rad_s": "cluster.servo_bandwidth_rad_s",
}


@dataclass(frozen=True)
class Drawn:
    inputs: dict[str, Any]  # each variable, and each value that was drawn, by its key
    changes: dict[str, Any]  # to the scenario


def draw_case(
    scenario: Scenario, variables: Mapping[str, Any], vary: Mapping[str, Any], case: str
) -> Drawn:
    """The same `case` text always gives the same draws."""
    values: dict[str, Any] = {}
    changes: dict[str, Any] = {}
    sampler = Sampler(
        case,
        values,
        lambda key: _own_value(scenario, changes, key),
        lambda name, random, size: draw_gimbal_angles(
            name, _cluster(scenario, changes), random, size
        ),
    )
    changes["seed"] = sampler.stream("seed").randrange(2**31)
    for section, templates, results in (("variables", variables, values), ("vary", vary, changes)):
        for key, template in templates.items():
            try:
                written = unquoted(template) if results is values else template
                results[key] = sampler.draw(written, key.lower())
            except ValueError as error:
                raise InputError(f"{section}.{key}: {error}") from None
    drawn = (pair for key in vary for pair in _drawn_values(key, vary[key], changes[key]))
    return Drawn({**values, **dict(drawn)}, changes)


def _drawn_values(key: str, template: Any, value: Any) -> Iterator[tuple[str, Any]]:
    """Leaves out what the file wrote plainly, which is the same in every case."""
    if template == value:
        return
    if isinstance(template, list):
        for index, (inner, drawn) in enumerate(zip(template, value, strict=True)):
            yield from _drawn_values(f"{key}.{index}", inner, drawn)
    elif isinstance(template, dict) and isinstance(value, dict) and template.keys() == value.keys():
        for name, inner in template.items():
            yield from _drawn_values(f"{key}.{name}", inner, value[name])
    else:
        yield key, value


def _value_at(data: Any, key: str) -> Any:
    """None where the key is left out."""
    for word in key.split("."):
        if isinstance(data, dict):
            data = data.get(spelled_as(word, data))
        elif isinstance(data, list) and word.isdecimal() and int(word) < len(data):
            data = data[int(word)]
        else:
            return None
    return data


def _cluster(scenario: Scenario, changes: Mapping[str, Any]) -> ClusterSettings:
    """On its own, since the whole scenario may make no sense until it has its gimbal angles."""
    data = scenario.resolved()
    apply_overrides(data, changes)
    if not data.get("cluster"):
        raise ValueError("needs a vehicle with a cluster")
    try:
        return ClusterSettings.model_validate(data["cluster"])
    except ValidationError:
        scenario.changed(changes)  # says what is wrong in the usual words
        raise


def _own_value(scenario: Scenario, changes: Mapping[str, Any], key: str) -> Any:
    """As the keys above it in the file have left it."""
    data = scenario.resolved()
    apply_overrides(data, changes)
    if key.startswith("truth."):
        data["truth"] = scenario.changed(changes).truth.with_preset().model_dump(mode="json")
    value = _value_at(data, key)
    if value is None and key == "initial.gimbal_deg":
        changed = scenario.changed(changes)
        return [math.degrees(angle) for angle in changed.gimbal_angles()[: changed.gimbal_count()]]
    if value is None and key in _BELIEFS:
        value = _value_at(data, _BELIEFS[key])
    if value is None:
        raise ValueError("the scenario has no value here to change; give it one, or use uniform")
    return value
