"""What the flight software believes about its vehicle. Built once, in SI units, never changed."""

import math
from dataclasses import dataclass

from fsw.maths.vector import Mat3, Vec3
from fsw.vehicle.geometry import Mount


@dataclass(frozen=True)
class Calibration:
    """A gimbal's measured response to its rate demand."""

    delay: float  # beyond that of the sensors
    bandwidth: float  # the loop's proportional gain over its inertia
    overshoot: float  # of a small step; zero for a P loop
    backlash: float  # the whole play


@dataclass(frozen=True)
class WheelSpec:
    """The limits of a wheel whose torque the flight software commands."""

    max_torque: float
    lowest_momentum: float
    highest_momentum: float


@dataclass(frozen=True)
class UnitSpec:
    """A wheel, on an axis that may be gimballed. It offers gimbal rate, wheel torque or both."""

    mount: Mount
    shut_down: bool = False
    lowest_angle: float = -math.inf
    highest_angle: float = math.inf
    calibration: Calibration | None = None
    nominal_ratio: float = 1.0  # its usual momentum over the cluster's; zero for a reaction wheel
    gimballed: bool = True
    wheel: WheelSpec | None = None  # None: the wheel holds its speed


@dataclass(frozen=True)
class ClusterSpec:
    units: list[UnitSpec]  # empty for a vehicle with only a torquer
    momentum: float  # of the largest wheel. "In wheels" and "ratio" are by this
    max_rate: float  # of a gimbal; with none, the wheels' torque over `momentum`
    max_accel: float
    lag: float = 0.0  # 1 / servo bandwidth
    free_axes: Vec3 = (1.0, 1.0, 1.0)  # zero for a body axis about which a bearing holds the body

    def has_end_stops(self) -> bool:
        return any(
            math.isfinite(unit.lowest_angle) or math.isfinite(unit.highest_angle)
            for unit in self.units
        )


@dataclass(frozen=True)
class SensorSpec:
    gyro_noise: float = 0.0
    gyro_bias: float = 0.0  # the size to be expected, not the value
    attitude_noise: float = 0.0
    encoder_step: float = 0.0
    delay: float = 0.0  # of all readings
    gyro_delay: float = 0.0  # beyond that
    attitude_delay: float = 0.0
    gyro_period: float = 0.0  # zero: a sample in every cycle
    attitude_period: float = 0.0


@dataclass(frozen=True)
class LeanSpec:
    """How a table may leave its target, so that gravity unloads the cluster."""

    max_lean: float
    may_turn: bool  # about the vertical


@dataclass(frozen=True)
class Vehicle:
    period: float
    inertia: Mat3
    cluster: ClusterSpec
    sensors: SensorSpec
    torquer_limit: float = 0.0  # for each axis; beside a cluster, it unloads that
    max_body_rate: float = math.inf  # guidance stays below it; the fault manager trips on it
    max_tilt: float = math.inf  # of the body's z axis from the reference frame's
    on_rig: bool = False  # an air-bearing table, which is parked when the run ends
    lean: LeanSpec | None = None
