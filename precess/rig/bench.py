"""A connected testbed. Every gimbal demand passes its limiter, whoever gives it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from fsw.commands import unit_name
from fsw.estimation.cluster import ClusterState
from fsw.limiter import Limiter
from fsw.maths.vector import zeros
from fsw.steering.rates import resting_rates
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle
from hal.device import Device, Duty, Motor
from hal.link import Link
from hal.timebase import Timebase
from precess.rig.file import Rig
from precess.rig.open_loop import make_wheel
from precess.rig.parts import AttitudeSensor, Gimbal, Wheel
from precess.rig.tracking import TrackedSensor
from precess.rig.zeros import Zeros


class Bench:
    """Units that the scenario shuts down are left alone: they may be unplugged."""

    def __init__(
        self, rig: Rig, vehicle: Vehicle, links: Mapping[str, Link], time: Timebase
    ) -> None:
        self.rig = rig
        self.vehicle = vehicle
        self.watchdog: float = rig.limits.watchdog_s
        self.links = list(links.values())
        self.time = time
        self.next_cycle = self.transmitted_at = time.now()
        self.gimbals: list[Gimbal] = []
        self.wheels: list[Wheel] = []
        imu = rig.imu.device.imu(links[rig.imu.device.link], rig.imu.rate_hz)
        self.sensor = AttitudeSensor(imu, rig.imu, vehicle.sensors.gyro_delay)
        for index, unit in enumerate(vehicle.cluster.units):
            if not unit.shut_down:
                self._add_unit(index, links)
        self.cmg_wheels = [wheel for wheel in self.wheels if not wheel.reaction]
        self.reaction_wheels = [wheel for wheel in self.wheels if wheel.reaction]
        self.motors: list[Motor] = [gimbal.motor for gimbal in self.gimbals]
        self.motors += [wheel.motor for wheel in self.wheels]
        self.devices: list[Device] = [imu, *self.motors]
        if tracking := rig.tracker:
            tracker = tracking.device.imu(links[tracking.device.link], tracking.rate_hz)
            self.sensor = TrackedSensor(imu, rig.imu, vehicle.sensors.gyro_delay, tracker, tracking)
            self.devices.append(tracker)
        self.travel = [(math.radians(low), math.radians(high)) for low, high in rig.travel_deg()]
        units = [
            replace(vehicle.cluster.units[index], lowest_angle=low, highest_angle=high, wheel=None)
            for index, (low, high) in enumerate(self.travel)
        ]
        bounded = replace(vehicle, cluster=replace(vehicle.cluster, units=units))
        self._cluster = ClusterState(bounded.cluster)
        self._limiter = Limiter(bounded, together=False)
        self._health = Health(bounded.cluster)
        self._wanted = resting_rates(len(units))
        self.cut: set[Motor] = set()  # by an interlock, for good
        self.on_driver_error: Callable[[Exception], object] | None = None  # left out, it is raised
        self.each_cycle: Callable[[], object] = lambda: None  # of `cycles`
        self.after_receiving: Callable[[], object] = lambda: None  # in every phase
        self._zeros: Zeros | None = None

    def use_zeros(self, zeros: Zeros) -> None:
        self._zeros = zeros
        zeros.apply(self.gimbals)

    def require_zeros(self) -> None:
        """Raises AbortError if a gimbal's zero is not known."""
        if self._zeros:
            self._zeros.require(self.gimbals)

    def receive(self) -> None:
        for link in self.links:
            try:
                link.receive()
            except Exception as error:
                self._survive(error)
        self.sensor.update()
        for gimbal in self.gimbals:
            gimbal.update()
        self.after_receiving()

    def turn_gimbals(self, rates: dict[int, float]) -> None:
        """Those not named come to rest. Limits go by the real encoders, whatever is injected."""
        units, now = self._cluster.units, self.time.now()
        for gimbal in self.gimbals:
            unit, age = units[gimbal.index], now - gimbal.sampled_at
            blind = age > self.watchdog
            unit.servo.angle, unit.servo.rate = gimbal.angle + gimbal.rate * age, gimbal.rate
            self._wanted[gimbal.index].rate = 0.0 if blind else rates.get(gimbal.index, 0.0)
        limited = self._limiter.apply(self._cluster, self._health, self._wanted, zeros())
        for gimbal in self.gimbals:
            gimbal.motor.target = limited.units[gimbal.index].rate * gimbal.ratio

    def halt_gimbals(self) -> None:
        """The last resort: it does not keep the acceleration limit."""
        for gimbal in self.gimbals:
            gimbal.motor.target = 0.0
            self._limiter.assume_demand(gimbal.index, 0.0)

    def switch_all(self, powered: bool) -> None:
        for motor in self.motors:
            motor.switch(powered and motor not in self.cut)

    def transmit(self) -> None:
        self.transmitted_at = self.time.now()
        for device in self.devices:
            try:
                device.transmit()
            except Exception as error:
                self._survive(error)
        for link in self.links:
            try:
                link.end_cycle()
            except Exception as error:
                self._survive(error)

    def cycles(self, seconds: float, transmit: bool = True) -> Iterator[float]:
        """The loop before the flight: yields the time so far, between receiving and sending.

        It counts cycles, so a stall neither skips part of a ramp nor uses up a timeout. A cycle
        that the caller breaks out of is finished by the next loop.
        """
        period = self.vehicle.period
        for count in range(max(1, round(seconds / period))):
            self.time.sleep_until(self.next_cycle)
            self.receive()
            self.each_cycle()
            yield count * period
            self.next_cycle = max(self.next_cycle, self.time.now() - 0.1 * period) + period
            if transmit:
                self.transmit()

    def _survive(self, error: Exception) -> None:
        """A driver's bug ends the run, but must not keep the stop from the other devices."""
        if self.on_driver_error is None:
            raise error
        self.on_driver_error(error)

    def _add_unit(self, index: int, links: Mapping[str, Link]) -> None:
        rig, cluster, period = self.rig, self.vehicle.cluster, self.vehicle.period
        if not rig.is_reaction_wheel(index):
            gimbal = rig.gimbals[index]
            top, accel = cluster.max_rate * gimbal.gear_ratio, cluster.max_accel * gimbal.gear_ratio
            duty = Duty(period, rig.limits.watchdog_s, False, top, accel)
            motor = gimbal.drive.motor(unit_name("gimbal", index), links[gimbal.drive.link], duty)
            self.gimbals.append(Gimbal(index, motor, gimbal))
        drive, duty = rig.wheels[index].drive, rig.wheel_duty(index, period)
        motor = drive.motor(unit_name("wheel", index), links[drive.link], duty)
        self.wheels.append(make_wheel(index, motor, rig))
