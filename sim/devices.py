"""The plant behind the device port, with every fault that it can produce."""

import math

from fsw.commands import COMMANDED_WHEEL_FAULTS, Fault, holds_its_speed, unit_name
from fsw.maths.vector import zeros
from fsw.ports import Demands, Devices, Readings
from fsw.vehicle.specification import UnitSpec
from sim.imu_faults import KINDS as IMU_FAULTS
from sim.plant import Plant
from sim.sensors import SensorModel, Sensors
from sim.torquer import Torquer


class SimulatedDevices(Devices):
    def __init__(self, plant: Plant, model: SensorModel, units: list[UnitSpec]) -> None:
        self.plant = plant
        self._units = units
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
            demand, encoder, motor = demands.units[index], self._sensors.encoders[index], cmg.motor
            # A silent drive is cut off both ways, and its watchdog stops it.
            if motor is not None:
                motor.demand = demand.wheel_torque
                motor.powered = demand.wheel_powered and not encoder.wheel_silent
            if encoder.silent:
                cmg.powered = False
            else:
                cmg.demand, cmg.powered = demand.rate, demand.powered
        if self._torquer is not None:
            self._torquer.demand = demands.torque

    def stop(self) -> None:
        for cmg in self.plant.cmgs:
            cmg.demand, cmg.powered = 0.0, False
            if cmg.motor is not None:
                cmg.motor.demand, cmg.motor.powered = 0.0, False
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
        units = self._units
        counts = {"wheel": len(units), "imu": 1, "torquer": 3 if self._torquer else 0}
        counts["gimbal"] = sum(1 for unit in units if unit.gimballed)
        if not 0 <= index < counts.get(device, 0):
            return f"this vehicle has no {unit_name(device, index)}"
        if device in ("gimbal", "wheel") and units[index].shut_down:
            return f"unit {index + 1} is shut down"
        return ""

    def _set(self, fault: Fault, on: bool) -> str:
        if fault.device == "gimbal":
            known = self._set_gimbal(fault, on)
        elif fault.device == "imu":
            known = self._set_imu(fault, on)
        elif fault.device == "wheel":
            if fault.kind in COMMANDED_WHEEL_FAULTS and self._units[fault.index].wheel is None:
                return holds_its_speed(fault.index, fault.kind)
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
        cmg, unit = self.plant.cmgs[fault.index], self._units[fault.index]
        full, motor = self._wheel_momenta[fault.index], cmg.motor
        if motor is None or unit.wheel is None:
            if fault.kind == "spin_down":
                cmg.wheel_target = 0.0 if on else full
                cmg.wheel_torque = full / fault.spin_down_time
            return fault.kind == "spin_down"
        if fault.kind == "spin_down":
            full = full if unit.gimballed else unit.wheel.highest_momentum
            motor.braking = full / fault.spin_down_time if on else 0.0
        elif fault.kind == "stuck":
            motor.stuck = on
        elif fault.kind == "degraded":
            motor.effectiveness = fault.effectiveness if on else 1.0
            motor.ripple = fault.ripple if on else 0.0
            motor.ripple_frequency = fault.ripple_frequency
        elif fault.kind == "runaway":
            against = math.copysign(motor.max_torque, -motor.demand)
            motor.running_away = on
            motor.runaway_torque = against if fault.torque is None else fault.torque
        elif fault.kind == "silent":
            self._sensors.encoders[fault.index].wheel_silent = on
        else:
            return False
        return True

    def _set_torquer(self, fault: Fault, on: bool) -> bool:
        if fault.kind != "degraded" or self._torquer is None:
            return False
        axis = self._torquer.axes[fault.index]
        axis.effectiveness = fault.effectiveness if on else 1.0
        axis.ripple = fault.ripple if on else 0.0
        axis.ripple_frequency = fault.ripple_frequency
        return True
