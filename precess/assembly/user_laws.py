"""Users' own laws: what they are given, and how they join the compiled step."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from fsw.control.law import attitude_error, rate_error
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, to_body
from fsw.maths.vector import Mat3, Vec3, scale, vec3, zeros
from fsw.ports import AbortError
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health
from precess.inputs.errors import InputError
from precess.observers.signals import Signals
from precess.scenario.laws import ControlSettings, SteeringSettings


@dataclass(frozen=True)
class ControlInput:
    """What a control law's `torque` method is given. Vectors are in body axes."""

    t_s: float
    dt_s: float
    attitude: Quat
    rate_rad_s: Vec3
    error: Quat  # from guidance's reference to the vehicle, the short way round
    rate_error_rad_s: Vec3
    reference_accel_rad_s2: Vec3
    inertia_kgm2: Mat3
    cluster_momentum_nms: Vec3


@dataclass(frozen=True)
class SteeringInput:
    """What a steering law's `rates` method is given."""

    t_s: float
    hdot_nm: Vec3  # the wanted rate of the cluster's momentum
    gimbal_rad: tuple[float, ...]
    columns_nms: tuple[Vec3, ...]  # of the Jacobian; zero for a unit that may not move


OnError = Callable[[BaseException], None]


class _UserLaw:
    """Every call into a user's code goes through here."""

    def __init__(self, stage: str, law: Any, own: "UserLaws") -> None:
        self._stage, self._law, self._own = stage, law, own
        own.signals.declare(stage, law)

    def reset(self) -> None:
        if callable(getattr(self._law, "reset", None)):
            with _guarded(self._law, "reset", self._own.on_error):
                self._law.reset()

    def _ask(self, method: str, given: object, count: int) -> list[float]:
        law = self._law
        with _guarded(law, method, self._own.on_error):
            answer = _numbers(law, getattr(law, method)(given), count)
            self._own.signals.read(self._stage, law)
            return answer
        return [0.0] * count  # `on_error` has taken what the law raised


class UserControl(_UserLaw):
    def torque(self, state: State, reference: Reference) -> Vec3:
        error = attitude_error(state, reference)
        given = ControlInput(
            state.time,
            state.dt,
            state.attitude,
            state.rate,
            error,
            rate_error(state, reference, error),
            to_body(error, reference.acceleration),
            state.inertia,
            state.cluster.momentum,
        )
        return vec3(self._ask("torque", given, 3))

    def disturbance(self) -> Vec3:
        return zeros()


class UserSteering(_UserLaw):
    def keeps_travel(self) -> bool:
        return False

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        cluster = state.cluster
        units, momentum = cluster.units, cluster.wheel_momentum
        given = SteeringInput(
            state.time,
            scale(wanted, momentum),
            tuple(unit.servo.angle for unit in units),
            tuple(
                scale(unit.column, momentum if rates[unit.index].weight else 0.0) for unit in units
            ),
        )
        answer = self._ask("rates", given, len(units))
        for wanted_rate, rate in zip(rates, answer, strict=True):
            wanted_rate.rate = rate if wanted_rate.weight else 0.0


@dataclass(frozen=True)
class UserLaws:
    """Laws passed as objects, and whether those that a scenario names may be imported."""

    control: object = None
    steering: object = None
    may_import: bool = True
    on_error: OnError | None = None  # takes what a law raises, so that its cycle is finished
    signals: Signals = field(default_factory=Signals)

    def overrides(self) -> dict[str, Any]:
        """What makes a scenario say that these objects fly it."""
        passed = {"control": self.control, "steering": self.steering}
        return {
            key: {"law": "custom", "source": _source_of(law)}
            for key, law in passed.items()
            if law is not None
        }

    def find(self, settings: ControlSettings | SteeringSettings) -> object:
        key, method, law = "steering", "rates", self.steering
        if isinstance(settings, ControlSettings):
            key, method, law = "control", "torque", self.control
        place = f"{key}.source: {settings.source}"
        if law is None or _source_of(law) != settings.source:
            if not self.may_import:
                raise InputError(f"{place} is code, and is not imported unless you ask for it")
            law = _instantiate(settings.source or "", settings.options or {}, place)
        if not callable(getattr(law, method, None)):
            raise InputError(f"{place} needs a method named {method}; see docs/laws.md")
        return law


def _source_of(law: object) -> str:
    return f"{type(law).__module__}:{type(law).__qualname__}"


def _instantiate(source: str, options: dict[str, Any], place: str) -> object:
    where, _, name = source.rpartition(":")
    try:
        return getattr(import_source(where), name)(**options)
    except (Exception, SystemExit) as error:  # anything can go wrong in someone else's code
        raise InputError(f"{place} cannot be loaded: {type(error).__name__}: {error}") from error


def import_source(where: str) -> ModuleType:
    if not where.endswith(".py"):
        return importlib.import_module(where)
    spec = importlib.util.spec_from_file_location(f"precess_law_{Path(where).stem}", where)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def _guarded(law: object, method: str, on_error: OnError | None) -> Iterator[None]:
    try:
        try:
            yield
        except SystemExit as ending:  # or the run would end with the law's exit status
            raise AbortError(f"{type(law).__name__}.{method} called sys.exit()") from ending
    except BaseException as error:
        if on_error is None:
            raise
        on_error(error)


def _numbers(law: object, answer: Iterable[float], count: int) -> list[float]:
    try:
        values = [float(value) for value in answer]
    except (TypeError, ValueError):
        values = []
    if len(values) != count:
        raise InputError(f"{type(law).__name__} must return {count} numbers, but gave {answer!r}")
    return values
