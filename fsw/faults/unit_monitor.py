"""Everything that is watched on one unit."""

from typing import Final

from fsw.estimation.cluster import UnitState
from fsw.estimation.state import State
from fsw.faults.data_monitor import DataMonitor
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.gimbal_monitor import GimbalMonitor
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.persistence import Persistence
from fsw.faults.wheel_monitor import WheelMonitor
from fsw.ports import UnitReading
from fsw.vehicle.health import UnitHealth
from fsw.vehicle.specification import Vehicle

WHEEL_PERSISTENCE: Final = 0.1  # s
WHEEL_SPREAD: Final = 0.25  # a wheel that starts this near the nominal is held to its own momentum


class UnitMonitor:
    def __init__(
        self, index: int, vehicle: Vehicle, thresholds: Thresholds, balance: MomentumBalance
    ) -> None:
        self._index = index
        self._vehicle = vehicle
        self._thresholds = thresholds
        self._balance = balance
        self.gimbal_data = self._data_monitor("gimbal")
        self.wheel_data = self._data_monitor("wheel")
        self.gimbal = GimbalMonitor(index, vehicle, thresholds, balance)
        wheel = vehicle.cluster.units[index].wheel
        self._wheel = None if wheel is None else WheelMonitor(index, wheel, vehicle, thresholds)
        self._wheel_tolerance = thresholds.wheel_tolerance
        self._wheel_speed = Persistence(WHEEL_PERSISTENCE, vehicle.period)
        self._usual_ratio = 0.0

    def retune(self, thresholds: Thresholds) -> None:
        self._thresholds, self._wheel_tolerance = thresholds, thresholds.wheel_tolerance
        self.gimbal_data.retune(thresholds.silence)
        self.wheel_data.retune(thresholds.silence)
        self.gimbal.retune(thresholds.rate_tolerance * self._vehicle.cluster.max_rate)
        if self._wheel is not None:
            self._wheel.retune(thresholds)

    def check_gimbal(
        self,
        reading: UnitReading,
        state: State,
        unit: UnitState,
        last_demand: float,
        caution: float,
        findings: list[Finding],
    ) -> None:
        now = state.time
        self.gimbal.follow(last_demand, state.dt)
        if self.gimbal_data.usable(now, reading.stamp, reading.angle, reading.valid, findings):
            finding = self.gimbal.check(reading, now, unit, state.rate, caution)
            if finding is not None:
                findings.append(finding)

    def listen_to_gimbal(self, reading: UnitReading, now: float) -> bool:
        """For one that fell silent. True once it is back, and then it is watched afresh."""
        self.gimbal_data.usable(now, reading.stamp, reading.angle, reading.valid, [])
        if self.gimbal_data.is_back():
            self.gimbal.resume()
        return self.gimbal_data.is_back()

    def check_wheel(
        self,
        reading: UnitReading,
        state: State,
        unit: UnitState,
        at_speed: bool,
        findings: list[Finding],
    ) -> None:
        """One that holds its speed."""
        if self._wheel_usable(reading, state.time, findings) and at_speed:
            self._check_speed(unit.momentum_ratio / unit.nominal_ratio, findings)

    def check_commanded_wheel(
        self,
        reading: UnitReading,
        state: State,
        health: UnitHealth,
        last_demand: float,
        caution: float,
        in_flight: bool,
        findings: list[Finding],
    ) -> None:
        wheel, self.wheel_data.insistent = self._wheel, health.wheel_working
        usable = self._wheel_usable(reading, state.time, findings)
        if wheel is None or not in_flight or health.wheel_finding == "spin_down":
            return
        wheel.spans.follow(last_demand, state.dt)
        finding = wheel.check(reading, state.time, health, caution) if usable else None
        if finding is not None:
            findings.append(finding)

    def is_stale(self, device: str) -> bool:
        return (self.gimbal_data if device == "gimbal" else self.wheel_data).stale

    def is_suspect(self, device: str) -> bool:
        if device == "gimbal":
            return self.gimbal.is_suspect()
        return self._wheel is not None and self._wheel.suspect

    def wheel_off_speed(self) -> bool:
        return self._wheel_speed.tripped()

    def reopen_wheel(self) -> None:
        if self._wheel is not None:
            self._wheel.restart()

    def restart_wheel(self) -> None:
        """For one that is about to be restored, like the next."""
        self.wheel_data = self._data_monitor("wheel")
        self.reopen_wheel()

    def restart_gimbal(self, was_disabled: bool) -> None:
        self.gimbal_data = self._data_monitor("gimbal")
        if was_disabled:
            self.gimbal = GimbalMonitor(self._index, self._vehicle, self._thresholds, self._balance)
        else:
            self.gimbal.weakness.forget()

    def _wheel_usable(self, reading: UnitReading, now: float, findings: list[Finding]) -> bool:
        return self.wheel_data.usable(
            now, reading.wheel_stamp, reading.wheel_momentum, reading.wheel_valid, findings
        )

    def _data_monitor(self, device: str) -> DataMonitor:
        return DataMonitor(device, self._index, self._thresholds.silence, self._vehicle.period)

    def _check_speed(self, ratio: float, findings: list[Finding]) -> None:
        if self._usual_ratio == 0.0:
            self._usual_ratio = ratio if abs(ratio - 1.0) < WHEEL_SPREAD else 1.0
        usual = self._usual_ratio
        if self._wheel_speed.trips(abs(ratio - usual) > self._wheel_tolerance * usual):
            name = "spin_down" if ratio < usual else "overspeed"
            evidence = f"it holds {ratio / usual:.0%} of its momentum"
            findings.append(Finding("wheel", self._index, name, evidence))
