"""Someone else's simulator, as something that a session can fly on."""

import math
from typing import Any

from fsw.commands import Fault
from fsw.maths.vector import Vec3, zeros
from fsw.ports import NEVER, Demands, Readings, UnitReading
from precess.api.samples import Samples
from precess.assembly.vehicle import build_vehicle
from precess.inputs.errors import InputError
from precess.rig.injection import Injector
from precess.scenario.commands import split_unit
from precess.scenario.model import Scenario
from precess.session.backend import RunInProgress


class _Unwrapper:
    """Many simulators wrap their angles, and some have no rate to give."""

    def __init__(self) -> None:
        self._angle, self._time = math.nan, NEVER  # of the latest sample that was a number

    def take(self, angle: float, rate: float | None, now: float, unit: UnitReading) -> None:
        turns = (angle - self._angle) / math.tau
        mean_rate = 0.0
        if math.isfinite(turns):
            angle -= math.tau * round(turns)
            mean_rate = (angle - self._angle) / (now - self._time)
        if math.isfinite(angle):
            self._angle, self._time = angle, now
        unit.angle, unit.rate, unit.stamp = angle, mean_rate if rate is None else rate, now


class ExternalDevices:
    """Takes `samples` in, and leaves the demands out. Faults are made in between, as on a rig."""

    def __init__(self, scenario: Scenario) -> None:
        count = scenario.unit_count()
        self.samples: Samples | None = None
        self.gimbal_rates: tuple[float, ...] = ()
        self.powered: tuple[bool, ...] = ()
        self.wheel_torques: tuple[float, ...] = ()
        self.wheels_powered: tuple[bool, ...] = ()
        self.torque: Vec3 = zeros()
        self._real = Readings(count)
        self._gimbals = scenario.gimbal_count()
        self._encoders = [_Unwrapper() for _ in range(count)]
        self._injector = Injector(True, build_vehicle(scenario).cluster)

    def read(self, readings: Readings) -> None:
        real, samples, now = self._real, self.samples, readings.time
        assert samples is not None, "only Controller.step runs a cycle"
        if samples.attitude is not None:
            real.attitude, real.attitude_stamp = samples.attitude, now
        if samples.body_rate is not None:
            real.body_rate, real.gyro_stamp = samples.body_rate, now
        self._injector.pass_imu(real, readings)
        for index, unit in enumerate(real.units):
            if (angle := samples.angles[index]) is not None:
                self._encoders[index].take(angle, samples.rates[index], now, unit)
            if (momentum := samples.momenta[index]) is not None:
                unit.wheel_momentum, unit.wheel_stamp = momentum, now
            self._injector.pass_unit(index, unit, readings.units[index])

    def write(self, demands: Demands) -> None:
        cmgs = demands.units[: self._gimbals]
        self.gimbal_rates = tuple(self._injector.gimbal_rate(*unit) for unit in enumerate(cmgs))
        self.powered = tuple(unit.powered for unit in cmgs)
        self.wheel_torques = tuple(unit.wheel_torque for unit in demands.units)
        self.wheels_powered = tuple(unit.wheel_powered for unit in demands.units)
        self.torque = demands.torque

    def stop(self) -> None:
        """Nothing moves unless the caller moves it."""

    def inject(self, fault: Fault) -> str:
        return self._injector.inject(fault)

    def clear(self, device: str, index: int, kind: str) -> str:
        return self._injector.clear(device, index, kind)


class ExternalSimulator:
    kind = "external"
    truth = None

    def __init__(self, scenario: Scenario) -> None:
        for position, entry in enumerate(scenario.timeline):
            if entry.inject and split_unit(entry.inject.unit)[0] in ("wheel", "torquer"):
                raise InputError(
                    f"{scenario.name}: timeline.{position}.inject: a Controller makes faults of "
                    f"gimbals and sensors only, so not {entry.inject.fault} of {entry.unit()}; "
                    "take the entry out, and make the fault in your simulator"
                )
        self.scenario = scenario
        self.devices = ExternalDevices(scenario)

    def about(self) -> dict[str, Any]:
        return {"backend": self.kind}

    def start(self, run: RunInProgress) -> bool:
        return True

    def shut_down(self, run: RunInProgress) -> None:
        """There are no more readings, so no more cycles."""
