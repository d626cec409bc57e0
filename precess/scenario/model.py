"""The whole scenario, and the checks that span its sections."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fsw.commands import COMMANDED_WHEEL_FAULTS, holds_its_speed
from fsw.guidance.open_loop import wrong_rate_count
from fsw.guidance.table import AttitudeTable
from fsw.guidance.track_refusal import TrackLimits
from fsw.steering.pair_separation import find_pairs
from precess.inputs.errors import InputError, SectionsError
from precess.inputs.loading import validate
from precess.inputs.overrides import Overrides
from precess.inputs.settings import Settings
from precess.scenario.actuator_checks import (
    check_enough_actuators,
    check_laws_apply,
    check_wheel_momenta,
)
from precess.scenario.adjustable import Adjustable
from precess.scenario.commands import TimelineEntry, split_unit
from precess.scenario.laws import ControlSettings, GainSet, GuidanceSettings, SteeringSettings
from precess.scenario.quantities import Choice, one_each
from precess.scenario.slips import inertia_slips, settling_slips
from precess.scenario.supervision import ExpectSettings, FaultManagerSettings, RealtimeSettings
from precess.scenario.target_checks import (
    check_on_axis,
    check_table,
    check_timeline,
    table_speed_warning,
)
from precess.scenario.vehicle import (
    ClusterSettings,
    InitialSettings,
    SensorsSettings,
    SpacecraftSettings,
    TorquerSettings,
    UnloadingSettings,
)
from precess.scenario.wheels import ReactionWheelSettings
from precess.scenario.world import EnvironmentSettings, TruthSettings
from precess.scenario.zero_momentum import zero_momentum_angles


class Outline(Settings):
    """The part of a scenario that says what the vehicle is made of."""

    name: str = "scenario"
    spacecraft: SpacecraftSettings
    cluster: ClusterSettings | None = None
    wheels: ReactionWheelSettings | None = None
    torquer: TorquerSettings | None = None


class Scenario(Settings):
    """A vehicle, its laws, what happens to it and what is expected of it."""

    version: Literal[1] = Field(1, description="Of this file format")
    name: str = "scenario"
    description: str = ""
    duration_s: float = Field(gt=0, le=1e7)
    rate_hz: float = Field(100.0, ge=1, le=10_000)
    seed: int = Field(1, ge=0, le=2**63, description="Of the sensor noise")
    spacecraft: SpacecraftSettings
    cluster: ClusterSettings | None = None
    wheels: ReactionWheelSettings | None = None
    torquer: TorquerSettings | None = None
    unloading: UnloadingSettings | None = None
    initial: InitialSettings = Field(default_factory=InitialSettings)
    sensors: SensorsSettings = Field(default_factory=SensorsSettings)
    truth: TruthSettings = Field(default_factory=TruthSettings)
    environment: EnvironmentSettings = Field(default_factory=EnvironmentSettings)
    guidance: GuidanceSettings = Field(default_factory=GuidanceSettings)
    control: ControlSettings = Field(default_factory=ControlSettings)
    steering: SteeringSettings = Field(default_factory=SteeringSettings)
    gain_sets: tuple[GainSet, ...] = ()
    fault_manager: FaultManagerSettings = Field(default_factory=FaultManagerSettings)
    realtime: RealtimeSettings = Field(default_factory=RealtimeSettings)
    timeline: tuple[TimelineEntry, ...] = ()
    expect: ExpectSettings = Field(default_factory=ExpectSettings)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from the keys of the file format. Raises InputError."""
        return validate(data, cls, "scenario")

    def changed(self, overrides: Overrides) -> "Scenario":
        """A copy with some keys set, such as `{"cluster.shut_down": [1]}`."""
        return validate(self.resolved(), Scenario, self.name, overrides)

    def resolved(self) -> dict[str, Any]:
        """Plain data with the defaults filled in. It builds the same scenario with no file."""
        return self.model_dump(mode="json", exclude_none=True) | {"truth": self.truth.given()}

    def outline(self) -> dict[str, Any]:
        """The keys of `resolved` that an `Outline` has."""
        return self.model_dump(mode="json", exclude_none=True, include=set(Outline.model_fields))

    def cycles(self) -> int:
        return max(1, round(self.duration_s * self.rate_hz))

    def unit_count(self) -> int:
        return self.gimbal_count() + (len(self.wheels.axes) if self.wheels else 0)

    def gimbal_count(self) -> int:
        """The units with a gimbal come first."""
        return self.cluster.count() if self.cluster else 0

    def wheel_momentum(self) -> float:
        """Of the largest CMG or, with none, the most that a reaction wheel holds."""
        if self.cluster:
            return max(self.cluster.momenta())
        return max(self.wheels.max_momenta()) if self.wheels else 1.0

    def true_wheel_momenta(self) -> list[float]:
        """Of every unit at the start."""
        gimbals = self.gimbal_count()
        given = self.truth.momentum_nms or (self.cluster.momentum_nms if self.cluster else ())
        cmgs = one_each("momentum_nms", given, gimbals) if gimbals else []
        return cmgs + list(self.initial.wheel_nms or [0.0] * (self.unit_count() - gimbals))

    def gimbal_angles(self) -> list[float]:
        """Of every unit at the start, in radians. A reaction wheel's is zero."""
        return self._cluster_angles() + [0.0] * (self.unit_count() - self.gimbal_count())

    def _cluster_angles(self) -> list[float]:
        if self.cluster is None:
            return []
        if self.initial.gimbal_deg is not None:
            return [math.radians(angle) for angle in self.initial.gimbal_deg]
        return list(zero_momentum_angles(self.cluster, self.spacecraft.free_mask()) or ())

    def track_limits(self) -> TrackLimits:
        return TrackLimits(
            math.radians(self.spacecraft.max_rate_deg_s or math.inf),
            math.radians(self.spacecraft.max_tilt_deg or math.inf),
            self.environment.orbit_rate(),
            self.spacecraft.free_mask(),
            self.duration_s,
        )

    def adjustable(self) -> Adjustable:
        laws = (self.guidance, self.control, self.steering)
        return Adjustable.of(*laws, self.fault_manager, self.gimbal_count())

    def first_late_entry(self) -> int | None:
        """The position in the timeline of the first command that the last cycle comes before."""
        last = (self.cycles() - 1) / self.rate_hz + 1e-9
        late = [(entry.at_s, at) for at, entry in enumerate(self.timeline) if entry.at_s > last]
        return min(late)[1] if late else None

    def warnings(self) -> list[str]:
        """What is allowed, but probably not meant."""
        found = []
        for key, section in self._choices():
            choice = getattr(section, section.CHOOSER)
            if ignored := section.ignored_keys():
                found.append(f"{key}: {choice} does not use {', '.join(ignored)}")
            if isinstance(section, ControlSettings) and section.instability():
                found.append(f"{key}: {section.instability()}")
        if self.cluster and self.cluster.wheel_range and not self.cluster.wheel_torque_nm:
            found.append("cluster: wheel_range does nothing without wheel_torque_nm")
        if self.guidance.kind == "table":
            table, limit = AttitudeTable(self.guidance.table()), self.track_limits().max_rate
            found += filter(None, [table_speed_warning(table, limit)])
        found += inertia_slips(self.spacecraft, self.truth)
        found += settling_slips(self.expect, self.sensors, self.truth)
        if (late := self.first_late_entry()) is not None:
            at = self.timeline[late].at_s
            found.append(f"timeline: the run ends before the command at {at:g} s")
        return found

    def _choices(self) -> Iterator[tuple[str, Choice]]:
        if self.cluster:
            yield "cluster.geometry", self.cluster.geometry
        yield from (("guidance", self.guidance), ("control", self.control))
        yield "steering", self.steering
        for position, gains in enumerate(self.gain_sets):
            for key, law in (("control", gains.control), ("steering", gains.steering)):
                if law is not None:
                    yield f"gain_sets.{position}.{key}", law

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.cluster is None and self.wheels is None and self.torquer is None:
            raise SectionsError("cluster", "is required; add it, or wheels or a torquer instead")
        actuators = (self.spacecraft, self.cluster, self.wheels)
        check_enough_actuators(*actuators)
        steerings = [(k, law) for k, law in self._choices() if isinstance(law, SteeringSettings)]
        check_laws_apply(*actuators, self.guidance, steerings)
        check_wheel_momenta(self.cluster, self.wheels, self.initial, self.truth)
        if self.unloading and self.torquer:
            raise SectionsError(
                "unloading", "is for a table with no torquer; remove it, since a torquer unloads"
            )
        if self.unloading and self.environment.orbit_altitude_km:
            raise SectionsError(
                "unloading", "leans a table into gravity; in orbit, give a torquer in its place"
            )
        if self.cluster is None and self.guidance.kind == "optimal":
            raise SectionsError(
                "guidance.kind", "optimal plans gimbal motion; a torquer needs agile"
            )
        if self.spacecraft.is_single_axis():
            if self.unloading:
                raise SectionsError("unloading", "needs three free axes to lean; remove it")
            check_on_axis(self.initial, self.guidance, self.spacecraft.free_mask())
        self._check_units_exist()
        self._check_changes()
        limits, has_table = self.track_limits(), self.guidance.kind == "table"
        check_timeline(self.timeline, self.initial.attitude(), limits, has_table)
        if has_table:
            check_table(AttitudeTable(self.guidance.table()), limits)
        if self.cluster:
            self._check_start(self.cluster)
            for key, section in self._choices():
                if isinstance(section, SteeringSettings):
                    _check_steering(key, section, self.cluster)
        return self

    def _check_changes(self) -> None:
        """Each `set` of the timeline is left with its values as checked."""
        for position, entry in enumerate(self.timeline):
            if entry.set:
                try:
                    object.__setattr__(entry, "set", self.adjustable().checked(entry.set))
                except InputError as error:
                    raise SectionsError(f"timeline.{position}.set", str(error)) from None

    def _check_units_exist(self) -> None:
        units, shut_down = self.unit_count(), self.cluster.shut_down if self.cluster else ()
        gimbals = self.gimbal_count()
        counts = {"gimbal": gimbals, "wheel": units, "imu": 1, "torquer": 3 if self.torquer else 0}
        for position, entry in enumerate(self.timeline):
            device, index = split_unit(entry.unit() or "imu")
            key = f"timeline.{position}.{entry.verb()}"
            rates = entry.open_loop.gimbal_rate_rad_s if entry.open_loop else None
            if rates and (mistake := wrong_rate_count(len(rates), gimbals)):
                raise SectionsError(f"{key}.gimbal_rate_rad_s", mistake)
            if index >= counts[device]:
                raise SectionsError(
                    f"{key}",
                    f"there is no {entry.unit()}; "
                    f"name one of this vehicle's {counts[device]} {device}s",
                )
            if device != "imu" and index + 1 in shut_down:
                raise SectionsError(f"{key}", f"unit {index + 1} is shut down; name a working one")
            fault = entry.inject.fault if entry.inject and device == "wheel" else ""
            fixed = self.cluster and not self.cluster.wheel_torque_nm and index < gimbals
            if fixed and fault in COMMANDED_WHEEL_FAULTS:
                raise SectionsError(f"{key}", holds_its_speed(index, fault))
        situations = [set(gains.when_lost) for gains in self.gain_sets]
        for position, lost in enumerate(situations):
            if max(lost) > units:
                raise SectionsError(
                    f"gain_sets.{position}.when_lost", f"name units from 1 to {units}"
                )
            if lost in situations[:position]:
                raise SectionsError(
                    f"gain_sets.{position}.when_lost", "is given twice; keep one set"
                )

    def _check_start(self, cluster: ClusterSettings) -> None:
        _check_one_each("initial.gimbal_deg", self.initial.gimbal_deg, cluster)
        angles = self._cluster_angles()
        if not angles:
            raise SectionsError(
                "initial.gimbal_deg",
                "is required here, because no angles within the travel "
                "give the working units zero momentum",
            )
        for index, (lowest, highest) in enumerate(cluster.travel()):
            if not lowest <= angles[index] <= highest:
                raise SectionsError(
                    "initial.gimbal_deg", f"start unit {index + 1} within cluster.travel_deg"
                )


def _check_steering(key: str, steering: SteeringSettings, cluster: ClusterSettings) -> None:
    _check_one_each(f"{key}.weights", steering.weights, cluster)
    if steering.null_motion:
        angles = steering.null_motion.preferred_deg
        _check_one_each(f"{key}.null_motion.preferred_deg", angles, cluster)
    if steering.law in ("pa1", "pa2") and not find_pairs(cluster.geometry.mounts()):
        raise SectionsError(
            f"{key}.law",
            f"{steering.law} needs a pair of units with parallel gimbal axes, and this "
            "cluster has none; use a box, or another law such as odsr",
        )


def _check_one_each(key: str, values: tuple[object, ...] | None, cluster: ClusterSettings) -> None:
    if values is not None and len(values) != cluster.count():
        raise SectionsError(
            f"{key}", f"needs {cluster.count()} values, one for each unit, but has {len(values)}"
        )
