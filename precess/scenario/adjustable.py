"""Which settings `set` may change in flight, and the check of their new values."""

import difflib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from precess.inputs.errors import InputError
from precess.inputs.loading import validate
from precess.inputs.overrides import plain_copy, set_key
from precess.inputs.settings import Settings
from precess.scenario.laws import ControlSettings, GuidanceSettings, SteeringSettings
from precess.scenario.supervision import FaultManagerSettings

# These shape a law, or size its memory. `gamma` bounds `weights`, and only one of the two can be
# free if each change is to be valid whatever came before it.
_FIXED = ("source", "options", "anti_windup", "handle_saturation", "interval_s", "gamma", "enabled")


class _Sections(Settings):
    control: ControlSettings
    steering: SteeringSettings
    fault_manager: FaultManagerSettings


@dataclass(frozen=True)
class Adjustable:
    """Of one run. It is small and plain, so the operator link's process can check against it.

    No limit of the vehicle is among the keys, and nothing of a rig's file.
    """

    sections: dict[str, Any]
    keys: tuple[str, ...]
    own_laws: tuple[str, ...]  # the stages that a user's law flies
    gimbal_count: int

    @classmethod
    def of(
        cls,
        guidance: GuidanceSettings,
        control: ControlSettings,
        steering: SteeringSettings,
        fault_manager: FaultManagerSettings,
        gimbal_count: int,
    ) -> Self:
        named = {
            "control": control.KEYS[control.law],
            "steering": steering.KEYS[steering.law]
            + ("null_motion.gain",) * bool(steering.null_motion),
            "fault_manager": tuple(FaultManagerSettings.model_fields) * fault_manager.enabled,
        }
        keys = [f"{name}.{key}" for name in named for key in named[name] if key not in _FIXED]
        laws = {"guidance": guidance.kind, "control": control.law, "steering": steering.law}
        own = tuple(stage for stage, law in laws.items() if law == "custom")
        given = {"control": control, "steering": steering, "fault_manager": fault_manager}
        sections = {name: each.model_dump(exclude_none=True) for name, each in given.items()}
        return cls(sections, tuple(keys), own, gimbal_count)

    def checked(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The changes as plain data, in the file's own spelling. Raises InputError."""
        checked: dict[str, Any] = {}
        for written, value in changes.items():
            key = self._key(written)
            if key in checked:
                raise InputError(f"{key}: is given twice; keep one")
            if value is None:
                raise InputError(f"{key}: needs a value")
            checked[key] = self._value(key, value) if key in self.keys else _option(key, value)
        if len({key.partition(".")[0] for key in checked if key not in self.keys}) > 1:
            raise InputError("set the options of one law at a time, since each may refuse")
        return checked

    def _key(self, written: str) -> str:
        if (key := written.strip().lower()) in self.keys:
            return key
        stage, _, option = written.strip().partition(".options.")
        if stage in self.own_laws and option.isidentifier():
            return f"{stage}.options.{option}"
        choices = [*self.keys, *(f"{stage}.options.NAME" for stage in self.own_laws)]
        if nearest := difflib.get_close_matches(key[:100], choices, n=1, cutoff=0.8):
            remedy = f"did you mean {nearest[0]}?"
        else:
            remedy = f"in this run, they are {', '.join(choices) or 'none'}"
        raise InputError(
            f"{written[:100]}: is not among the gains and thresholds that can change in flight; "
            f"{remedy}"
        )

    def _value(self, key: str, value: Any) -> Any:
        data = plain_copy(self.sections)
        path = set_key(data, key, value)
        found = validate(data, _Sections, source="").model_dump(mode="json")
        for step in path:
            found = found[str(step)]
        if key == "steering.weights" and len(found) != self.gimbal_count:
            raise InputError(f"{key}: needs {self.gimbal_count} values, one for each unit")
        return found


def _option(key: str, value: Any) -> Any:
    """As a replay will read it back."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        raise InputError(f"{key}: must be made of finite numbers, text and lists") from None
