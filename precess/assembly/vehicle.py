"""What the flight software is told about its vehicle."""

import math

from fsw.maths.vector import Mat3, dot, norm, transform
from fsw.vehicle.geometry import fixed
from fsw.vehicle.specification import (
    Calibration,
    ClusterSpec,
    LeanSpec,
    SensorSpec,
    UnitSpec,
    Vehicle,
    WheelSpec,
)
from precess.scenario.model import Scenario
from precess.scenario.quantities import inertia_matrix, radians
from precess.scenario.vehicle import (
    DEFAULT_WHEEL_RANGE,
    ClusterSettings,
    ResponseSettings,
    SpacecraftSettings,
)
from precess.scenario.wheels import ReactionWheelSettings


def build_vehicle(scenario: Scenario, on_rig: bool = False) -> Vehicle:
    sensors, max_rate = scenario.sensors, scenario.spacecraft.max_rate_deg_s
    lean = scenario.unloading
    return Vehicle(
        period=1.0 / scenario.rate_hz,
        inertia=_inertia(scenario.spacecraft),
        cluster=_cluster(scenario),
        sensors=SensorSpec(
            gyro_noise=math.radians(sensors.gyro_noise_deg_s),
            gyro_bias=norm(radians(sensors.gyro_bias_deg_s)),
            attitude_noise=math.radians(sensors.attitude_noise_deg),
            encoder_step=sensors.encoder_step(),
            delay=delay_cycles(scenario) / scenario.rate_hz,
            gyro_delay=sensors.gyro_delay_s,
            attitude_delay=sensors.attitude_delay_s,
            gyro_period=1.0 / (sensors.gyro_rate_hz or math.inf),
            attitude_period=1.0 / (sensors.attitude_rate_hz or math.inf),
        ),
        torquer_limit=scenario.torquer.max_torque_nm if scenario.torquer else 0.0,
        max_body_rate=math.radians(max_rate or math.inf),
        max_tilt=math.radians(scenario.spacecraft.max_tilt_deg or math.inf),
        on_rig=on_rig,
        lean=LeanSpec(math.radians(lean.max_lean_deg), lean.may_turn) if lean else None,
    )


def delay_cycles(scenario: Scenario) -> int:
    return round(scenario.sensors.delay_s * scenario.rate_hz)


def _inertia(spacecraft: SpacecraftSettings) -> Mat3:
    """On a single-axis table only that axis's moment counts, so all three are given it."""
    inertia, axis = inertia_matrix(spacecraft.inertia_kgm2), spacecraft.free_mask()
    moment = dot(axis, transform(inertia, axis))
    return inertia_matrix((moment, moment, moment)) if spacecraft.is_single_axis() else inertia


def _cluster(scenario: Scenario) -> ClusterSpec:
    cluster, wheels, wheel = scenario.cluster, scenario.wheels, scenario.wheel_momentum()
    units = (_cmgs(cluster) if cluster else []) + (_reaction_wheels(wheels) if wheels else [])
    free = scenario.spacecraft.free_mask()
    if cluster is None:
        rate = max(wheels.max_torques()) / wheel if wheels else 1.0
        return ClusterSpec(units, wheel, rate, max_accel=math.inf, free_axes=free)
    bandwidth = cluster.servo_bandwidth_rad_s
    for gains in scenario.gain_sets:
        if set(gains.when_lost) == set(cluster.shut_down):
            bandwidth = gains.servo_bandwidth_rad_s or bandwidth
    lag = 1.0 / bandwidth if bandwidth else 0.0
    return ClusterSpec(units, wheel, cluster.max_rate_rad_s, cluster.max_accel_rad_s2, lag, free)


def _cmgs(cluster: ClusterSettings) -> list[UnitSpec]:
    responses = cluster.calibration or [None] * cluster.count()
    momenta, torques, travel = cluster.momenta(), cluster.wheel_torques(), cluster.travel()
    lowest, highest = cluster.wheel_range or DEFAULT_WHEEL_RANGE
    return [
        UnitSpec(
            mount,
            index + 1 in cluster.shut_down,
            *travel[index],
            _calibration(responses[index]),
            nominal_ratio=momenta[index] / max(momenta),
            wheel=WheelSpec(torques[index], lowest * momenta[index], highest * momenta[index])
            if torques
            else None,
        )
        for index, mount in enumerate(cluster.geometry.mounts())
    ]


def _reaction_wheels(wheels: ReactionWheelSettings) -> list[UnitSpec]:
    limits = zip(wheels.unit_axes(), wheels.max_torques(), wheels.max_momenta(), strict=True)
    return [
        UnitSpec(
            fixed(axis), nominal_ratio=0.0, gimballed=False, wheel=WheelSpec(torque, -most, most)
        )
        for axis, torque, most in limits
    ]


def _calibration(response: ResponseSettings | None) -> Calibration | None:
    if response is None:
        return None
    backlash = math.radians(response.backlash_deg)
    return Calibration(response.delay_s, response.bandwidth_rad_s, response.overshoot, backlash)
