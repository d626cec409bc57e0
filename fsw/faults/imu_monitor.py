"""Outages of the gyro and of the attitude source, jumps in attitude, and the gyro's bias."""

import math
from typing import Final

from fsw.estimation.state import DOUBTED, FROZEN, INVALID, SILENT, USABLE, State
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.gyro_bias_monitor import GyroBiasMonitor
from fsw.faults.persistence import Persistence
from fsw.maths.vector import norm
from fsw.vehicle.specification import Vehicle

EVIDENCE: Final = {
    SILENT: "sends no data",
    INVALID: "sends data that are flagged, malformed or erratic",
    FROZEN: "repeats one sample",
}
ATTITUDE_PATIENCE: Final = 1.0  # s for which the gyro alone is nothing to speak of
STARTING_TO_MOVE: Final = 0.5  # s for delays and backlash, while a noiseless IMU repeats itself
RECOVERY: Final = 0.25  # s in good order before it counts as back


class _Outage:
    """One device's. It counts cycles and not seconds, so a stalled host blames no device."""

    def __init__(self) -> None:
        self.cycles = 0
        self.problem = SILENT

    def follow(self, sample: str) -> None:
        if sample is USABLE or sample is DOUBTED:
            self.cycles, self.problem = 0, SILENT
            return
        self.cycles += 1
        if sample is not SILENT:  # a slow device is silent between samples; this says more
            self.problem = sample


class ImuMonitor:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        sensors, period = vehicle.sensors, vehicle.period
        self.impaired = False
        self._gyro, self._source = _Outage(), _Outage()
        self._noiseless = sensors.gyro_noise == 0.0 and sensors.attitude_noise == 0.0
        self._gyro_patience = self._patience_at_rest = self._longest_gap = 0  # in cycles
        self._source_due = self._source_patience = 0
        self._most_variance = 0.0
        self._was_at_rest = False
        self._lost = False
        self._reported: list[str] = []  # since it was last in good order
        self._in_order = Persistence(RECOVERY, period)
        self._jumps = 0
        self._bias = GyroBiasMonitor(vehicle)
        self.retune(vehicle, thresholds)

    def retune(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        sensors, period = vehicle.sensors, vehicle.period
        silence = max(thresholds.silence, 3.0 * sensors.gyro_period)
        self._gyro_patience = _cycles(silence, period)
        delay = sensors.delay + sensors.gyro_delay
        self._patience_at_rest = _cycles(silence + delay + STARTING_TO_MOVE, period)
        self._source_due = _cycles(max(silence, 1.5 * sensors.attitude_period), period)
        patience = max(ATTITUDE_PATIENCE, silence, 3.0 * sensors.attitude_period)
        self._source_patience = _cycles(patience, period)
        self._longest_gap = _cycles(thresholds.imu_gap, period)
        self._most_variance = thresholds.attitude_sigma**2

    def lost(self) -> bool:
        return self._lost

    def check(self, state: State, findings: list[Finding]) -> None:
        gyro, source = self._gyro, self._source
        gyro.follow(state.gyro_sample)
        source.follow(state.attitude_sample)
        if gyro.cycles == 0:
            self._was_at_rest = self._noiseless and norm(state.rate) < 1e-7
        if gyro.cycles > 0 or source.cycles > 0 or self._lost or len(self._reported) > 0:
            self._check_outages(state, findings)
        if state.jumps != self._jumps:
            self._jumps = state.jumps
            size = math.degrees(state.jump_angle)
            evidence = f"its attitude jumped by {size:.3g}°, and the body did not turn so"
            findings.append(Finding("imu", 0, "attitude_jump", evidence))
        if state.time >= self._bias.next_check and state.known:
            self._bias.check(state, findings)
        self.impaired = len(self._reported) > 0 or self._bias.biased

    def attitude_outage_begins(self) -> bool:
        """True in one cycle. It is no fault: a star tracker is blinded now and then."""
        source = self._source
        return source.cycles == self._source_patience and len(self._reported) == 0

    def _check_outages(self, state: State, findings: list[Finding]) -> None:
        gyro, source = self._gyro, self._source
        resting = self._was_at_rest and gyro.problem is FROZEN
        name, who, problem = "", "it", gyro.problem
        if gyro.cycles >= (self._patience_at_rest if resting else self._gyro_patience):
            name = problem
            if source.cycles < self._source_due:
                name, who = "gyro_silent" if problem is SILENT else problem, "its gyro"
        elif source.cycles >= self._source_patience and source.problem is not SILENT:
            name, who, problem = source.problem, "its attitude source", source.problem
        if name and name not in self._reported:
            self._reported.append(name)
            findings.append(Finding("imu", 0, name, f"{who} {EVIDENCE[problem]}"))
        if self._in_order.trips(not (name or self._lost)):
            self._reported.clear()
        self._check_gap(state, findings)

    def _check_gap(self, state: State, findings: list[Finding]) -> None:
        wholly_out = self._gyro.cycles >= self._longest_gap
        too_vague = state.known and state.attitude_variance > self._most_variance
        lost = self._source.cycles >= self._longest_gap and (wholly_out or too_vague)
        if lost and not self._lost:
            self._reported.append("lost")
            evidence = "the gap is too long to bridge"
            if not wholly_out:
                sigma = math.degrees(math.sqrt(state.attitude_variance))
                evidence = f"by the gyro alone, the attitude has become uncertain by {sigma:.3g}°"
            findings.append(Finding("imu", 0, "lost", evidence))
        self._lost = lost or (self._lost and self._source.cycles > 0)


def _cycles(seconds: float, period: float) -> int:
    return max(2, round(seconds / period))
