"""All monitors together. They raise findings and change nothing."""

from fsw.cluster import Unit
from fsw.estimator import Estimator
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.imu_monitor import ImuMonitor
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.unit_monitor import UnitMonitor
from fsw.faults.vehicle_monitor import VehicleMonitor
from fsw.ports import Readings
from fsw.quaternion import Quat
from fsw.specification import Vehicle
from fsw.vector import inverse, norm


class Monitors:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds, estimator: Estimator) -> None:
        cluster = vehicle.cluster
        peak_torque = len(cluster.units) * cluster.momentum * cluster.max_rate
        peak_accel = peak_torque * max(norm(row) for row in inverse(vehicle.inertia))
        self.imu = ImuMonitor(vehicle, thresholds, peak_accel)
        self.vehicle = VehicleMonitor(vehicle)
        self._specification = vehicle
        self._thresholds = thresholds
        self._estimator = estimator
        self._balance = MomentumBalance()
        self._units = [
            UnitMonitor(unit, vehicle, thresholds) for unit in estimator.state.cluster.units
        ]

    def check(
        self, readings: Readings, target: Quat, pointing: bool, findings: list[Finding]
    ) -> None:
        state = self._estimator.state
        self._balance.update(state)
        for monitor in self._units:
            unit = monitor.unit
            if not unit.shut_down:
                monitor.check(readings.units[unit.index], state, self._balance.value, findings)
        self.imu.check(self._estimator, findings)
        self.vehicle.check(state, target, pointing, findings)
        self.vehicle.check_timing(readings.skipped, findings)

    def watch_afresh(self, unit: Unit) -> None:
        self._units[unit.index] = UnitMonitor(unit, self._specification, self._thresholds)
