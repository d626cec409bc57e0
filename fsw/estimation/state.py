"""The estimated state. Only the estimator writes it."""

import math
from typing import Final

from fsw.estimation.cluster import ClusterState
from fsw.maths.quaternion import Quat, identity
from fsw.maths.vector import (
    Vec3,
    add,
    add_scaled,
    cross,
    inverse,
    rows_scaled,
    sub,
    transform,
    zeros,
)
from fsw.vehicle.specification import Vehicle

# What a cycle's sample of the gyro, or of the attitude source, was.
USABLE: Final = "usable"
SILENT: Final = "silent"
INVALID: Final = "invalid"
FROZEN: Final = "frozen"
DOUBTED: Final = "doubted"  # sound, but held back until the next ones show what it means


class State:
    """Vectors are in body axes."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.inertia = vehicle.inertia
        self.inverse_inertia = rows_scaled(inverse(vehicle.inertia), vehicle.cluster.free_axes)
        self.cluster = ClusterState(vehicle.cluster)
        self.time = 0.0
        self.dt = 0.0  # since the last cycle: more than the period after an overrun
        self.known = False  # both devices have given a usable sample
        self.gyro_sample = SILENT
        self.attitude_sample = SILENT
        self.attitude: Quat = identity()
        self.rate: Vec3 = zeros()
        self.gyro_bias: Vec3 = zeros()
        # On each axis: of the two estimates, and of the two devices' noise as measured.
        self.attitude_variance = math.inf
        self.gyro_bias_variance = math.inf
        self.gyro_variance = 0.0
        self.attitude_source_variance = 0.0
        # Jumps of the attitude source. `frame` turns its samples back into the frame from before.
        self.in_doubt = False  # its latest sample may be one
        self.jumps = 0
        self.jump_angle = 0.0  # of the latest
        self.frame_kept = False
        self.frame: Quat = identity()
        self.torquer_torque: Vec3 = zeros()  # as last demanded
        # Estimated only on a rig, and for a table that may lean:
        self.weight_moment: Vec3 = zeros()  # the weight, times the offset of the centre of mass
        self.stiffness_sigma = math.inf  # the uncertainty of that along the vertical
        self.inertial_momentum: Vec3 = zeros()  # of body and cluster, smoothed

    def total_momentum(self) -> Vec3:
        return add(transform(self.inertia, self.rate), self.cluster.momentum)

    def gyroscopic_torque(self) -> Vec3:
        """w x (J w + h): the torque that it takes to keep the body rate as it is."""
        return cross(self.rate, self.total_momentum())

    def delivered_torque(self) -> Vec3:
        """What the actuators put on the body now, by the servo model."""
        return sub(self.torquer_torque, self.cluster.momentum_rate)

    def demanded_torque(self) -> Vec3:
        """What the last cycle's demands amount to, once the servos have followed them."""
        cluster, total = self.cluster, zeros()
        for unit in cluster.units:
            total = add_scaled(total, unit.column, cluster.wheel_momentum * unit.settling_rate)
            total = add_scaled(total, unit.spin, cluster.wheel_momentum * unit.wheel_rate)
        return sub(self.torquer_torque, total)
