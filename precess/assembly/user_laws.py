"""Finding a user's own law, and calling it so that nothing it does can break the cycle."""

import copy
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from fsw.ports import AbortError
from precess.assembly.signals import LawSignals
from precess.inputs.errors import InputError
from precess.scenario.laws import ControlSettings, GuidanceSettings, SteeringSettings
from precess.scenario.quantities import Choice

_STAGES: dict[type[Choice], str] = {
    GuidanceSettings: "guidance",
    ControlSettings: "control",
    SteeringSettings: "steering",
}
_METHODS = {"guidance": "reference", "control": "torque", "steering": "rates"}
_PAGE = "docs/own-laws.md"

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class UserLaws:
    """Laws passed as objects, and whether those that a scenario names may be imported."""

    control: object = None
    steering: object = None
    guidance: object = None
    may_import: bool = True
    # Takes what a law raises, so that its cycle is finished.
    on_error: Callable[[BaseException], None] | None = None
    signals: LawSignals = field(default_factory=LawSignals)

    def overrides(self) -> dict[str, Any]:
        """What makes a scenario say that these objects fly it."""
        return {
            stage: {settings.CHOOSER: "custom", "source": _source_of(law)}
            for settings, stage in _STAGES.items()
            if (law := getattr(self, stage)) is not None
        }

    def find(self, stage: str, source: str, options: dict[str, Any]) -> object:
        place, law = f"{stage}.source: {source}", getattr(self, stage)
        if law is None or _source_of(law) != source:
            if not self.may_import:
                raise InputError(f"{place} is code, and is not imported unless you ask for it")
            law = _instantiate(source, copy.deepcopy(options), place)
        if not callable(getattr(law, _METHODS[stage], None)):
            raise InputError(f"{place} needs a method named {_METHODS[stage]}; see {_PAGE}")
        return law


class UserLaw:
    """Every call into a user's code goes through here."""

    def __init__(
        self, settings: GuidanceSettings | ControlSettings | SteeringSettings, own: UserLaws
    ) -> None:
        self.stage, options = _STAGES[type(settings)], settings.options or {}
        self._law: Any = own.find(self.stage, settings.source or "", options)
        self.name = type(self._law).__name__
        self._own = own
        self._options = _settable_options(self._law, options)
        own.signals.declare(self.stage, self._law)

    def reset(self) -> None:
        if callable(getattr(self._law, "reset", None)):
            with self._guarded("reset"):
                self._law.reset()

    def refusal(self, options: dict[str, Any]) -> str:
        """Why these cannot be set, as far as that shows without calling the law."""
        for name, value in options.items():
            key = f"{self.stage}.options.{name}"
            if self._options is None:
                return f"{key}: {self.name} has no method retune to take it; see {_PAGE}"
            if name not in self._options:
                return f"{key}: {self.name} can change only {', '.join(self._options) or 'nothing'}"
            if (kind := _kind(self._options[name])) not in ("", _kind(value)):
                return f"{key}: must be {kind}, but is {value!r}"
        return ""

    def retune(self, options: dict[str, Any]) -> str:
        """Returns why the law refuses them, or an empty string."""
        try:
            self._law.retune(**copy.deepcopy(options))
        except (Exception, SystemExit) as error:
            return f"{self.stage}.options: {self.name} refuses: {type(error).__name__}: {error}"
        return ""

    def _call(self, given: object, convert: Callable[[Any], Answer]) -> Answer | None:
        """None if the law raised, and `on_error` has taken that."""
        method = _METHODS[self.stage]
        with self._guarded(method):
            answer = convert(getattr(self._law, method)(given))
            self._own.signals.read(self.stage, self._law)
            return answer
        return None

    def _ask(self, given: object, count: int) -> list[float]:
        def counted(answer: Any) -> list[float]:
            if len(values := numbers_in(answer)) != count:
                raise InputError(f"{self.name} must return {count} numbers, but gave {answer!r}")
            return values

        return self._call(given, counted) or [0.0] * count

    @contextmanager
    def _guarded(self, method: str) -> Iterator[None]:
        try:
            try:
                yield
            except SystemExit as ending:  # or the run would end with the law's exit status
                raise AbortError(f"{self.name}.{method} called sys.exit()") from ending
        except BaseException as error:
            if self._own.on_error is None:
                raise
            self._own.on_error(error)


def numbers_in(answer: Any) -> list[float]:
    """Empty unless it is a sequence of numbers."""
    try:
        return [float(value) for value in answer]
    except (TypeError, ValueError):
        return []


def _settable_options(law: object, given: dict[str, Any]) -> dict[str, Any] | None:
    """Those that `retune` names or, if it takes any, those of the class; with first values."""
    retune = getattr(law, "retune", None)
    if not callable(retune):
        return None
    first = _named_parameters(type(law)) | given
    return {name: first.get(name) for name in _named_parameters(retune) or first}


def _named_parameters(function: Callable[..., object]) -> dict[str, Any]:
    with suppress(TypeError, ValueError):  # an extension type may have no signature
        parameters = inspect.signature(function).parameters.values()
        named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        return {each.name: each.default for each in parameters if each.kind in named}
    return {}


def _kind(value: object) -> str:
    """A value of another kind would most likely make the law raise, and so end the run."""
    if isinstance(value, bool):
        return "true or false"
    if isinstance(value, int | float):
        return "a number"
    if isinstance(value, list | tuple):
        kinds = {_kind(item) for item in value}
        return f"a list of {len(value)}" + (f", each {kinds.pop()}" if len(kinds) == 1 else "")
    return "text" if isinstance(value, str) else ""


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
