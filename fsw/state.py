"""The estimated state, as guidance and control see it."""

from fsw.cluster import Cluster
from fsw.quaternion import IDENTITY, Quat
from fsw.specification import Vehicle
from fsw.vector import ZERO, Vec3, add, cross, inverse, sub, transform


class State:
    """Vectors are in body axes. The estimator overwrites this object every cycle."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.inertia = vehicle.inertia
        self.inverse_inertia = inverse(vehicle.inertia)
        self.cluster = Cluster(vehicle.cluster)
        self.time = 0.0
        self.dt = 0.0  # since the last cycle: more than the period after an overrun
        self.attitude: Quat = IDENTITY
        self.rate: Vec3 = ZERO
        self.torquer_command: Vec3 = ZERO

    def total_momentum(self) -> Vec3:
        return add(transform(self.inertia, self.rate), self.cluster.momentum)

    def gyroscopic_torque(self) -> Vec3:
        """w x (J w + h): the torque that it takes to keep the body rate as it is."""
        return cross(self.rate, self.total_momentum())

    def delivered_torque(self) -> Vec3:
        """What the actuators put on the body now, by the servo model."""
        return sub(self.torquer_command, self.cluster.momentum_rate)

    def commanded_torque(self) -> Vec3:
        """What the last commands that left the limiter amount to."""
        return sub(self.torquer_command, self.cluster.commanded_momentum_rate())
