"""The simulated sensors of a scenario: what it declares, and what its `truth` adds."""

import math

from fsw.maths.vector import add
from precess.scenario.imu_truth import SensorTruth
from precess.scenario.model import Scenario
from precess.scenario.quantities import radians
from sim.imu import AttitudeModel, GyroModel, Timing


def gyro_model(scenario: Scenario) -> GyroModel:
    declared, truth = scenario.sensors, scenario.truth.with_preset().gyro
    noise = declared.gyro_noise_deg_s if truth.noise_deg_s is None else truth.noise_deg_s
    error = truth.scale_error
    return GyroModel(
        _timing(truth, declared.gyro_rate_hz, declared.gyro_delay_s),
        noise=math.radians(noise * truth.noise_scale),
        bias=radians(add(declared.gyro_bias_deg_s, truth.bias_deg_s)),
        drift=math.radians(truth.drift_deg_s),
        drift_time=truth.drift_time_s,
        scale_error=error if isinstance(error, tuple) else (error, error, error),
        vibration=math.radians(truth.vibration_deg_s),
        vibration_frequency=math.tau * truth.vibration_hz,
        wheel_momentum=scenario.wheel_momentum(),
    )


def attitude_model(scenario: Scenario) -> AttitudeModel:
    declared, truth = scenario.sensors, scenario.truth.with_preset().attitude
    noise = declared.attitude_noise_deg if truth.noise_deg is None else truth.noise_deg
    return AttitudeModel(
        _timing(truth, declared.attitude_rate_hz, declared.attitude_delay_s),
        noise=math.radians(noise * truth.noise_scale),
        wander=math.radians(truth.wander_deg),
        wander_time=truth.wander_time_s,
        heading_drift=math.radians(truth.heading_drift_deg_min) / 60.0,
    )


def _timing(truth: SensorTruth, declared_rate_hz: float | None, delay: float) -> Timing:
    rate_hz = truth.rate_hz or declared_rate_hz
    return Timing(1.0 / rate_hz if rate_hz else 0.0, delay + truth.delay_s, truth.lag_s)
