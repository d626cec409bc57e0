"""All monitors together. They raise findings and change nothing."""

from typing import Final

from fsw.estimation.state import State
from fsw.events import Event
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.imu_monitor import ImuMonitor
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

CAUTION: Final = 2.0  # a fault must show this much longer in a unit that cannot be spared
COMMON: Final = 3  # so many gimbals do not fail at once
REMINDER: Final = 10.0  # s without it, after which a common cause is a new one
MOTION_FINDINGS: Final = ["stuck", "runaway", "encoder_frozen", "not_following"]


class Monitors:
    def __init__(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        self._vehicle = vehicle
        self._servo_tolerance = thresholds.servo_tolerance
        self._common_since = -1.0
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

    def check_devices(
        self,
        readings: Readings,
        state: State,
        health: Health,
        last_demands: Demands,
        wheels_at_speed: bool,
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
                monitor.check_wheel(reading, state, unit, wheels_at_speed, findings)
        if findings:
            self._merge_common_cause(health, state.time, findings)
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
            self.progress.check(state, reference, pointing, findings)
            self.stall.check(state, health, reference, pointing, events)
        self._overruns.check(readings.skipped, findings)

    def model_error(self) -> str:
        fits = [monitor.gimbal.weakness.fit for monitor in self.units]
        return describe_model_error(self._vehicle, fits, self._servo_tolerance)

    def _merge_common_cause(self, health: Health, time: float, findings: list[Finding]) -> None:
        """What shows on all gimbals at once is the link, the supply or the model."""
        working = [unit for index, unit in enumerate(self.units) if health.units[index].working]
        if len(working) < COMMON:
            return
        if all(unit.gimbal_data.stale for unit in working) and _remove(findings, ["silent"]):
            findings.insert(0, Finding("cluster", 0, "silent", "no gimbal sends data"))
        suspects = sum(1 for unit in working if unit.gimbal.is_suspect())
        if suspects >= COMMON and _remove(findings, MOTION_FINDINGS):
            if self._common_since < 0.0 or time > self._common_since + REMINDER:
                evidence = (
                    f"{suspects} gimbals disobey at once; check their supply, the link that "
                    "carries their demands, and the declared servo"
                )
                findings.append(Finding("cluster", 0, "not_following", evidence))
            self._common_since = time


def _remove(findings: list[Finding], names: list[str]) -> bool:
    """Those on gimbals. True if there were any."""
    count = len(findings)
    findings[:] = [each for each in findings if each.device != "gimbal" or each.name not in names]
    return len(findings) < count
