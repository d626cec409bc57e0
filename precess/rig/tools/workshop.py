"""What every tool works in: a rig's open links, its cycle, and a safe end."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from fsw import events
from fsw.events import Event, EventType
from fsw.ports import AbortError
from hal.device import Device, Motor
from precess.inputs.errors import InputError
from precess.realtime.signals import Signals
from precess.rig.file import GimbalSettings, Rig
from precess.rig.parts import Gimbal
from precess.rig.tools.stand_in import stand_in_scenario
from precess.rig.tools.units import Unit, period_of
from precess.rig.vitals import Vitals
from precess.rig.watchdog_drill import SWITCH_OFF_TIME
from precess.rig.wiring import Wiring
from precess.rig.zeros import Zeros

FIRST_SAMPLE_TIME = 1.0


@dataclass(frozen=True)
class Setup:
    """`emulated` is the rig that emulators play in place of the hardware."""

    rig: Rig
    folder: Path  # of the rig file
    emulated: Rig | None = None
    realtime: bool = False  # for emulators
    traffic: Path | None = None


class Workshop:
    """It opens the links of `units`. However its `with` block ends, the motors are switched off."""

    def __init__(self, setup: Setup, units: list[Unit], show: Callable[[Event], None]) -> None:
        self.rig, self.units, self.period = setup.rig, units, period_of(setup.rig)
        self.played = played = setup.emulated.uncalibrated() if setup.emulated else None
        emulation = (played, stand_in_scenario(played)) if played else None
        self.wiring = Wiring(setup.rig, emulation, setup.realtime, setup.traffic)
        self.time = self.wiring.time
        self.zeros = Zeros(setup.rig, setup.folder, emulated=played is not None)
        self.signals = Signals()
        self._show = show
        self._began = self._next_cycle = self.time.now()
        self._drivers: dict[str, Device] = {}
        self._connected: list[Device] = []
        self._gimbals: list[Gimbal] = []
        self._vitals = Vitals(self.rig, (), self.say)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            cleanup.enter_context(self.signals.catching(realtime=self.wiring.emulated is None))
            cleanup.callback(self.wiring.close)
            cleanup.callback(self._save_zeros)
            cleanup.callback(self.release)
            links = {unit.device.link for unit in self.units}
            self.wiring.open(lambda text: self.say(events.TRAFFIC_LOST, text), links)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def say(self, what: EventType, message: str, unit: str = "") -> None:
        self._show(what.at(self.time.now() - self._began, message, unit))

    def check_for_stop(self) -> None:
        if self.signals.received:
            raise AbortError(self.signals.reason())

    def driver(self, unit: Unit) -> Device:
        """Raises AbortError if its link is not open."""
        self.check_for_stop()
        if reason := self.wiring.unopened.get(unit.device.link):
            raise AbortError(f"{unit.name}: {reason}")
        if unit.name not in self._drivers:
            self._drivers[unit.name] = unit.driver(self.rig, self.wiring.links[unit.device.link])
        return self._drivers[unit.name]

    def connect(self, unit: Unit) -> Device:
        """It takes part in the cycles from now on."""
        device = self.driver(unit)
        self.say(events.IDENTITY, device.describe(device.connect()), device.name)
        self._connected.append(device)
        self._vitals = Vitals(self.rig, self._connected, self.say)
        return device

    def connect_motor(self, unit: Unit) -> Motor:
        motor = self.connect(unit)
        assert isinstance(motor, Motor)
        return motor

    def follow(self, unit: Unit, motor: Motor) -> Gimbal:
        """A connected gimbal's angle, from its zero if that is known."""
        assert isinstance(unit.settings, GimbalSettings)
        self._gimbals.append(gimbal := Gimbal(unit.index, motor, unit.settings))
        self.zeros.apply([gimbal])
        return gimbal

    def connect_gimbal(self, unit: Unit) -> Gimbal:
        """With its first readings."""
        gimbal = self.follow(unit, self.connect_motor(unit))
        self.await_samples(gimbal.motor)
        if not gimbal.motor.position_known:
            raise gimbal.motor.error("it gives no angle while it is off; give its encoder_counts")
        return gimbal

    def await_samples(self, device: Device) -> None:
        wanted = device.samples + 3
        if not any(device.samples >= wanted for _ in self.cycles(FIRST_SAMPLE_TIME)):
            raise device.error(device.link.failure or device.why_silent())

    def cycles(self, seconds: float, transmit: bool = True) -> Iterator[float]:
        """Yields the time so far, between receiving and sending. It counts cycles."""
        links, count = self.wiring.links.values(), 0
        while count == 0 or count * self.period < seconds - 1e-9:
            self.time.sleep_until(self._next_cycle)
            for link in links:
                link.receive()
            self._take_in()
            yield count * self.period
            count += 1
            self._next_cycle = max(self._next_cycle, self.time.now() - 0.1 * self.period)
            self._next_cycle += self.period
            if transmit:
                self._transmit()

    def release(self) -> None:
        """Switch every motor off, and end the cycles of all that are connected."""
        motors = [device for device in self._connected if isinstance(device, Motor)]
        if motors:
            for motor in motors:
                motor.target = 0.0
                motor.switch(False)
            self._transmit()
            for _ in self.cycles(SWITCH_OFF_TIME):
                pass
        for device in self._connected:
            with suppress(AbortError):
                device.read_errors()
        self.report_errors()
        self._connected.clear()

    def report_errors(self) -> None:
        for device in self._connected:
            while device.errors:
                self.say(events.DRIVE_ERROR, device.describe(device.errors.pop(0)), device.name)

    def _take_in(self) -> None:
        for gimbal in self._gimbals:
            gimbal.update()
        self._vitals.check(self.time.now())

    def _transmit(self) -> None:
        for device in self._connected:
            device.transmit()
        for link in self.wiring.links.values():
            link.end_cycle()

    def _save_zeros(self) -> None:
        try:
            self.zeros.save()
        except InputError as error:
            self.say(events.ZEROS_LOST, str(error))
