"""All monitors together. They raise findings and change nothing."""

from fsw.estimator import Estimator
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.imu_monitor import ImuMonitor
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.unit_monitor import UnitMonitor
from fsw.faults.vehicle_monitor import OverrunMonitor, VehicleMonitor
from fsw.guidance.reference import Reference
from fsw.ports import Readings
from fsw.specification import Vehicle


class Monitors:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds, estimator: Estimator) -> None:
        self._estimator = estimator
        self._balance = MomentumBalance(vehicle)
        self._overruns = OverrunMonitor()
        self.imu = ImuMonitor(vehicle, thresholds)
        self.vehicle = VehicleMonitor(vehicle, thresholds)
        self.units = [
            UnitMonitor(unit, vehicle, thresholds, self._balance)
            for unit in estimator.state.cluster.units
        ]

    def check(
        self, readings: Readings, reference: Reference, pointing: bool, findings: list[Finding]
    ) -> None:
        state = self._estimator.state
        self._balance.update(state)
        for monitor in self.units:
            unit = monitor.unit
            if not unit.shut_down:
                monitor.check(readings.units[unit.index], state, findings)
        self.imu.check(self._estimator, findings)
        self.vehicle.check(state, reference, pointing, findings)
        self._overruns.check(readings.skipped, findings)
