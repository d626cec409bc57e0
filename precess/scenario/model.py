"""The whole scenario, and the checks that span its sections."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fsw.steering.pair_separation import find_pairs
from precess.inputs.loading import validate
from precess.inputs.overrides import Overrides
from precess.inputs.settings import Settings
from precess.scenario.laws import Control, GainSet, Guidance, Steering
from precess.scenario.orders import TimedOrder, split_unit
from precess.scenario.quantities import Choice
from precess.scenario.supervision import Expect, FaultManager, Realtime
from precess.scenario.vehicle import Cluster, Initial, Sensors, Spacecraft, Torquer
from precess.scenario.world import Environment, Truth
from precess.scenario.zero_momentum import zero_momentum_angles


class Scenario(Settings):
    """A vehicle, its laws, what happens to it and what is expected of it."""

    version: Literal[1] = Field(1, description="Of this file format")
    name: str = "scenario"
    description: str = ""
    duration_s: float = Field(gt=0, le=1e7)
    rate_hz: float = Field(100.0, ge=1, le=10_000)
    seed: int = Field(1, ge=0, le=2**63, description="Of the sensor noise")
    spacecraft: Spacecraft
    cluster: Cluster | None = None
    torquer: Torquer | None = None
    initial: Initial = Field(default_factory=Initial)
    sensors: Sensors = Field(default_factory=Sensors)
    truth: Truth = Field(default_factory=Truth)
    environment: Environment = Field(default_factory=Environment)
    guidance: Guidance = Field(default_factory=Guidance)
    control: Control = Field(default_factory=Control)
    steering: Steering = Field(default_factory=Steering)
    gain_sets: tuple[GainSet, ...] = ()
    fault_manager: FaultManager = Field(default_factory=FaultManager)
    realtime: Realtime = Field(default_factory=Realtime)
    timeline: tuple[TimedOrder, ...] = ()
    expect: Expect = Field(default_factory=Expect)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from the keys of the file format. Raises InputError."""
        return validate(data, cls, "scenario")

    def changed(self, overrides: Overrides) -> "Scenario":
        """A copy with some keys set, such as `{"cluster.shut_down": [1]}`."""
        return validate(self.resolved(), Scenario, self.name, overrides)

    def resolved(self) -> dict[str, Any]:
        """Plain data with every default filled in. It builds the same scenario with no file."""
        return self.model_dump(mode="json", exclude_none=True)

    def cycles(self) -> int:
        return max(1, round(self.duration_s * self.rate_hz))

    def unit_count(self) -> int:
        return self.cluster.count() if self.cluster else 0

    def gimbal_angles(self) -> list[float]:
        """At the start, in radians."""
        if self.cluster is None:
            return []
        if self.initial.gimbal_deg is not None:
            return [math.radians(angle) for angle in self.initial.gimbal_deg]
        return list(zero_momentum_angles(self.cluster) or ())

    def warnings(self) -> list[str]:
        """What is allowed, but probably not meant."""
        found = []
        for key, section in self._choices():
            choice = getattr(section, section.CHOOSER)
            if ignored := section.ignored_keys():
                found.append(f"{key}: {choice} does not use {', '.join(ignored)}")
            if isinstance(section, Control) and section.instability():
                found.append(f"{key}: {section.instability()}")
        late = [order.at_s for order in self.timeline if order.at_s >= self.duration_s]
        if late:
            found.append(f"timeline: the run ends before the command at {min(late):g} s")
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
        if self.cluster is None and self.torquer is None:
            raise ValueError("cluster: is required; add it, or a torquer in its place")
        if self.cluster and self.torquer:
            raise ValueError("torquer: stands in place of a cluster; keep one of the two")
        if self.torquer and self.guidance.kind == "optimal":
            raise ValueError("guidance.kind: optimal plans gimbal motion; a torquer needs agile")
        self._check_units_exist()
        if self.cluster:
            self._check_start(self.cluster)
            for key, section in self._choices():
                if isinstance(section, Steering):
                    _check_steering(key, section, self.cluster)
        return self

    def _check_units_exist(self) -> None:
        units, shut_down = self.unit_count(), self.cluster.shut_down if self.cluster else ()
        counts = {"gimbal": units, "wheel": units, "imu": 1, "torquer": 3 if self.torquer else 0}
        for position, order in enumerate(self.timeline):
            device, index = split_unit(order.unit() or "imu")
            key = f"timeline.{position}.{order.verb()}"
            if index >= counts[device]:
                raise ValueError(
                    f"{key}: there is no {order.unit()}; "
                    f"name one of this vehicle's {counts[device]} {device}s"
                )
            if device != "imu" and index + 1 in shut_down:
                raise ValueError(f"{key}: unit {index + 1} is shut down; name a working one")
        situations = [set(gains.when_lost) for gains in self.gain_sets]
        for position, lost in enumerate(situations):
            if max(lost) > units:
                raise ValueError(f"gain_sets.{position}.when_lost: name units from 1 to {units}")
            if lost in situations[:position]:
                raise ValueError(f"gain_sets.{position}.when_lost: is given twice; keep one set")

    def _check_start(self, cluster: Cluster) -> None:
        _check_one_each("initial.gimbal_deg", self.initial.gimbal_deg, cluster)
        angles = self.gimbal_angles()
        if not angles:
            raise ValueError(
                "initial.gimbal_deg: is required here, because no angles within the travel "
                "give the working units zero momentum"
            )
        for index, (lowest, highest) in enumerate(cluster.travel()):
            if not lowest <= angles[index] <= highest:
                raise ValueError(
                    f"initial.gimbal_deg: start unit {index + 1} within cluster.travel_deg"
                )


def _check_steering(key: str, steering: Steering, cluster: Cluster) -> None:
    _check_one_each(f"{key}.weights", steering.weights, cluster)
    if steering.null_motion:
        angles = steering.null_motion.preferred_deg
        _check_one_each(f"{key}.null_motion.preferred_deg", angles, cluster)
    if steering.law in ("pa1", "pa2") and not find_pairs(cluster.geometry.mounts()):
        raise ValueError(
            f"{key}.law: {steering.law} needs a pair of units with parallel gimbal axes, and this "
            "cluster has none; use a box, or another law such as odsr"
        )


def _check_one_each(key: str, values: tuple[float, ...] | None, cluster: Cluster) -> None:
    if values is not None and len(values) != cluster.count():
        raise ValueError(
            f"{key}: needs {cluster.count()} values, one for each unit, but has {len(values)}"
        )
