"""Everything that is watched on one CMG."""

from typing import Final

from fsw.estimation.cluster import UnitState
from fsw.estimation.freshness import Freshness
from fsw.estimation.state import State
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.gimbal_monitor import GimbalMonitor
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.persistence import Persistence
from fsw.maths.vector import is_finite
from fsw.ports import UnitReading
from fsw.vehicle.specification import Vehicle

WHEEL_PERSISTENCE: Final = 0.1  # s
RETURN: Final = 0.1  # s of good data, after which a silent device is back
WHEEL_SPREAD: Final = 0.25  # a wheel that starts this near the nominal is held to its own momentum


class DataMonitor:
    """Stale or invalid data from one device."""

    def __init__(self, device: str, index: int, patience: float, period: float) -> None:
        self.stale = False  # in this cycle
        self._device = device
        self._index = index
        self._stamps = Freshness(period)
        self._silent = Persistence(patience, period)
        self._invalid = Persistence(patience, period)
        self._in_order = Persistence(patience + RETURN, period)

    def usable(
        self, now: float, stamp: float, value: float, valid: bool, findings: list[Finding]
    ) -> bool:
        """Is this a fresh number? A drive that reports a fault may still measure."""
        fresh, sound = self._stamps.accepts(stamp, now), is_finite(value)
        self.stale = not fresh
        silent = self._silent
        # A gimbal's silence is reported until it is acted on, for the answer may be to wait.
        if silent.trips(not fresh) or (self._device == "gimbal" and silent.tripped()):
            evidence = "it sends no data"
            findings.append(Finding(self._device, self._index, "silent", evidence, silent.lasted()))
        if self._invalid.trips(not (valid and sound)):
            evidence = "its drive reports a fault" if sound else "it sends no number"
            findings.append(Finding(self._device, self._index, "invalid", evidence))
        self._in_order.trips(valid and sound and not silent.tripped())
        return fresh and sound

    def is_back(self) -> bool:
        return self._in_order.tripped()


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
        self._wheel_tolerance = thresholds.wheel_tolerance
        self._wheel_speed = Persistence(WHEEL_PERSISTENCE, vehicle.period)
        self._usual_ratio = 0.0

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
        usable = self.wheel_data.usable(
            state.time, reading.wheel_stamp, reading.wheel_momentum, reading.wheel_valid, findings
        )
        if usable and at_speed and not unit.commanded:
            self._check_speed(unit.momentum_ratio / unit.nominal_ratio, findings)

    def wheel_off_speed(self) -> bool:
        return self._wheel_speed.tripped()

    def restart(self, was_disabled: bool) -> None:
        """For a unit that is about to be restored."""
        self.gimbal_data = self._data_monitor("gimbal")
        self.wheel_data = self._data_monitor("wheel")
        if was_disabled:
            self.gimbal = GimbalMonitor(self._index, self._vehicle, self._thresholds, self._balance)
        else:
            self.gimbal.weakness.forget()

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
