"""A study file, and the scenario that a set of genes stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from precess.bundled import locate
from precess.campaign.base_scenario import base_scenario, changed_by_file
from precess.campaign.drawing import draw_case
from precess.inputs.errors import InputError, SectionsError
from precess.inputs.loading import load
from precess.inputs.overrides import Overrides, plain_copy, set_key
from precess.inputs.settings import Settings
from precess.scenario.model import Scenario

Key = Annotated[str, AfterValidator(str.lower)]
SERVO_KEY = "cluster.servo_bandwidth_rad_s"
DIGITS = 6  # genes are rounded before they fly, so that a printed design is the one that flew


class Gene(Settings):
    between: tuple[float, float]
    log: bool = False
    whole: bool = False
    per_situation: bool = False

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        low, high = self.between
        if low >= high:
            raise SectionsError("between", "needs two different bounds, the lower first")
        if self.log and low <= 0:
            raise SectionsError("between", "both bounds must be above 0 for log: true")
        return self

    def value(self, share: float) -> float:
        """From 0 at the lower bound to 1 at the upper."""
        low, high = self.between
        value = low * (high / low) ** share if self.log else low + share * (high - low)
        return round(value) if self.whole else min(max(float(f"{value:.{DIGITS}g}"), low), high)


class FailureCase(Settings):
    weight: float = Field(1.0, gt=0)
    shut_down: tuple[int, ...] = ()
    set: dict[str, Any] = Field(default_factory=dict)

    @property
    def changes(self) -> dict[str, Any]:
        return (
            {"cluster.shut_down": list(self.shut_down), **self.set} if self.shut_down else self.set
        )


class Scales(Settings):
    """Noumi et al., Table I."""

    time_s: float = Field(40.0, gt=0)
    angle_rad: float = Field(6.0, gt=0)
    rate_rad_s: float = Field(1.0, gt=0)
    accel_rad_s2: float = Field(3.0, gt=0)


class Dispersions(Settings):
    samples: int = Field(10, ge=1, le=10_000)
    vary: dict[str, Any] | None = None


class StudyFile(Settings):
    version: Literal[1] = 1
    name: str = ""
    scenario: str | Scenario
    set: dict[str, Any] = Field(default_factory=dict)
    genes: dict[Key, Gene] = Field(min_length=1)
    situations: dict[str, FailureCase] = Field({"healthy": FailureCase()}, min_length=1)
    objectives: tuple[Literal["settling", "drive"], ...] = Field(
        ("settling", "drive"), min_length=1
    )
    scales: Scales = Scales()
    divide_by_weights: bool = True
    population: int = Field(100, ge=4, le=10_000)
    generations: int = Field(100, ge=1, le=100_000)
    seed: int = Field(1, ge=0)
    stop_when_settled_s: float | None = Field(5.0, gt=0)
    dispersions: Dispersions = Dispersions()
    worst_of: int = Field(0, ge=0, le=1000)
    compare: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _gain_sets_can_hold_the_genes(self) -> Self:
        for key, gene in self.genes.items():
            if gene.per_situation and not key.startswith(("control.", "steering.", SERVO_KEY)):
                raise SectionsError(
                    f"genes.{key}",
                    "cannot change in flight, so leave out per_situation; "
                    f"only control, steering and {SERVO_KEY} can",
                )
        return self


@dataclass(frozen=True)
class Slot:
    """One number of a design. Situations with the same units shut down share a gain set."""

    name: str
    key: str
    gene: Gene
    lost: tuple[int, ...]


@dataclass(frozen=True)
class Study:
    name: str
    file: StudyFile
    scenario: Scenario
    rivals: dict[str, Scenario]

    @cached_property
    def slots(self) -> list[Slot]:
        genes = self.file.genes.items()
        slots = [Slot(key, key, gene, ()) for key, gene in genes if not gene.per_situation]
        gain_sets: dict[tuple[int, ...], str] = {}
        for name, situation in self.file.situations.items():
            gain_sets.setdefault(tuple(sorted(situation.shut_down)), name)
        for lost, name in sorted(gain_sets.items()):
            slots += [
                Slot(f"{key} ({name})" if len(gain_sets) > 1 else key, key, gene, lost)
                for key, gene in genes
                if gene.per_situation
            ]
        return slots

    @cached_property
    def dispersions(self) -> dict[str, Any]:
        if self.file.dispersions.vary is not None:
            return self.file.dispersions.vary
        gimbals = {"initial.gimbal_deg": {"offset": [-0.01, 0.01]}} if self.scenario.cluster else {}
        return {**gimbals, "truth.inertia_scale": {"scale": [0.99, 1.01]}}

    def warnings(self) -> list[str]:
        """Above all, a gene that the chosen law ignores."""
        scenario = self.scenario.changed(self.design(self.values([0.37] * len(self.slots))))
        commanded = scenario.wheels or (scenario.cluster and scenario.cluster.wheel_torque_nm)
        blind = bool(commanded) and "drive" in self.file.objectives
        return scenario.warnings() + ["objectives: drive counts no wheel's torque"] * blind

    def values(self, shares: Sequence[float]) -> list[float]:
        return [slot.gene.value(float(x)) for slot, x in zip(self.slots, shares, strict=True)]

    def design(self, values: Sequence[float]) -> dict[str, Any]:
        """A scenario with a gain set for each situation, as plain data."""
        data: dict[str, Any] = plain_copy(self._data)
        for slot, value in zip(self.slots, values, strict=True):
            if not slot.lost:
                set_key(data, slot.key, value)
                continue
            gain_set, section = _gain_set(data, slot.lost), slot.key.partition(".")[0]
            if section != "cluster" and not gain_set.get(section):
                gain_set[section] = plain_copy(data.get(section))
            set_key(gain_set, slot.key.removeprefix("cluster."), value)
        return data

    @cached_property
    def _data(self) -> dict[str, Any]:
        return self.scenario.resolved()


def _gain_set(data: dict[str, Any], lost: tuple[int, ...]) -> dict[str, Any]:
    gain_sets: list[dict[str, Any]] = data.setdefault("gain_sets", [])
    for gain_set in gain_sets:
        if tuple(sorted(gain_set["when_lost"])) == lost:
            return gain_set
    gain_sets.append({"when_lost": list(lost)})
    return gain_sets[-1]


def load_study(source: str | PathLike[str], overrides: Overrides = ()) -> Study:
    """From a path or a bundled name. Designs at both bounds are built, to find mistakes at once."""
    path = locate(source, "configs/studies")
    file = load(path, StudyFile, overrides)
    base = base_scenario(file.scenario, path)
    rivals = {name: base_scenario(name, path) for name in file.compare}
    doing = "set"
    try:
        rivals = {name: changed_by_file(rival, file.set, path) for name, rival in rivals.items()}
        study = Study(file.name or path.stem, file, changed_by_file(base, file.set, path), rivals)
        doing = "objectives"
        if study.scenario.wheels and not study.scenario.cluster and "drive" in file.objectives:
            raise InputError("drive is that of gimbals; for reaction wheels, write [settling]")
        for share, bound in enumerate(("lower", "upper")):
            doing = f"genes, at their {bound} bounds"
            design = base.changed(study.design(study.values([share] * len(study.slots))))
        for name, situation in file.situations.items():
            doing = f"situations.{name}"
            if design.wheels and max(situation.shut_down, default=0) > design.gimbal_count():
                raise InputError(
                    "shut_down is for CMGs; to lose a reaction wheel, "
                    "`set` fewer wheels.axes, or a timeline that injects a fault"
                )
            situated = design.changed(situation.changes)
            doing = "dispersions"
            situated.changed(draw_case(situated, {}, study.dispersions, "trial").changes)
    except InputError as error:
        raise InputError(f"{path}: {doing}: {error}") from None
    return study
