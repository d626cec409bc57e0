"""One loop for every backend and either clock."""

import bisect
import math
from collections.abc import Callable
from typing import Protocol

from fsw.commands import Clear, Command, Fault, Restore, Resume, Safe, Stop, unit_name
from fsw.events import CLEARED, INJECTED, Event
from fsw.flight import FlightSoftware
from fsw.ports import Clock, Devices, Readings


class Request:
    """A command on its way, and afterwards what became of it."""

    def __init__(self, command: Command, entry: object, due: float = 0.0) -> None:
        self.command = command
        self.entry = entry  # as the sender put it, for the log; None if nobody sent it
        self.due = due
        self.cycle = -1  # in which it was dealt with
        self.time = 0.0  # of that cycle
        self.refusal = ""
        self.too_late = False  # refused because the run was stopping


class Listener(Protocol):
    """Called within the cycle, so it must not block."""

    def handled(self, request: Request) -> None: ...

    def happened(self, event: Event) -> None: ...


class Feeder(Protocol):
    def feed(self) -> None:
        """Called in every cycle before its requests are handled. It may submit a few."""


class Observer(Protocol):
    def observe(self) -> None:
        """Called in every cycle, once the demands are out."""


def _latest_first(request: Request) -> float:
    return -request.due


class Executive:
    def __init__(
        self,
        flight: FlightSoftware,
        devices: Devices,
        clock: Clock,
        rate_hz: float,
        listener: Listener,
    ) -> None:
        self.flight = flight
        self.devices = devices
        self.clock = clock
        self.readings = Readings(len(flight.demands.units))
        self.feeders: list[Feeder] = []
        self.observers: list[Observer] = []
        self.cycles = 0  # that have run
        self.slot = -1  # of the latest cycle: ahead of the count by the slots skipped
        self._rate_hz = rate_hz
        self._listener = listener
        self._requests: list[Request] = []  # the next one last
        self._next_due = math.inf

    def submit(self, request: Request) -> None:
        """Requests are dealt with in order of time, and those due together as they came."""
        bisect.insort_left(self._requests, request, key=_latest_first)
        self._next_due = self._requests[-1].due

    def cancel(self, unwanted: Callable[[Request], bool]) -> None:
        self._requests = [request for request in self._requests if not unwanted(request)]
        self._next_due = self._requests[-1].due if self._requests else math.inf

    def run_to(self, slot: int) -> None:
        """Run cycles until this slot is done, or until a stop has been commanded."""
        while self.slot < slot and not self.flight.modes.stopping:
            self.cycle()

    def cycle(self) -> None:
        readings, flight = self.readings, self.flight
        slot = self.clock.wait()
        readings.skipped = slot - self.slot - 1
        readings.time = slot / self._rate_hz
        self.slot = slot
        self.devices.read(readings)
        for feeder in self.feeders:
            feeder.feed()
        while self._next_due <= readings.time + 1e-9:
            self._handle_next()
        self.devices.write(flight.step(readings))
        while flight.events:
            self._listener.happened(flight.events.pop(0))
        for observer in self.observers:
            observer.observe()
        self.cycles += 1
        self.clock.finish()

    def _handle_next(self) -> None:
        request = self._requests.pop()
        self._next_due = self._requests[-1].due if self._requests else math.inf
        command = request.command
        if self._is_too_late(command):
            request.refusal, request.too_late = "the run is stopping", True
        elif isinstance(command, Fault):
            request.refusal = self._inject(command)
        elif isinstance(command, Clear):
            request.refusal = self._clear(command)
        else:
            request.refusal = self.flight.obey(command)
        request.cycle, request.time = self.cycles, self.readings.time
        if request.entry is not None:
            self._listener.handled(request)

    def _is_too_late(self, command: Command) -> bool:
        modes = self.flight.modes
        if not modes.stopping or isinstance(command, Stop):
            return False
        return not (modes.parking and isinstance(command, Safe | Resume | Restore))

    def _cancel_timers(self, device: str, index: int, kind: str) -> None:
        """Of faults that have ended or been replaced: a timer must not end a later fault."""
        self.cancel(
            lambda request: (
                request.entry is None
                and isinstance(timer := request.command, Clear)
                and (timer.device, timer.index) == (device, index)
                and kind in ("", timer.kind)
            )
        )

    def _inject(self, fault: Fault) -> str:
        refusal, time = self.devices.inject(fault), self.readings.time
        if not refusal:
            who = unit_name(fault.device, fault.index)
            self._listener.happened(INJECTED.at(time, unit=who, name=fault.kind))
            self._cancel_timers(fault.device, fault.index, fault.kind)
            if not math.isinf(fault.duration):
                ending = Clear(fault.device, fault.index, fault.kind)
                self.submit(Request(ending, None, time + fault.duration))
        return refusal

    def _clear(self, clear: Clear) -> str:
        refusal = self.devices.clear(clear.device, clear.index, clear.kind)
        if not refusal:
            self._cancel_timers(clear.device, clear.index, clear.kind)
            who = unit_name(clear.device, clear.index)
            self._listener.happened(CLEARED.at(self.readings.time, unit=who, name=clear.kind))
        return refusal
