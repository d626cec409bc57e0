"""What a control law must do, and the errors that all of them start from."""

from typing import Protocol

from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, between, to_body
from fsw.maths.vector import Vec3, sub


class ControlLaw(Protocol):
    def reset(self) -> None:
        """The law starts or resumes flying in this cycle. What it remembers is out of date."""

    def torque(self, state: State, reference: Reference) -> Vec3:
        """The torque wanted on the body, in N m. Called once in each cycle that the law flies."""

    def disturbance(self) -> Vec3:
        """The law's estimate of the torque that nobody commanded; zero if it makes none."""


def attitude_error(state: State, reference: Reference) -> Quat:
    """From the reference to the vehicle, the short way round."""
    return between(reference.attitude, state.attitude)


def rate_error(state: State, reference: Reference, error: Quat) -> Vec3:
    return sub(state.rate, to_body(error, reference.rate))
