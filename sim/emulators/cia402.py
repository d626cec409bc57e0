"""A CiA 402 drive with the defaults and habits of a maxon EPOS4."""

import math

from hal.canopen import wire
from hal.canopen.wire import DISABLED, ENABLED, FAULT, QUICK_STOP, READY, SWITCHED_ON, Entry
from hal.device import RPM
from sim.emulators.can_bus import CanBus
from sim.emulators.canopen_node import BAD_VALUE, CanopenNode
from sim.emulators.mechanics import Shaft

MAXON = 0xFB
HALT = 0x100

_DEFAULTS = {
    wire.CONTROLWORD: 0,
    wire.TARGET_VELOCITY: 0,
    wire.MODE: 1,
    wire.ACCELERATION: 10000,
    wire.DECELERATION: 10000,
    wire.QUICK_STOP_DECELERATION: 10000,
    wire.ABORT_CONNECTION: wire.ABORT_BY_QUICK_STOP,
    wire.INTERPOLATION_PERIOD: 0,
    wire.INTERPOLATION_EXPONENT: -3,
}
_CHOICES = {
    wire.MODE: (1, *wire.MODES.values()),
    wire.ABORT_CONNECTION: (wire.ABORT_BY_DISABLING, wire.ABORT_BY_QUICK_STOP),
    wire.INTERPOLATION_EXPONENT: (-3,),
}
_RAMPS = (wire.ACCELERATION, wire.DECELERATION, wire.QUICK_STOP_DECELERATION)
_TRANSITIONS = [  # the controlword's mask and value, and where it leads from each state
    (0x8F, 0x0F, {SWITCHED_ON: ENABLED, QUICK_STOP: ENABLED}),
    (0x8F, 0x07, {READY: SWITCHED_ON, ENABLED: SWITCHED_ON}),
    (0x87, 0x06, {DISABLED: READY, SWITCHED_ON: READY, ENABLED: READY}),
    (0x86, 0x02, {ENABLED: QUICK_STOP, READY: DISABLED, SWITCHED_ON: DISABLED}),
    (0x82, 0x00, dict.fromkeys((READY, SWITCHED_ON, ENABLED, QUICK_STOP), DISABLED)),
]


class Cia402Drive(CanopenNode):
    def __init__(
        self,
        bus: CanBus,
        shaft: Shaft,
        node: int,
        encoder_counts: int | None = None,
        velocity_unit_rpm: float | None = None,
        acceleration_unit_rpm_s: float = 1.0,
        vendor_id: int | None = None,
    ) -> None:
        super().__init__(bus, node)
        self.state = DISABLED
        self._world = bus.world
        self._shaft = shaft
        self._counts_per_radian = (encoder_counts or 4096) / math.tau
        self._speed_step = (velocity_unit_rpm or 1.0) * RPM
        self._accel_step = acceleration_unit_rpm_s * RPM
        self._last_word = 0
        self._error = 0
        self._needs_reset = False  # of communication, before a lost heartbeat can be cleared
        self.values.update(_DEFAULTS)
        self.receivable = [wire.CONTROLWORD, wire.TARGET_VELOCITY, wire.MODE]
        self.transmittable = [wire.STATUSWORD, wire.POSITION, wire.VELOCITY, wire.MODE_SHOWN]
        self.live = {
            wire.DEVICE_TYPE: lambda: 0x20000 | wire.DRIVE_PROFILE,
            wire.VENDOR: lambda: vendor_id or MAXON,
            wire.PRODUCT: lambda: 0,
            wire.SUPPORTED_MODES: lambda: 0x3A5,
            wire.ERROR_CODE: lambda: self._error,
            wire.STATUSWORD: lambda: wire.STATE_BITS[self.state][1] | 0x210,  # remote, has voltage
            wire.MODE_SHOWN: lambda: self.values[wire.MODE],
            wire.POSITION: self._position,
            wire.VELOCITY: lambda: round(shaft.speed() / self._speed_step),
        }
        if velocity_unit_rpm is None:
            self.live[wire.VELOCITY_UNIT] = lambda: wire.UNIT_RPM

    def trip(self, code: int) -> None:
        """A failure: the drive finds a fault of its own and lets go."""
        self.state, self._error = FAULT, code
        self._shaft.release()
        self.emergency(code)

    def check(self, entry: Entry, value: int) -> int:
        refused = value not in _CHOICES.get(entry, (value,)) or (entry in _RAMPS and value == 0)
        return BAD_VALUE if refused else 0

    def on_written(self, entries: list[Entry]) -> None:
        cyclic = self.values[wire.MODE] == wire.MODES["cyclic"]
        if wire.CONTROLWORD in entries:
            self._obey(self.values[wire.CONTROLWORD])
        elif not (cyclic and wire.TARGET_VELOCITY in entries):
            return  # in profile mode, a new target waits for a controlword
        if self.state == ENABLED:
            self._follow(cyclic)
        elif self.state == QUICK_STOP:
            self._ramp(0.0, wire.QUICK_STOP_DECELERATION)
        elif self.state != FAULT:
            self._shaft.release()

    def on_host_lost(self) -> None:
        if self.state == ENABLED:
            self._world.remarks.append(f"CANopen node {self.node}: its watchdog expired")
            if self.values[wire.ABORT_CONNECTION] == wire.ABORT_BY_QUICK_STOP:
                self._ramp(0.0, wire.QUICK_STOP_DECELERATION)
            else:
                self._shaft.release()
        self.state, self._error, self._needs_reset = FAULT, wire.HEARTBEAT_LOST, True

    def on_reset(self, whole: bool) -> None:
        self._needs_reset = False
        if whole:
            self.values.update(_DEFAULTS)
            self.state, self._error = DISABLED, 0
            self._shaft.release()

    def _obey(self, word: int) -> None:
        rising, self._last_word = word & ~self._last_word, word
        if self.state == FAULT:
            if rising & wire.FAULT_RESET and not self._needs_reset:
                self.state, self._error = DISABLED, 0
                self.emergency(0)
            return
        for mask, value, moves in _TRANSITIONS:
            if word & mask == value:
                self.state = moves.get(self.state, self.state)
                return

    def _follow(self, cyclic: bool) -> None:
        speed = self.values[wire.TARGET_VELOCITY] * self._speed_step
        if cyclic:
            self._shaft.drive(speed)
        elif self.values[wire.MODE] != wire.MODES["profile"] or self._last_word & HALT:
            self._ramp(0.0, wire.DECELERATION)
        else:
            faster = abs(speed) > abs(self._shaft.speed())
            self._ramp(speed, wire.ACCELERATION if faster else wire.DECELERATION)

    def _ramp(self, speed: float, ramp: Entry) -> None:
        self._shaft.drive(speed, self.values[ramp] * self._accel_step)

    def _position(self) -> int:
        return (round(self._shaft.angle() * self._counts_per_radian) + 2**31) % 2**32 - 2**31
