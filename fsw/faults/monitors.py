"""All monitors together. They raise findings and change nothing."""

from typing import Final

from fsw.estimation.state import State
from fsw.events import Event
from fsw.faults.common_cause import CommonCause
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.imu_monitor import ImuMonitor
from fsw.faults.inputs import FIRST_WHEEL
from fsw.faults.model_error import describe_model_error
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.progress_monitor import ProgressMonitor
from fsw.faults.saturation_forecast import SaturationForecast
from fsw.faults.stall_monitor import StallMonitor
from fsw.faults.unit_monitor import UnitMonitor
from fsw.faults.vehicle_monitor import OverrunMonitor, VehicleMonitor
from fsw.guidance.reference import Reference
from fsw.ports import Demands, Readings
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

CAUTION: Final = 2.0  # a fault must show this much longer in an input that cannot be spared


class Monitors:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        self._vehicle = vehicle
        self._servo_tolerance = thresholds.servo_tolerance
        self._balance = MomentumBalance(vehicle)
        self._overruns = OverrunMonitor()
        self.imu = ImuMonitor(vehicle, thresholds)
        self.vehicle = VehicleMonitor(vehicle)
        self.progress = ProgressMonitor(vehicle, thresholds)
        self.saturation = SaturationForecast(vehicle)
        self.stall = StallMonitor(vehicle, thresholds)
        self.units = [
            UnitMonitor(index, vehicle, thresholds, self._balance)
            for index in range(len(vehicle.cluster.units))
        ]
        self._common_cause = CommonCause(vehicle.cluster, self.units)

    def retune(self, thresholds: Thresholds) -> None:
        """What the monitors have learnt and counted so far is kept."""
        self._servo_tolerance = thresholds.servo_tolerance
        self.imu.retune(self._vehicle, thresholds)
        self.progress.retune(thresholds)
        self.stall.retune(thresholds)
        for unit in self.units:
            unit.retune(thresholds)

    def check_devices(
        self,
        readings: Readings,
        state: State,
        health: Health,
        last_demands: Demands,
        in_flight: bool,
        findings: list[Finding],
    ) -> None:
        self._balance.update(state)
        for unit in state.cluster.units:
            if not unit.shut_down:
                index = unit.index
                monitor, reading = self.units[index], readings.units[index]
                if health.units[index].working:
                    demand = last_demands.units[index].rate
                    caution = CAUTION if health.needed >> index & 1 else 1.0
                    monitor.check_gimbal(reading, state, unit, demand, caution, findings)
                if not unit.commanded:
                    monitor.check_wheel(reading, state, unit, in_flight, findings)
                    continue
                torque = last_demands.units[index].wheel_torque
                caution = CAUTION if health.needed >> (FIRST_WHEEL + index) & 1 else 1.0
                monitor.check_commanded_wheel(
                    reading, state, health.units[index], torque, caution, in_flight, findings
                )
        if findings:
            self._common_cause.merge(health, state.time, findings)
        self.imu.check(state, findings)

    def check_vehicle(
        self,
        readings: Readings,
        state: State,
        health: Health,
        reference: Reference,
        pointing: bool,
        findings: list[Finding],
        events: list[Event],
    ) -> None:
        self.vehicle.check(state, health, findings)
        if state.time >= self.progress.due:
            self.progress.check(state, health, reference, pointing, findings)
            self.stall.check(state, health, reference, pointing, events)
        self._overruns.check(readings.skipped, findings)

    def model_error(self) -> str:
        fits = [monitor.gimbal.weakness.fit for monitor in self.units]
        return describe_model_error(self._vehicle, fits, self._servo_tolerance)
