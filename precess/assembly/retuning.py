"""Carries out `set`. It runs within a cycle, on values that were checked outside it."""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel

from fsw.commands import Set
from fsw.control.bumpless import BumplessControl
from fsw.control.gain_schedule import Laws
from fsw.control.law import ControlLaw
from fsw.faults.monitors import Monitors
from fsw.guidance.agile import AgileGuidance
from fsw.guidance.leaning import Leaning
from fsw.maths.vector import Vec3
from fsw.vehicle.specification import Vehicle
from precess.assembly.control import closing_gain, retuned_control, with_derived_gains
from precess.assembly.monitors import thresholds_for
from precess.assembly.steering import retune_steering, tuning_for
from precess.assembly.user_laws import UserLaw
from precess.inputs.errors import InputError
from precess.scenario.laws import ControlSettings, SteeringSettings
from precess.scenario.model import Scenario

SHORTEST_TRANSFER = 1.0  # s; the loop's response time, if that is longer

Section = TypeVar("Section", bound=BaseModel)


@dataclass
class Scheduled:
    """One set of laws. A section is None where a gain set has its own, which `set` leaves alone."""

    laws: Laws
    control_law: ControlLaw  # without the transfer that `laws` may have round it
    control: ControlSettings | None
    steering: SteeringSettings | None
    flown_steering: SteeringSettings


class ScenarioRetuner:
    """`own` has the users' laws that the scenario's own sections name."""

    def __init__(
        self,
        scenario: Scenario,
        vehicle: Vehicle,
        scheduled: list[Scheduled],
        own: list[UserLaw],
        closers: list[AgileGuidance | Leaning],
        monitors: Monitors | None,
    ) -> None:
        self._scenario, self._vehicle = scenario, vehicle
        self._scheduled, self._own = scheduled, own
        self._closers, self._monitors = closers, monitors
        for position, entry in enumerate(scenario.timeline):
            if entry.set and (refusal := self._refuse_options(entry.set)):
                raise InputError(f"{scenario.name}: timeline.{position}.set: {refusal}")

    def retune(self, command: Set, last_torque: Vec3) -> str:
        changes = command.changes
        if refusal := self._refuse_options(changes):
            return refusal
        for law in self._own:
            options = _under(f"{law.stage}.options", changes)
            if options and (refusal := law.retune(options)):
                return refusal
        control, steering = _under("control", changes), _under("steering", changes)
        guided = bool(_under("guidance", changes))  # its reference may step
        for each in self._scheduled:
            tuning = tuning_for(each.flown_steering, self._vehicle)
            duration = max(SHORTEST_TRANSFER, tuning.response)
            if control and each.control:
                each.control = _with(
                    with_derived_gains(each.control, self._vehicle, tuning), control
                )
                each.control_law = retuned_control(
                    each.control_law, each.control, self._vehicle, tuning
                )
            if guided or (control and each.control):
                each.laws.control = BumplessControl(each.control_law, last_torque, duration)
            if steering and each.steering:
                each.steering = _with(each.steering, steering)
                retune_steering(each.laws.steering, each.steering, self._vehicle, duration)
        self._follow_gains(_under("fault_manager", changes))
        return ""

    def _follow_gains(self, thresholds: dict[str, Any]) -> None:
        """Guidance and the stall monitor count on how fast the control law closes an error."""
        before, vehicle = self._scenario, self._vehicle
        sections = {
            "control": self._scheduled[0].control,
            "fault_manager": _with(before.fault_manager, thresholds),
        }
        scenario = self._scenario = before.model_copy(update=sections)
        gain = closing_gain(scenario.control, vehicle, tuning_for(scenario.steering, vehicle))
        for closer in self._closers:
            closer.retune(gain)
        if self._monitors is not None:
            self._monitors.retune(thresholds_for(scenario, vehicle))

    def _refuse_options(self, changes: dict[str, Any]) -> str:
        refusals = (law.refusal(_under(f"{law.stage}.options", changes)) for law in self._own)
        return next(filter(None, refusals), "")


def _under(section: str, changes: dict[str, Any]) -> dict[str, Any]:
    prefix = f"{section}."
    return {key.removeprefix(prefix): changes[key] for key in changes if key.startswith(prefix)}


def _with(section: Section, changes: dict[str, Any]) -> Section:
    update = {}
    for key, value in changes.items():
        name, _, inner = key.partition(".")
        if name != "options":  # a user's law keeps its own
            update[name] = (
                _with(getattr(section, name), {inner: value}) if inner else _frozen(value)
            )
    return section.model_copy(update=update)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
