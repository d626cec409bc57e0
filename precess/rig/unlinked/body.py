"""Motors in the loop: the scenario's plant, turned by what the real motors report."""

import math
from dataclasses import replace

from fsw.maths.quaternion import identity
from fsw.maths.vector import clip, zero_matrix, zeros
from fsw.vehicle.servo import Servo
from hal.device import Motor
from precess.assembly.plant import build_plant, sensor_model
from precess.rig.bench import Bench
from precess.rig.constraints import unseen_cycles
from precess.rig.drivers.unlinked import Simulated
from precess.rig.parts import Gimbal, Wheel
from precess.rig.unlinked.devices import NoLink
from precess.scenario.model import Scenario
from precess.scenario.quantities import radians
from sim.cmg import Cmg
from sim.delayed_torque import Delayed
from sim.emulators.late_shaft import LateShaft
from sim.emulators.mechanics import GimbalShaft, ImuSeat, Shaft, WheelShaft
from sim.emulators.world import World

LONGEST_GAP = 0.05  # s through which a silent gimbal is taken to keep its rate


class SimulatedBody:
    """It is held at its initial attitude until `release`.

    A reply tells where a motor was when it was asked. So the plant stays at the time of the last
    requests, and no measured angle has to be carried forward.
    """

    def __init__(self, bench: Bench, scenario: Scenario) -> None:
        link = bench.sensor.imu.link
        assert isinstance(link, NoLink)
        bench.links.sort(key=lambda each: each is link)  # it is read after the real motors
        link.listeners.append(self._catch_up)
        self.plant = plant = build_plant(scenario)
        self._bench, self._world, self._epoch = bench, World(plant), bench.time.now()
        self._initial_rate = radians(scenario.initial.rate_deg_s)
        self._free = plant.inverse_inertia, plant.disturbances
        self._gimbals: list[tuple[Gimbal, Cmg]] = []
        self._wheels: list[tuple[Wheel, Cmg, float]] = []  # with the momentum at full speed
        self._shafts: list[tuple[Motor, Shaft]] = []
        sensors = sensor_model(scenario)
        late = sensors.undeclared_cycles + unseen_cycles(scenario)
        gimbals = {gimbal.index: gimbal for gimbal in bench.gimbals}
        for wheel in bench.wheels:
            self._add_unit(gimbals.get(wheel.index), wheel, late * sensors.period)
        plant.inverse_inertia, plant.disturbances = zero_matrix(), []
        plant.restart(zeros())
        self._seat = ImuSeat(self._world, replace(sensors, undeclared_cycles=late), identity(), 0.0)

    def release(self) -> None:
        """At the flight's time 0."""
        plant = self.plant
        plant.inverse_inertia, disturbances = self._free
        plant.disturbances = [Delayed(source, plant.time) for source in disturbances]
        plant.restart(self._initial_rate)

    def _add_unit(self, gimbal: Gimbal | None, wheel: Wheel, delay: float) -> None:
        index, rig, world = wheel.index, self._bench.rig, self._world
        cmg, settings = self.plant.cmgs[index], rig.wheels[index]
        cluster, full = self._bench.vehicle.cluster, wheel.full_momentum
        if gimbal:
            full *= cmg.momentum / (cluster.units[index].nominal_ratio * cluster.momentum)
        shafts: list[tuple[Motor, Shaft]] = []
        if gimbal and isinstance(rig.gimbals[index].drive, Simulated):
            zero = math.radians(rig.gimbals[index].zero_deg) * gimbal.ratio
            shafts.append((gimbal.motor, GimbalShaft(world, cmg, gimbal.ratio, zero)))
        elif gimbal:  # the real servo takes the place of the model, with all its flaws
            cmg = self.plant.cmgs[index] = Cmg(cmg.mount, Servo(0.0, math.inf, math.inf), 0.0)
            self._gimbals.append((gimbal, cmg))
        cmg.momentum, cmg.wheel_target, cmg.motor = 0.0, 0.0, None
        if isinstance(settings.drive, Simulated):
            inertia = settings.sign * full / settings.speed()
            shafts.append((wheel.motor, WheelShaft(world, cmg, inertia, full)))
        else:
            self._wheels.append((wheel, cmg, full))
        for motor, shaft in shafts:
            self._shafts.append((motor, LateShaft(world, shaft, delay) if delay else shaft))

    def _catch_up(self, asked_at: float) -> None:
        span = asked_at - self._epoch - self._world.time
        if span > 0.0:
            self._aim_at_the_readings(asked_at, span)
            self._world.sleep_until(asked_at - self._epoch)
        imu = self._bench.sensor.imu
        imu.attitude, imu.rate = self._seat.sample(imu.reference)
        imu.note_sample(asked_at)
        for motor, shaft in self._shafts:
            motor.position, motor.speed = shaft.angle(), shaft.speed()
            if motor.ready:
                shaft.drive(motor.target)
            else:
                shaft.release()

    def _aim_at_the_readings(self, time: float, span: float) -> None:
        for gimbal, cmg in self._gimbals:
            gimbal.update()
            gap = clip(time - gimbal.sampled_at, -LONGEST_GAP, LONGEST_GAP)
            cmg.demand = (gimbal.angle + gimbal.rate * gap - cmg.servo.angle) / span
        for wheel, cmg, full in self._wheels:
            cmg.wheel_target = wheel.speed() * full
            cmg.wheel_torque = abs(cmg.wheel_target - cmg.momentum) / span
