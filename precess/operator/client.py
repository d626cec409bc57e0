"""The verbs of an operator's script. Every time is the loop's own, be it real or simulated."""

import math
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Protocol

from fsw.events import Event
from precess.operator.errors import CheckError, RefusedError
from precess.operator.status import Acknowledgement, Status
from precess.operator.words import table_command

Condition = Callable[[Status], object]


class Channel(Protocol):
    def send(self, command: dict[str, Any]) -> Acknowledgement: ...

    def look(self) -> tuple[Status, list[Event]]:
        """The status, and the events since the last look."""

    def let_time_pass(self) -> None: ...


class Operator:
    """Made by `connect` or `rehearse`. A command returns once it has taken effect."""

    def __init__(self, channel: Channel) -> None:
        self.events: list[Event] = []  # up to the last look at the status
        self._channel = channel
        self._awaited: set[int] = set()  # places in `events` that no wait will match again

    def send(self, command: Mapping[str, Any]) -> Acknowledgement:
        """Any command of a scenario's timeline, without `at_s`."""
        return self._channel.send(dict(command))

    def slew(self, roll_deg: float, pitch_deg: float, yaw_deg: float) -> Acknowledgement:
        return self.send({"slew": {"euler_deg": [roll_deg, pitch_deg, yaw_deg]}})

    def track(
        self,
        *,
        rate_deg_s: Sequence[float] | None = None,
        nadir: Sequence[float] | Mapping[str, Any] | None = None,
        file: str | PathLike[str] | None = None,
        from_now: bool = False,
        angle_unit: str | None = None,
        quaternion_order: str | None = None,
    ) -> Acknowledgement:
        """Follow one kind of moving target. With none, return to the last one.

        `nadir` is roll, pitch and yaw from the orbit frame in degrees, or as in a timeline.
        """
        track: dict[str, Any] = {"from_now": True} if from_now else {}
        if angle_unit is not None:
            track["angle_unit"] = angle_unit
        if quaternion_order is not None:
            track["quaternion_order"] = quaternion_order
        if rate_deg_s is not None:
            track["rate_deg_s"] = list(rate_deg_s)
        if nadir is not None:
            track["nadir"] = dict(nadir) if isinstance(nadir, Mapping) else {"euler_deg": [*nadir]}
        if file is not None:
            track |= table_command(file, from_now)
        return self.send({"track": track})

    def set(self, key: str, value: Any) -> Acknowledgement:
        """Change a gain or threshold, such as `control.bandwidth_rad_s`."""
        return self.send({"set": {key: value}})

    def open_loop(self, gimbal_rate_rad_s: Sequence[float], duration_s: float) -> Acknowledgement:
        """Give the gimbals these rates, in place of the laws'. It returns as they begin."""
        rates = list(gimbal_rate_rad_s)
        return self.send({"open_loop": {"gimbal_rate_rad_s": rates, "duration_s": duration_s}})

    def inject(self, unit: str, fault: str, **details: Any) -> Acknowledgement:
        return self.send({"inject": {"unit": unit, "fault": fault, **details}})

    def clear(self, unit: str) -> Acknowledgement:
        return self.send({"clear": {"unit": unit}})

    def restore(self, unit: str) -> Acknowledgement:
        return self.send({"restore": {"unit": unit}})

    def safe(self) -> Acknowledgement:
        return self.send({"safe": {}})

    def resume(self) -> Acknowledgement:
        return self.send({"resume": {}})

    def stop(self, now: bool = False) -> Acknowledgement:
        return self.send({"stop": {"now": True} if now else {}})

    def status(self) -> Status:
        status, events = self._channel.look()
        self.events += events
        return status

    def wait(self, seconds: float) -> Status:
        end = self.status().time_s + seconds
        return self.wait_for(lambda status: _reached(status, end), math.inf)

    def wait_for(
        self, condition: Condition, timeout_s: float, what: str = "the condition"
    ) -> Status:
        """The first status for which the condition is true."""
        status = self.status()
        give_up = status.time_s + timeout_s
        while not condition(status):
            if _reached(status, give_up):
                raise _failure(f"waited {timeout_s:g} s in vain for {what}", status)
            self._channel.let_time_pass()
            status = self.status()
        return status

    def wait_for_mode(self, mode: str, timeout_s: float) -> Status:
        return self.wait_for(lambda status: status.mode == mode, timeout_s, f"mode {mode}")

    def wait_for_detection(self, unit: str, finding: str, timeout_s: float) -> Event:
        """It may have come already, but each detection satisfies only one wait."""
        wanted = ("detection", unit, finding)

        def places(_: Status | None = None) -> list[int]:
            return [
                place
                for place, event in enumerate(self.events)
                if (event.kind, event.unit, event.name) == wanted and place not in self._awaited
            ]

        self.wait_for(places, timeout_s, f"{unit} to be found {finding}")
        place = places()[0]
        self._awaited.add(place)
        return self.events[place]

    def wait_until_settled(
        self, timeout_s: float, within_deg: float = 0.01, for_s: float = 1.0
    ) -> Status:
        """Until the error has stayed this small for this long: passing through does not count."""
        entered = math.inf

        def settled(status: Status) -> bool:
            nonlocal entered
            entered = min(entered, status.time_s) if status.error_deg <= within_deg else math.inf
            return _reached(status, entered + for_s)

        return self.wait_for(settled, timeout_s, f"the error to settle within {within_deg:g}°")

    def assert_that(self, condition: Condition, what: str, for_s: float = 0.0) -> Status:
        """It is true now, and stays so for this long."""
        end = self.status().time_s + for_s
        status = self.wait_for(lambda seen: not condition(seen) or _reached(seen, end), math.inf)
        if not condition(status):
            raise _failure(f"expected {what}", status)
        return status

    def assert_mode(self, mode: str, for_s: float = 0.0) -> Status:
        return self.assert_that(lambda status: status.mode == mode, f"mode {mode}", for_s)

    def assert_refused(self, command: Mapping[str, Any], because: str = "") -> None:
        """Send a command that the loop must refuse, for a reason that contains `because`."""
        try:
            self.send(command)
        except RefusedError as refusal:
            if because not in str(refusal):
                raise _failure(f"refused for another reason: {refusal}", self.status()) from None
        else:
            raise _failure(f"expected {dict(command)} to be refused", self.status())


def _reached(status: Status, time_s: float) -> bool:
    return status.time_s >= time_s - 1e-9


def _failure(what: str, status: Status) -> CheckError:
    ailing = [f"unit {unit.number} {unit.health}" for unit in status.units if unit.health != "ok"]
    state = ", ".join([f"mode {status.mode}", f"error {status.error_deg:.4f}°", *ailing])
    return CheckError(f"{what} (at {status.time_s:.2f} s: {state})")
