"""What guidance hands to control, and what every kind of guidance must do."""

from typing import Protocol

from fsw.quaternion import IDENTITY, Quat
from fsw.state import State
from fsw.vector import ZERO, Vec3


class Reference:
    """Rate and acceleration are in the axes of the reference attitude."""

    def __init__(self) -> None:
        self.attitude: Quat = IDENTITY
        self.rate: Vec3 = ZERO
        self.acceleration: Vec3 = ZERO
        self.target: Quat = IDENTITY  # where the vehicle should end up
        self.commanded = False  # a slew has set the target

    def hold(self, attitude: Quat) -> None:
        self.attitude, self.rate, self.acceleration = attitude, ZERO, ZERO


class Guidance(Protocol):
    def restart(self, state: State, reference: Reference) -> None:
        """`reference.target` is new, or control is taken up again. The rest is as it last was."""

    def guide(self, state: State, reference: Reference) -> None:
        """Overwrite the reference for this cycle."""
