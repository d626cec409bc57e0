"""What guidance hands to control, and what every kind of guidance must do."""

from typing import Protocol

from fsw.estimation.state import State
from fsw.maths.quaternion import Quat, identity
from fsw.maths.vector import Vec3, zeros
from fsw.vehicle.health import Health


class Reference:
    """Only guidance writes it. Rate and acceleration are in the axes of the reference attitude."""

    def __init__(self) -> None:
        self.attitude: Quat = identity()
        self.rate: Vec3 = zeros()
        self.acceleration: Vec3 = zeros()
        self.jerk: Vec3 = zeros()  # zero where guidance does not know it
        self.target: Quat = identity()  # where the vehicle should end up
        self.moving = False  # if not, the next two are zero
        self.target_rate: Vec3 = zeros()  # in the target's axes
        self.target_acceleration: Vec3 = zeros()
        self.commanded = False  # a slew has set the target
        self.timed = False  # the way to the target has a timetable, as a smooth slew has
        self.open_loop = False  # an operator gives the gimbal rates, so nothing is followed
        self.leaning = False  # a table is off its target on purpose, to unload the cluster
        self.will_unload = False  # it will do so before horizontal momentum fills the cluster
        # For a steering law that looks ahead:
        self.slews = 0  # counts the targets that needed a cruise
        self.arriving = False  # braking for the target, or holding it
        self.slack_axis: Vec3 = zeros()  # a unit vector about which torque matters little, or zero
        self.probing_rate = 0.0  # for the gimbal of a silent wheel, to show its momentum

    def hold(self, attitude: Quat) -> None:
        self.attitude, self.rate, self.acceleration = attitude, zeros(), zeros()

    def tracked(self) -> Quat:
        """What a tracking error is measured from. On the way to a moving target, that target."""
        return self.target if self.moving and not self.leaning else self.attitude

    def stop_target(self) -> None:
        self.moving, self.target_rate, self.target_acceleration = False, zeros(), zeros()

    def follow_target(self) -> None:
        """Leave the rest of the way to the control law, with the target's motion fed forward."""
        self.attitude = self.target
        self.rate, self.acceleration = self.target_rate, self.target_acceleration


class Guidance(Protocol):
    def restart(self, state: State, reference: Reference) -> None:
        """`reference.target` is new, or control is taken up again. The rest is as it last was."""

    def guide(self, state: State, health: Health, reference: Reference) -> None:
        """Overwrite the reference for this cycle."""
