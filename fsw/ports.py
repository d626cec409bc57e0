"""The ports: all that the flight software knows of the world, and all that it can do to it.

Readings and demands are made once and overwritten in place, so a cycle allocates next to nothing.
A stamp is the loop time at which a device's latest sample arrived. A backend leaves the stamp and
the values alone when nothing came: that is how the flight software sees silence.
"""

from typing import Final, Protocol

from fsw.commands import Fault
from fsw.maths.quaternion import Quat, identity
from fsw.maths.vector import Vec3, zeros

NEVER: Final = -1e9  # the stamp of a device that has not spoken yet


class UnitReading:
    """One unit. `valid` is false while the drive itself reports a fault.

    With no gimbal, only the wheel's part counts.
    """

    def __init__(self) -> None:
        self.angle = 0.0  # continuous over turns
        self.rate = 0.0
        self.stamp = NEVER
        self.valid = True
        self.wheel_momentum = 0.0
        self.wheel_stamp = NEVER
        self.wheel_valid = True


class Readings:
    def __init__(self, unit_count: int) -> None:
        self.time = 0.0  # set by the executive, like `skipped`
        self.skipped = 0  # slots missed just before this cycle
        # The gyro and the attitude source are separate devices, though an AHRS is both.
        self.body_rate: Vec3 = zeros()
        self.gyro_stamp = NEVER
        self.gyro_valid = True
        self.attitude: Quat = identity()
        self.attitude_stamp = NEVER
        self.attitude_valid = True
        self.units = [UnitReading() for _ in range(unit_count)]


class UnitDemand:
    def __init__(self) -> None:
        self.rate = 0.0
        self.powered = True  # false cuts the gimbal drive; the wheel keeps spinning
        self.wheel_torque = 0.0  # that raises its momentum; zero for a wheel that holds its speed
        self.wheel_powered = True  # false lets a commanded wheel coast


class Demands:
    """Only the limiter writes them."""

    def __init__(self, unit_count: int) -> None:
        self.units = [UnitDemand() for _ in range(unit_count)]
        self.torque: Vec3 = zeros()  # of a torquer, beside the cluster or in its place


class AbortError(Exception):
    """A backend cannot go on. The message names the device and the cause."""


class Devices(Protocol):
    """A backend: the simulated plant or a testbed. `read` and `write` never block."""

    def read(self, readings: Readings) -> None:
        """Fill in what has arrived by `readings.time`. May raise AbortError."""

    def write(self, demands: Demands) -> None:
        """May raise AbortError."""

    def stop(self) -> None:
        """Stop every gimbal that can still be reached. Never raises."""

    def inject(self, fault: Fault) -> str:
        """Start a fault. Returns why it is refused, or an empty string."""

    def clear(self, device: str, index: int, kind: str) -> str:
        """End a unit's fault of this kind, or all of them if `kind` is empty. Answers as above."""


class Clock(Protocol):
    """What paces the loop."""

    def wait(self) -> int:
        """Wait for the next slot that can still be met, and return its number, from 0."""

    def finish(self) -> None:
        """The cycle's work is done, its record included."""

    def timing(self) -> tuple[float, float]:
        """Seconds that this cycle woke late, and seconds that the one before worked."""
