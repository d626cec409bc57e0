"""Faults made between the flight software and the drivers. The rig's limits come after them."""

import math

from fsw.commands import COMMANDED_WHEEL_FAULTS, Fault, holds_its_speed, unit_name
from fsw.maths.vector import clip
from fsw.ports import Readings, UnitDemand, UnitReading
from fsw.vehicle.specification import ClusterSpec
from sim import imu_faults

_KINDS = {
    "gimbal": ("stuck", "degraded", "runaway", "encoder_frozen", "encoder_bias", "silent"),
    "wheel": ("spin_down", *COMMANDED_WHEEL_FAULTS),
    "imu": tuple(imu_faults.KINDS),
}
_NONE: dict[str, Fault] = {}


class Injector:
    def __init__(self, allowed: bool, cluster: ClusterSpec) -> None:
        every = range(len(cluster.units))
        units = [index for index in every if not cluster.units[index].shut_down]
        self._allowed = allowed
        self._max_rate = cluster.max_rate
        self._imu = imu_faults.ImuFaults()
        self._faults = {("imu", 0): self._imu.active}
        self._faults |= {("gimbal", index): {} for index in units if cluster.units[index].gimballed}
        self._faults |= {("wheel", index): {} for index in units}
        self._gimbals = {index: self._faults.get(("gimbal", index), _NONE) for index in every}
        self._wheels = {index: self._faults.get(("wheel", index), _NONE) for index in every}
        self._last_rates = dict.fromkeys(every, 0.0)
        self._runaway_rates = dict.fromkeys(units, 0.0)
        self._max_torques = [unit.wheel.max_torque if unit.wheel else 0.0 for unit in cluster.units]
        self._last_torques = [0.0 for _ in every]
        self._runaway_torques = [0.0 for _ in every]

    def inject(self, fault: Fault) -> str:
        if not self._allowed:
            return "the rig file does not allow it; set `fault_injection: true` there"
        if (fault.device, fault.index) not in self._faults:
            return f"this rig has no working {unit_name(fault.device, fault.index)}"
        if fault.kind not in _KINDS[fault.device]:
            return f"a rig cannot make a {fault.device} {fault.kind}"
        if fault.device == "wheel" and fault.kind in COMMANDED_WHEEL_FAULTS:
            if not (most := self._max_torques[fault.index]):
                return holds_its_speed(fault.index, fault.kind)
            if fault.kind == "runaway":
                against = math.copysign(most, -self._last_torques[fault.index])
                torque = against if fault.torque is None else clip(fault.torque, -most, most)
                self._runaway_torques[fault.index] = torque
        elif fault.kind == "runaway":
            against = math.copysign(self._max_rate, -self._last_rates[fault.index])
            self._runaway_rates[fault.index] = against if fault.rate is None else fault.rate
        if fault.device == "imu":
            self._imu.start(fault)
        else:
            self._faults[fault.device, fault.index][fault.kind] = fault
        return ""

    def clear(self, device: str, index: int, kind: str) -> str:
        faults = self._faults.get((device, index), _NONE)
        ending = [name for name in faults if kind in ("", name)]
        for name in ending:
            del faults[name]
        return "" if ending else f"{unit_name(device, index)} has no injected fault"

    def end(self) -> list[tuple[str, int]]:
        """Clear every fault, and say which devices had one. A jump of a sensor stays, since
        taking it back would be another."""
        had = [device for device, faults in self._faults.items() if faults]
        for faults in self._faults.values():
            for kind in set(faults) - {"encoder_bias", *imu_faults.STEPS}:
                del faults[kind]
        return had

    def pass_imu(self, real: Readings, shown: Readings) -> None:
        self._imu.deliver(real, shown)

    def pass_unit(self, index: int, real: UnitReading, shown: UnitReading) -> None:
        faults = self._gimbals[index]
        if "silent" not in self._wheels[index]:
            shown.wheel_momentum, shown.wheel_stamp = real.wheel_momentum, real.wheel_stamp
            shown.wheel_valid = real.wheel_valid
        if "silent" in faults:
            return
        shown.stamp, shown.valid = real.stamp, real.valid
        if "encoder_frozen" in faults:
            shown.rate = 0.0
        else:
            bias = faults["encoder_bias"].angle if "encoder_bias" in faults else 0.0
            shown.angle, shown.rate = real.angle + bias, real.rate

    def gimbal_rate(self, index: int, demand: UnitDemand) -> float:
        faults = self._gimbals[index]
        self._last_rates[index] = demand.rate
        if not demand.powered or "stuck" in faults or "silent" in faults:
            return 0.0
        if "runaway" in faults:
            return self._runaway_rates[index]
        return demand.rate * (faults["degraded"].effectiveness if "degraded" in faults else 1.0)

    def wheel_torque(self, index: int, demand: UnitDemand) -> float:
        faults = self._wheels[index]
        self._last_torques[index] = torque = demand.wheel_torque
        if "stuck" in faults:
            return 0.0
        if "runaway" in faults:
            return self._runaway_torques[index]
        return torque * (faults["degraded"].effectiveness if "degraded" in faults else 1.0)

    def wheel_powered(self, index: int, demand: UnitDemand) -> bool:
        """A silent drive's watchdog would let its wheel coast."""
        return demand.wheel_powered and "silent" not in self._wheels[index]

    def spin_down_time(self, index: int) -> float | None:
        fault = self._wheels[index].get("spin_down")
        return fault.spin_down_time if fault else None
