"""A rig file's devices, emulated on the scenario's plant."""

import math
from dataclasses import replace
from typing import Any

from fsw.commands import unit_name
from fsw.maths.vector import clip, zero_matrix, zeros
from hal.bridge import wire as bridge_wire
from precess.assembly.plant import build_plant, sensor_model
from precess.assembly.vehicle import build_vehicle
from precess.rig.constraints import unseen_cycles
from precess.rig.drivers.bridge import BridgeChannel, BridgeSensor
from precess.rig.drivers.canopen import Canopen
from precess.rig.drivers.custom import Custom
from precess.rig.drivers.dynamixel import Dynamixel
from precess.rig.drivers.imus import Vectornav, Xsens
from precess.rig.drivers.odrive import Odrive
from precess.rig.drivers.unlinked import External, Simulated
from precess.rig.file import GimbalSettings, Rig, WheelSettings
from precess.rig.links import CanSettings
from precess.scenario.model import Scenario
from sim.emulators.bridge import BridgeEmulator
from sim.emulators.can_bus import CanBus
from sim.emulators.cia402 import Cia402Drive
from sim.emulators.dynamixel import ServoEmulator
from sim.emulators.late_shaft import LateShaft
from sim.emulators.line import Line
from sim.emulators.mechanics import GimbalShaft, ImuSeat, Shaft, WheelShaft
from sim.emulators.odrive import OdriveEmulator
from sim.emulators.open_loop import HobbyEsc, Stepper
from sim.emulators.vectornav import VectornavEmulator
from sim.emulators.vrpn import VrpnEmulator
from sim.emulators.world import World
from sim.emulators.xsens import XsensEmulator

# A testbed is never found as the flight needs it: the start-up has to put these right.
PARKED = math.radians(8.0)
HEADING = math.radians(37.0)
ROOM_HEADING = math.radians(-52.0)  # a tracker counts from its own axes

FASTEST_COUNTING = 10_000.0  # steps a second, as in the bridge's sketch
GLANCE = 0.2  # s between the looks of the operator who switches on a wheel's own supply


class EmulatedRig:
    def __init__(self, rig: Rig, scenario: Scenario) -> None:
        flying = build_plant(scenario)
        momenta = [cmg.momentum for cmg in flying.cmgs]
        for cmg in flying.cmgs:  # the drive's speed loop takes the place of a torque motor
            cmg.momentum, cmg.wheel_target, cmg.motor = 0.0, 0.0, None
        for cmg, gimbal, travel in zip(flying.cmgs, rig.gimbals, rig.travel_deg(), strict=False):
            cmg.servo.angle = clip(cmg.servo.angle - PARKED, *map(math.radians, travel))
            if not (gimbal.drive.has_feedback() or gimbal.home):  # it counts from where it is
                cmg.servo.angle = -math.radians(gimbal.zero_deg)
        if isinstance(rig.imu.device, Simulated):  # the motors are bolted to a bench
            flying.inverse_inertia, flying.disturbances = zero_matrix(), []
        flying.restart(zeros())
        self.plant = flying
        self.world = world = World(self.plant)
        self.lines = {name: Line(world, link.baud) for name, link in rig.links.items()}
        self._rig, self._starting_angles = rig, scenario.gimbal_angles()
        self._wires: dict[str, Any] = {
            name: CanBus(self.lines[name], link.bitrate)
            if isinstance(link, CanSettings)
            else self.lines[name]
            for name, link in rig.links.items()
        }
        self._bridges: dict[str, BridgeEmulator] = {}
        reference_turn = {"enu": -math.pi / 2}.get(getattr(rig.imu.device, "reference", ""), 0.0)
        heading = HEADING if rig.imu.heading == "start" else reference_turn
        sensors = sensor_model(scenario)
        late = sensors.undeclared_cycles + unseen_cycles(scenario)
        sensors = replace(sensors, undeclared_cycles=late)
        seat = ImuSeat(world, sensors, rig.imu.mounting(), heading)
        self.devices: dict[str, Any] = {"imu": self._imu(seat)}
        if tracker := rig.tracker:
            heading = ROOM_HEADING if rig.imu.heading == "start" else 0.0
            markers = ImuSeat(world, sensors, tracker.mounting(), heading)
            line, keys = self.lines[tracker.device.link], tracker.device.arguments()
            self.devices["tracker"] = VrpnEmulator(line, markers, tracker.rate_hz, **keys)
        self.shafts: dict[str, GimbalShaft | WheelShaft] = {}
        for index, spec in enumerate(build_vehicle(scenario).cluster.units):
            if spec.shut_down:
                continue
            cmg, wheel = self.plant.cmgs[index], rig.wheels[index]
            inertia, full = wheel.sign * wheel.inertia_kgm2, wheel.momentum()
            parts: list[tuple[str, GimbalSettings | WheelSettings, GimbalShaft | WheelShaft]] = []
            if spec.gimballed:
                gimbal, full = rig.gimbals[index], momenta[index]
                zero = math.radians(gimbal.zero_deg) * gimbal.ratio()
                parts.append(("gimbal", gimbal, GimbalShaft(world, cmg, gimbal.ratio(), zero)))
                inertia = inertia * full / (spec.nominal_ratio * scenario.wheel_momentum())
            parts.append(("wheel", wheel, WheelShaft(world, cmg, inertia, full)))
            for kind, unit, shaft in parts:
                name = unit_name(kind, index)
                self.shafts[name] = shaft
                seen = LateShaft(world, shaft, late * sensors.period) if late else shaft
                self.devices[name] = self._motor(unit, seen)

    def gimbal_rates(self) -> list[float]:
        return [cmg.servo.rate for cmg in self.world.plant().cmgs]

    def wheel_momenta(self) -> list[float]:
        return [cmg.momentum for cmg in self.world.plant().cmgs]

    def _motor(self, unit: GimbalSettings | WheelSettings, shaft: Shaft) -> object:
        """None where there is no device to emulate."""
        match drive := unit.drive:
            case Canopen():
                return Cia402Drive(self._wires[drive.link], shaft, **drive.arguments("mode"))
            case Odrive():
                saved = 0.0 if drive.endpoints else self._rig.limits.watchdog_s
                firmware, counts = str(drive.firmware), drive.encoder_counts
                bus, endpoints = self._wires[drive.link], drive.read_endpoints()
                return OdriveEmulator(bus, shaft, drive.node, firmware, saved, counts, endpoints)
            case Dynamixel():
                return ServoEmulator(self._wires[drive.link], shaft, **drive.arguments())
            case BridgeChannel():
                bridge = self._bridge(drive.link)
                channel = _channel(unit, self._rig.limits.wheel_shares()[1])
                bridge.add_motor(drive.channel, channel, self._as_driven(unit, shaft))
                return bridge
            case Custom():
                return drive.make(drive.emulator, self._wires[drive.link], shaft)
            case External():
                assert isinstance(unit, WheelSettings)
                self._switch_on_when_asked(unit, shaft)
        return None

    def _imu(self, seat: ImuSeat) -> object:
        match device := self._rig.imu.device:
            case Vectornav():
                return VectornavEmulator(self._wires[device.link], seat, **device.arguments())
            case Xsens():
                return XsensEmulator(self._wires[device.link], seat)
            case BridgeSensor():
                self._bridge(device.link).add_imu(seat, device.reference)
                return self._bridge(device.link)
            case Custom():
                return device.make(device.emulator, self._wires[device.link], seat)
        return None

    def _bridge(self, link: str) -> BridgeEmulator:
        if link not in self._bridges:
            self._bridges[link] = BridgeEmulator(self.lines[link])
        return self._bridges[link]

    def _as_driven(self, unit: GimbalSettings | WheelSettings, shaft: Shaft) -> Shaft:
        if unit.drive.has_feedback():
            return shaft
        if isinstance(unit, GimbalSettings):
            return Stepper(self.world, shaft)
        return HobbyEsc(self.world, shaft, unit.speed() / (unit.coast_s or math.inf))

    def _switch_on_when_asked(self, wheel: WheelSettings, shaft: Shaft) -> None:
        """The run asks its operator for that once the gimbals stand at their starting angles."""
        world = self.world
        units = zip(world.plant().cmgs, self._starting_angles, strict=True)
        misses = [
            math.remainder(cmg.servo.angle - to, math.tau) for cmg, to in units if cmg.powered
        ]
        if misses and max(map(abs, misses)) < 0.25 * PARKED:
            accel = 2.0 * wheel.speed() / self._rig.limits.spin_up_s
            shaft.drive(wheel.sign * wheel.speed(), accel)
        else:
            world.at(world.time + GLANCE, lambda: self._switch_on_when_asked(wheel, shaft))


def _channel(unit: GimbalSettings | WheelSettings, top_share: float) -> bridge_wire.ChannelSpec:
    """What a firmware that is set up for this unit says of it."""
    flags = bridge_wire.MEASURED if unit.drive.has_feedback() else 0
    if isinstance(unit, WheelSettings):
        top = 1.25 * top_share * unit.speed()
        flags |= bridge_wire.WHEEL | (0 if flags else bridge_wire.ONE_WAY)
        return bridge_wire.ChannelSpec(flags, 0, top, top / 2000)
    counts = unit.drive.encoder_counts or 1
    top = 1000.0 if flags else FASTEST_COUNTING * math.tau / counts
    return bridge_wire.ChannelSpec(flags, counts, top, 0.001)
