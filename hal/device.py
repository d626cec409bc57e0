"""What a driver is: the base classes of ours, and of a lab's own.

What the cycle reads is kept in properties. Compiled code reads a plain attribute straight from
memory, and would miss a subclass's own property or class attribute of that name. The arguments
are typed loosely, because compiled code refuses a value of any other type.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Final

from mypy_extensions import mypyc_attr

from fsw.maths.quaternion import identity
from fsw.maths.vector import zeros
from fsw.ports import NEVER
from hal.plain import PlainDevice

RPM: Final = math.tau / 60.0


@dataclass(frozen=True)
class Duty:
    """What is asked of a motor, at its own shaft."""

    period: float
    watchdog: float  # s without the host, after which the drive must stop by itself
    flywheel: bool  # it must then coast or slow gently; a gimbal must halt
    max_speed: float
    max_accel: float
    reversing: bool = False  # a flywheel that must turn both ways


@mypyc_attr(allow_interpreted_subclasses=True)
class Device(PlainDevice):
    """A driver listens on its link and keeps its attributes current. Only set-up may block."""

    def __init__(self, name: str, link: Any, address: Any) -> None:
        super().__init__(name, link, address)
        self.samples = 0
        self.sampled_at = NEVER
        self.fault = ""
        self.errors = []

    def transmit(self) -> object:
        """Queue this cycle's commands and requests on the link. The result is not used."""
        return None

    def note_sample(self, taken_at: float) -> None:
        self.samples += 1
        self.sampled_at = taken_at

    @property
    def samples(self) -> int:
        return self._kept_samples

    @samples.setter
    def samples(self, value: int) -> None:
        self._kept_samples = value

    @property
    def sampled_at(self) -> float:
        """When the latest sample was taken, on `link.time`."""
        return self._kept_sampled_at

    @sampled_at.setter
    def sampled_at(self, value: float) -> None:
        self._kept_sampled_at = value

    @property
    def fault(self) -> str:
        """What the device says is wrong."""
        return self._kept_fault

    @fault.setter
    def fault(self, value: object) -> None:
        self._kept_fault = str(value) if value else ""

    @property
    def errors(self) -> Any:
        """A list of each error that it reports, with its code. The rig empties it."""
        return self._kept_errors

    @errors.setter
    def errors(self, value: Any) -> None:
        self._kept_errors = value


@mypyc_attr(allow_interpreted_subclasses=True)
class Motor(Device):
    """A drive in velocity mode. Angles and speeds are the motor shaft's, in radians.

    A drive that drops out sets `fault` and stays off until the power is switched off and on.
    """

    single_turn: ClassVar[bool] = False  # whether the position forgets whole turns at power-up

    def __init__(self, name: str, link: Any, address: Any, duty: Duty) -> None:
        super().__init__(name, link, address)
        self.duty = duty
        self.position = 0.0
        self.position_known: Any = True  # some drives give none before they have been switched on
        self.speed = 0.0
        self.speed_step = 0.0  # the resolution of `target`
        self.ready = False
        self.target = 0.0
        self.powered = False
        self.homing: Any = False  # the drive moves by itself, and has not found its reference

    def start_homing(self, by: str, speed: float) -> None:
        """Make the drive look for its `index`, `switch` or `stop` once it is switched on.

        It may block, and raises if the drive cannot. `speed` has the direction's sign. When
        `homing` ends, `position` is 0 at the reference. `connect` brings back the velocity mode.
        """
        raise self.error("its driver cannot home it; use `home: {by: mark}`")

    def switch(self, powered: bool) -> None:
        if powered != self.powered:
            self.powered, self.ready, self.fault = powered, False, ""

    def note_state(self, following: object, otherwise: object) -> None:
        """Take the drive's word on whether it follows. `otherwise` says why not."""
        if self.ready and not following:
            self.fault = otherwise
        self.ready = bool(following) and self.powered and not self.fault

    def why_still_on(self) -> str:
        """After the watchdog drill's silence, for a driver whose `fault` can be set while the motor
        runs: ask the drive, and send no stop. Empty if the motor is off. It may block."""
        return ""

    def why_not_ready(self) -> str:
        return self.fault or "it does not switch on"

    @property
    def position(self) -> float:
        """Continuous over turns."""
        return self._kept_position

    @position.setter
    def position(self, value: float) -> None:
        self._kept_position = value

    @property
    def speed(self) -> float:
        return self._kept_speed

    @speed.setter
    def speed(self, value: float) -> None:
        self._kept_speed = value

    @property
    def target(self) -> float:
        return self._kept_target

    @target.setter
    def target(self, value: float) -> None:
        self._kept_target = value

    @property
    def powered(self) -> bool:
        return self._kept_powered

    @powered.setter
    def powered(self, value: object) -> None:
        self._kept_powered = bool(value)

    @property
    def ready(self) -> bool:
        """The drive says that it follows `target`."""
        return self._kept_ready

    @ready.setter
    def ready(self, value: object) -> None:
        self._kept_ready = bool(value)


@mypyc_attr(allow_interpreted_subclasses=True)
class Imu(Device):
    """Attitude and rate in the sensor's own axes."""

    reference = "ned"  # the frame that the attitude refers to: ned, enu or nwu

    def __init__(self, name: str, link: Any, address: Any, rate_hz: Any) -> None:
        super().__init__(name, link, address)
        self.rate_hz = rate_hz
        self.gyro_only = False  # set before `connect` if the attitude comes from another device
        self.attitude = identity()
        self.rate = zeros()

    @property
    def attitude(self) -> Sequence[float]:
        """Scalar first, sensor to reference."""
        return self._kept_attitude

    @attitude.setter
    def attitude(self, value: Sequence[float]) -> None:
        self._kept_attitude = value

    @property
    def rate(self) -> Sequence[float]:
        return self._kept_rate

    @rate.setter
    def rate(self, value: Sequence[float]) -> None:
        self._kept_rate = value
