"""The testbed behind the flight software's device port."""

import math

from fsw.commands import Fault
from fsw.ports import NEVER, Demands, Devices, Readings, UnitDemand
from precess.rig.bench import Bench
from precess.rig.injection import Injector
from precess.rig.interlocks import Interlocks
from precess.rig.parts import Wheel
from precess.rig.tracking import TrackedSensor


class RigDevices(Devices):
    """A stamp is the time at which the sample was taken, plus the cycle that a reply takes.

    The estimator takes the declared delay off again, so it knows each sample's true age, also after
    a stall or in a batch. What is declared beyond that cycle passes where no driver can see it.
    """

    def __init__(self) -> None:
        self._bench: Bench | None = None

    def attach(self, bench: Bench) -> None:
        self._bench = bench

    def begin(self, interlocks: Interlocks) -> None:
        bench = self._attached()
        cluster = bench.vehicle.cluster
        self._injector = Injector(bench.rig.fault_injection, cluster)
        self._commanded = [unit.wheel is not None for unit in cluster.units]
        for wheel in bench.wheels:
            wheel.steered = self._commanded[wheel.index]
        self._real = Readings(len(cluster.units))
        self._interlocks = interlocks
        self._start = bench.next_cycle
        self._epoch = math.inf  # the bench's time at the loop's time zero
        self._sampled_at = dict.fromkeys(bench.devices, NEVER)
        self._flying = self._powered = True

    def end_injection(self) -> list[tuple[str, int]]:
        """The flight is over, and the shut-down sets the CMGs' wheel speeds from here on."""
        self._flying = False
        for wheel in self._attached().cmg_wheels:
            wheel.steered = False
        return self._injector.end()

    def switch_off(self) -> None:
        self._powered = False
        self._attached().switch_all(False)

    def read(self, readings: Readings) -> None:
        bench = self._attached()
        # This runs an emulated world on. In real time it has long passed; but it keeps a loop on
        # simulated time from rushing real devices.
        bench.time.sleep_until(self._start + readings.time)
        self._epoch = min(self._epoch, bench.time.now() - readings.time)
        bench.receive()
        self._interlocks.check()
        self._take_samples(bench)
        self._injector.pass_imu(self._real, readings)
        for wheel in bench.wheels:
            index = wheel.index
            self._injector.pass_unit(index, self._real.units[index], readings.units[index])

    def write(self, demands: Demands) -> None:
        bench, injector, rates = self._attached(), self._injector, {}
        for gimbal in bench.gimbals:
            demand = demands.units[gimbal.index]
            rates[gimbal.index] = injector.gimbal_rate(gimbal.index, demand)
            gimbal.motor.switch(demand.powered and self._powered and gimbal.motor not in bench.cut)
        bench.turn_gimbals(rates)
        for wheel in bench.wheels:
            self._drive_wheel(bench, wheel, demands.units[wheel.index])
        bench.transmit()

    def stop(self) -> None:
        """For a shut-down that has itself failed. The wheels coast."""
        if self._bench is not None and any(motor.powered for motor in self._bench.motors):
            self._bench.halt_gimbals()
            self._bench.switch_all(False)
            self._bench.transmit()

    def inject(self, fault: Fault) -> str:
        return self._injector.inject(fault)

    def clear(self, device: str, index: int, kind: str) -> str:
        return self._injector.clear(device, index, kind)

    def _drive_wheel(self, bench: Bench, wheel: Wheel, demand: UnitDemand) -> None:
        motor, commanded = wheel.motor, self._commanded[wheel.index]
        if commanded:
            powered = self._injector.wheel_powered(wheel.index, demand)
            motor.switch(powered and self._powered and motor not in bench.cut)
        if commanded and not motor.ready:
            wheel.follow()
        elif (seconds := self._injector.spin_down_time(wheel.index)) is not None:
            wheel.approach(0.0, bench.vehicle.period / seconds)
        elif wheel.steered:
            wheel.push(self._injector.wheel_torque(wheel.index, demand))
        elif self._flying and wheel.demand < 1.0:
            wheel.approach(1.0)

    def _take_samples(self, bench: Bench) -> None:
        real, sensor, seen = self._real, bench.sensor, self._sampled_at
        shift = bench.vehicle.period - self._epoch
        if (sampled_at := sensor.imu.sampled_at) > seen[sensor.imu]:  # its own delay is declared
            seen[sensor.imu] = sampled_at
            real.body_rate, real.gyro_stamp = sensor.gyro, sampled_at + shift
            if isinstance(sensor, TrackedSensor):
                real.gyro_valid = sensor.gyro_sound
            else:
                real.attitude, real.attitude_stamp = sensor.attitude, real.gyro_stamp
                real.gyro_valid = real.attitude_valid = sensor.sound
        if isinstance(sensor, TrackedSensor) and sensor.tracker.sampled_at > seen[sensor.tracker]:
            seen[sensor.tracker] = sampled_at = sensor.tracker.sampled_at
            real.attitude, real.attitude_stamp = sensor.pose(), sampled_at + shift
            real.attitude_valid = not sensor.tracker.fault
        for gimbal in bench.gimbals:
            unit = real.units[gimbal.index]
            if gimbal.sampled_at > seen[gimbal.motor]:
                seen[gimbal.motor] = gimbal.sampled_at
                unit.angle, unit.rate = gimbal.angle, gimbal.rate
                unit.stamp = gimbal.sampled_at + shift
            unit.valid = not (gimbal.motor.fault or gimbal.motor in bench.cut)
        for wheel in bench.wheels:
            unit = real.units[wheel.index]
            if wheel.motor.sampled_at > seen[wheel.motor]:
                seen[wheel.motor] = wheel.motor.sampled_at
                unit.wheel_momentum = wheel.momentum()
                unit.wheel_stamp = wheel.motor.sampled_at + shift
            unit.wheel_valid = not (wheel.motor.fault or wheel.motor in bench.cut)

    def _attached(self) -> Bench:
        assert self._bench is not None, "the backend has not been started"
        return self._bench
