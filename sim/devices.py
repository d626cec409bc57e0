"""The plant behind the device port, with every fault that it can produce."""

import math

from fsw.commands import Fault, unit_name
from fsw.maths.vector import zeros
from fsw.ports import Demands, Devices, Readings
from sim.imu_faults import KINDS as IMU_FAULTS
from sim.plant import Plant
from sim.sensors import SensorModel, Sensors
from sim.torquer import Torquer


class SimulatedDevices(Devices):
    def __init__(self, plant: Plant, model: SensorModel) -> None:
        self.plant = plant
        self._sensors = Sensors(plant, model)
        self._wheel_momenta = [cmg.momentum for cmg in plant.cmgs]
        self._faults: list[Fault] = []
        self._torquer: Torquer | None = None
        for source in plant.disturbances:
            if isinstance(source, Torquer):
                self._torquer = source

    def read(self, readings: Readings) -> None:
        self._sensors.read(readings)

    def write(self, demands: Demands) -> None:
        for index, cmg in enumerate(self.plant.cmgs):
            if cmg.motor is not None:
                cmg.motor.demand = demands.units[index].wheel_torque
            if self._sensors.encoders[index].silent:  # cut off both ways, its watchdog stops it
                cmg.powered = False
            else:
                demand = demands.units[index]
                cmg.demand, cmg.powered = demand.rate, demand.powered
        if self._torquer is not None:
            self._torquer.demand = demands.torque

    def stop(self) -> None:
        for cmg in self.plant.cmgs:
            cmg.demand, cmg.powered = 0.0, False
            if cmg.motor is not None:
                cmg.motor.demand = 0.0
        if self._torquer is not None:
            self._torquer.demand = zeros()

    def inject(self, fault: Fault) -> str:
        refusal = self._missing(fault.device, fault.index) or self._set(fault, True)
        if not refusal:
            key = (fault.device, fault.index, fault.kind)
            self._faults = [f for f in self._faults if (f.device, f.index, f.kind) != key]
            self._faults.append(fault)
        return refusal

    def clear(self, device: str, index: int, kind: str) -> str:
        ending = [
            fault
            for fault in self._faults
            if fault.device == device and fault.index == index and kind in ("", fault.kind)
        ]
        for fault in ending:
            self._set(fault, False)
            self._faults.remove(fault)
        return "" if ending else f"{unit_name(device, index)} has no injected fault"

    def _missing(self, device: str, index: int) -> str:
        cmgs = len(self.plant.cmgs)
        counts = {"gimbal": cmgs, "wheel": cmgs, "imu": 1, "torquer": 3 if self._torquer else 0}
        if not 0 <= index < counts.get(device, 0):
            return f"this vehicle has no {unit_name(device, index)}"
        if device in ("gimbal", "wheel") and self._wheel_momenta[index] == 0.0:
            return f"unit {index + 1} is shut down"
        return ""

    def _set(self, fault: Fault, on: bool) -> str:
        if fault.device == "gimbal":
            known = self._set_gimbal(fault, on)
        elif fault.device == "imu":
            known = self._set_imu(fault, on)
        elif fault.device == "wheel":
            known = self._set_wheel(fault, on)
        else:
            known = self._set_torquer(fault, on)
        return "" if known else f"the plant cannot make a {fault.device} {fault.kind}"

    def _set_gimbal(self, fault: Fault, on: bool) -> bool:
        cmg, encoder = self.plant.cmgs[fault.index], self._sensors.encoders[fault.index]
        if fault.kind == "stuck":
            cmg.jammed = on
        elif fault.kind == "degraded":
            cmg.effectiveness = fault.effectiveness if on else 1.0
        elif fault.kind == "runaway":
            against = math.copysign(cmg.servo.max_rate, -cmg.demand)
            cmg.running_away = on
            cmg.runaway_rate = against if fault.rate is None else fault.rate
        elif fault.kind == "encoder_frozen":
            encoder.frozen = on
        elif fault.kind == "encoder_bias":
            encoder.bias = fault.angle if on else 0.0
        elif fault.kind == "silent":
            encoder.silent = on
        else:
            return False
        return True

    def _set_imu(self, fault: Fault, on: bool) -> bool:
        if fault.kind not in IMU_FAULTS:
            return False
        if on:
            self._sensors.imu_faults.start(fault)
        else:
            del self._sensors.imu_faults.active[fault.kind]
        return True

    def _set_wheel(self, fault: Fault, on: bool) -> bool:
        if fault.kind != "spin_down":
            return False
        cmg, full = self.plant.cmgs[fault.index], self._wheel_momenta[fault.index]
        cmg.wheel_target = 0.0 if on else full
        cmg.wheel_torque = full / fault.spin_down_time
        return True

    def _set_torquer(self, fault: Fault, on: bool) -> bool:
        if fault.kind != "degraded" or self._torquer is None:
            return False
        axis = self._torquer.axes[fault.index]
        axis.effectiveness = fault.effectiveness if on else 1.0
        axis.ripple = fault.ripple if on else 0.0
        axis.ripple_frequency = fault.ripple_frequency
        return True
