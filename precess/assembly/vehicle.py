"""What the flight software is told about its vehicle."""

import math

from fsw.maths.vector import norm
from fsw.vehicle.specification import (
    Calibration,
    ClusterSpec,
    LeanSpec,
    SensorSpec,
    UnitSpec,
    Vehicle,
)
from precess.scenario.model import Scenario
from precess.scenario.quantities import inertia_matrix, radians
from precess.scenario.vehicle import ResponseSettings


def build_vehicle(scenario: Scenario, on_rig: bool = False) -> Vehicle:
    sensors, max_rate = scenario.sensors, scenario.spacecraft.max_rate_deg_s
    lean = scenario.unloading
    return Vehicle(
        period=1.0 / scenario.rate_hz,
        inertia=inertia_matrix(scenario.spacecraft.inertia_kgm2),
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


def _cluster(scenario: Scenario) -> ClusterSpec:
    cluster = scenario.cluster
    if cluster is None:
        return ClusterSpec([], momentum=1.0, max_rate=1.0, max_accel=math.inf)
    bandwidth = cluster.servo_bandwidth_rad_s
    for gains in scenario.gain_sets:
        if set(gains.when_lost) == set(cluster.shut_down):
            bandwidth = gains.servo_bandwidth_rad_s or bandwidth
    responses = cluster.calibration or [None] * cluster.count()
    places = zip(cluster.geometry.mounts(), cluster.travel(), responses, strict=True)
    return ClusterSpec(
        [
            UnitSpec(mount, index + 1 in cluster.shut_down, *ends, _calibration(response))
            for index, (mount, ends, response) in enumerate(places)
        ],
        cluster.momentum_nms,
        cluster.max_rate_rad_s,
        cluster.max_accel_rad_s2,
        lag=1.0 / bandwidth if bandwidth else 0.0,
    )


def _calibration(response: ResponseSettings | None) -> Calibration | None:
    if response is None:
        return None
    backlash = math.radians(response.backlash_deg)
    return Calibration(response.delay_s, response.bandwidth_rad_s, response.overshoot, backlash)
