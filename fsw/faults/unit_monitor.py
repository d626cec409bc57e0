"""Everything that is watched on one CMG."""

from typing import Final

from fsw.cluster import Unit
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.gimbal_monitor import GimbalMonitor
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.persistence import Persistence
from fsw.freshness import Freshness
from fsw.ports import UnitReading
from fsw.specification import Vehicle
from fsw.state import State
from fsw.vector import is_finite

WHEEL_PERSISTENCE: Final = 0.1  # s
WHEEL_SPREAD: Final = 0.25  # a wheel that starts this near the nominal is held to its own momentum


class DataMonitor:
    """Stale or invalid data from one device."""

    def __init__(self, device: str, index: int, patience: float, period: float) -> None:
        self._device = device
        self._index = index
        self._stamps = Freshness(period)
        self._silent = Persistence(patience, period)
        self._invalid = Persistence(patience, period)

    def usable(
        self, now: float, stamp: float, value: float, valid: bool, findings: list[Finding]
    ) -> bool:
        """Is this a fresh number? A drive that reports a fault may still measure."""
        fresh, sound = self._stamps.accepts(stamp, now), is_finite(value)
        if self._silent.trips(not fresh):
            findings.append(Finding(self._device, self._index, "silent", "it sends no data"))
        if self._invalid.trips(not (valid and sound)):
            evidence = "its drive reports a fault" if sound else "it sends no number"
            findings.append(Finding(self._device, self._index, "invalid", evidence))
        return fresh and sound


class UnitMonitor:
    def __init__(
        self, unit: Unit, vehicle: Vehicle, thresholds: Thresholds, balance: MomentumBalance
    ) -> None:
        self.unit = unit
        self._vehicle = vehicle
        self._thresholds = thresholds
        self._balance = balance
        self._gimbal_data = self._data_monitor("gimbal")
        self._wheel_data = self._data_monitor("wheel")
        self._gimbal = GimbalMonitor(unit, vehicle, thresholds, balance)
        self._wheel_tolerance = thresholds.wheel_tolerance
        self._wheel_speed = Persistence(WHEEL_PERSISTENCE, vehicle.period)
        self._usual_spin = 0.0

    def check(self, reading: UnitReading, state: State, findings: list[Finding]) -> None:
        now = state.time
        if self.unit.working:
            self._gimbal.follow(state.dt)
            if self._gimbal_data.usable(now, reading.stamp, reading.angle, reading.valid, findings):
                finding = self._gimbal.check(reading, now)
                if finding is not None:
                    findings.append(finding)
        if self._wheel_data.usable(
            now, reading.wheel_stamp, reading.wheel_momentum, reading.wheel_valid, findings
        ):
            self._check_wheel(findings)

    def wheel_off_speed(self) -> bool:
        return self._wheel_speed.tripped()

    def watch_afresh(self) -> None:
        """For a unit that is about to be restored."""
        self._gimbal_data = self._data_monitor("gimbal")
        self._wheel_data = self._data_monitor("wheel")
        if not self.unit.working:
            self._gimbal = GimbalMonitor(self.unit, self._vehicle, self._thresholds, self._balance)

    def _data_monitor(self, device: str) -> DataMonitor:
        return DataMonitor(device, self.unit.index, self._thresholds.silence, self._vehicle.period)

    def _check_wheel(self, findings: list[Finding]) -> None:
        spin = self.unit.spin
        if self._usual_spin == 0.0:
            self._usual_spin = spin if abs(spin - 1.0) < WHEEL_SPREAD else 1.0
        usual = self._usual_spin
        if self._wheel_speed.trips(abs(spin - usual) > self._wheel_tolerance * usual):
            name = "spin_down" if spin < usual else "overspeed"
            evidence = f"it holds {spin / usual:.0%} of its momentum"
            findings.append(Finding("wheel", self.unit.index, name, evidence))
