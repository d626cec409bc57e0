"""The IMU's data, and its gyro against its attitude."""

import math
from typing import Final

from fsw.estimator import Estimator
from fsw.faults.findings import Finding, Persistence, Thresholds, checks_in
from fsw.specification import Vehicle
from fsw.vector import norm

EVIDENCE: Final = {
    "silent": "it sends no data",
    "invalid": "its data are flagged, malformed or out of reach of the last",
    "frozen": "it repeats one sample",
}
LEAST_BIAS: Final = math.radians(0.02)  # rad/s


class ImuMonitor:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds, peak_accel: float) -> None:
        sensors = vehicle.sensors
        self.out = False  # no usable samples at present
        self._unusable = Persistence(checks_in(thresholds.silence, vehicle.period))
        self._too_long = Persistence(checks_in(thresholds.imu_gap, vehicle.period))
        self._back = Persistence(checks_in(0.1, vehicle.period))
        self._biased = Persistence(checks_in(0.2, vehicle.period))
        self._problem = "silent"
        # Noise leaks into the bias estimate, and so does acceleration through any timing error.
        self._largest_bias = (
            LEAST_BIAS
            + 2.0 * sensors.gyro_bias
            + 3.0 * (sensors.gyro_noise + sensors.attitude_noise)
            + peak_accel * (sensors.delay + 0.1 * vehicle.period)
        )

    def lost(self) -> bool:
        return self._too_long.tripped()

    def check(self, estimator: Estimator, findings: list[Finding]) -> None:
        problem = estimator.imu_problem
        bad = problem != ""
        # A slow IMU is silent between samples; what was wrong with the last one says more.
        if problem != "silent":
            self._problem = problem or "silent"
        if self._unusable.trips(bad) and not self.out:
            self.out = True
            findings.append(Finding("imu", 0, self._problem, EVIDENCE[self._problem]))
        if self._too_long.trips(bad):
            findings.append(Finding("imu", 0, "lost", "the gap is too long to bridge"))
        if self._back.trips(not self._unusable.tripped()):
            self.out = False
        bias = norm(estimator.gyro_bias)
        if self._biased.trips(bias > self._largest_bias):
            evidence = f"gyro and attitude disagree by {math.degrees(bias):.3f}°/s or more"
            findings.append(Finding("imu", 0, "bias", evidence))
