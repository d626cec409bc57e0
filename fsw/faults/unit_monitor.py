"""Everything that is watched on one CMG."""

from fsw.cluster import Unit
from fsw.faults.findings import Finding, Persistence, Thresholds, checks_in
from fsw.faults.gimbal_monitor import GimbalMonitor
from fsw.ports import NEVER, UnitReading
from fsw.specification import Vehicle
from fsw.state import State
from fsw.vector import Vec3, is_finite


class DataMonitor:
    """Stale or invalid data from one device."""

    def __init__(self, device: str, index: int, checks: int) -> None:
        self._device = device
        self._index = index
        self._stamp = NEVER
        self._silent = Persistence(checks)
        self._invalid = Persistence(checks)

    def usable(self, stamp: float, valid: bool, findings: list[Finding]) -> bool:
        fresh, self._stamp = stamp > self._stamp, stamp
        if self._silent.trips(not fresh):
            findings.append(Finding(self._device, self._index, "silent", "it sends no data"))
        if self._invalid.trips(not valid):
            evidence = "it reports a fault or sends no number"
            findings.append(Finding(self._device, self._index, "invalid", evidence))
        return fresh and valid


class UnitMonitor:
    def __init__(self, unit: Unit, vehicle: Vehicle, thresholds: Thresholds) -> None:
        checks = checks_in(thresholds.silence, vehicle.period)
        self.unit = unit
        self._gimbal_data = DataMonitor("gimbal", unit.index, checks)
        self._wheel_data = DataMonitor("wheel", unit.index, checks)
        self._response = GimbalMonitor(unit, vehicle, thresholds)
        self._wheel_tolerance = thresholds.wheel_tolerance
        self._wheel_speed = Persistence(checks_in(0.1, vehicle.period))
        self._usual_spin = 0.0

    def check(
        self, reading: UnitReading, state: State, balance: Vec3, findings: list[Finding]
    ) -> None:
        if self.unit.working:
            valid = reading.valid and is_finite(reading.angle)
            usable = self._gimbal_data.usable(reading.stamp, valid, findings)
            self._response.follow(state.dt)
            finding = self._response.check(reading, state.time, balance) if usable else None
            if finding is not None:
                findings.append(finding)
        valid = reading.wheel_valid and is_finite(reading.wheel_momentum)
        if self._wheel_data.usable(reading.wheel_stamp, valid, findings):
            self._check_wheel(findings)

    def _check_wheel(self, findings: list[Finding]) -> None:
        spin = self.unit.spin
        if self._usual_spin == 0.0:  # wheels differ a little from the nominal, and that is no fault
            self._usual_spin = spin if abs(spin - 1.0) < 0.25 else 1.0
        share = spin / self._usual_spin
        if self._wheel_speed.trips(abs(share - 1.0) > self._wheel_tolerance):
            name = "spin_down" if share < 1.0 else "overspeed"
            evidence = f"it holds {share:.0%} of its momentum"
            findings.append(Finding("wheel", self.unit.index, name, evidence))
