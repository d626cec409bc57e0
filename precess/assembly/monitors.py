"""The fault monitors' thresholds, with those that a scenario leaves out."""

import math

from fsw.faults.findings import Thresholds
from fsw.vehicle.specification import Vehicle
from precess.assembly.control import closing_gain
from precess.assembly.steering import tuning_for
from precess.scenario import laws
from precess.scenario.model import Scenario


def thresholds_for(scenario: Scenario, vehicle: Vehicle) -> Thresholds:
    settings = scenario.fault_manager
    return Thresholds(
        settings.silence_s,
        settings.imu_gap_s,
        math.radians(settings.attitude_sigma_deg),
        settings.rate_tolerance,
        settings.servo_tolerance,
        settings.wheel_tolerance,
        settings.wheel_friction,
        settings.progress_s,
        settings.settling_s or _settling_time(scenario, vehicle),
        math.radians(max(scenario.expect.settle_angle_deg(), scenario.expect.track_deg or 0.0)),
    )


def _settling_time(scenario: Scenario, vehicle: Vehicle) -> float:
    """Four time constants of the slowest law, and the time for a gimbal to turn its wheel round."""
    sets: list[Scenario | laws.GainSet] = [scenario, *scenario.gain_sets]
    gain = min(
        closing_gain(
            each.control or scenario.control,
            vehicle,
            tuning_for(each.steering or scenario.steering, vehicle),
        )
        for each in sets
    )
    return 4.0 / gain + (math.pi / vehicle.cluster.max_rate if scenario.cluster else 0.0)
