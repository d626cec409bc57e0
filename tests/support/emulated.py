"""Emulated rigs on simulated time, and single devices on a bare emulated line."""

import math

from fsw.maths.quaternion import identity, tilt
from fsw.maths.vector import zeros
from fsw.vehicle import geometry
from fsw.vehicle.servo import Servo
from hal.device import Duty
from hal.slcan import SlcanLink
from precess.rig.backend import RigBackend
from precess.rig.file import load_rig
from precess.scenario.files import load
from precess.session.session import Session
from sim.cmg import Cmg
from sim.emulators.can_bus import CanBus
from sim.emulators.line import Line
from sim.emulators.mechanics import GimbalShaft
from sim.emulators.world import World
from sim.plant import Plant

PYRAMID, BOX = "canopen-pyramid", "dynamixel-box"
WHEELS, TWIN = "wheel-table", "twin-table"
QUICK_RIG = {"limits.spin_up_s": 1, "limits.watchdog_s": 0.1, "checks.wiggle": False, "park": False}
SLEW = {"at_s": 0, "slew": {"euler_deg": [0, 0, 15]}}
# The examples carry the bench preset. Most tests look at one thing, on a table without flaws.
NO_FLAWS = {"truth": {}, "environment.air_bearing.offset_m": [4e-7, -3e-7, -2e-5]}
CRIPPLED = {"duration_s": 12, "expect.settle_within_s": 11.5}  # three units need longer for it
DUTY = Duty(period=0.01, watchdog=0.1, flywheel=False, max_speed=3.0, max_accel=20.0)


class Trial:
    """A short slew on an example rig with a quick start-up and no parking. It turns at 0.2 s."""

    def __init__(self, name, rig=None, scenario=None, commands=(), log=None, laws=None):
        short = {"duration_s": 4, "timeline": [SLEW, *commands], "expect.settle_within_s": 3.8}
        flown = load(name, NO_FLAWS | short | (scenario or {}))
        self.backend = RigBackend(load_rig(name, QUICK_RIG | (rig or {})), flown, emulate=True)
        self.rig = self.backend.emulated
        self.world, self.lines, self.devices = self.rig.world, self.rig.lines, self.rig.devices
        self.session = Session(flown, self.backend, log=log, record=True, own_laws=laws)

    def fly_to(self, time):
        if not self.world.time:
            self.session.start()
        self.session.fly_to(time)
        return self

    def finish(self):
        return self.fly_to(self.session.scenario.duration_s).session.close()

    def said(self, *parts):
        return any(
            all(part in event.message for part in parts) for event in self.session.record.events
        )

    def detections(self):
        return [(found.unit, found.finding) for found in self.session.record.detections]

    def fastest_gimbal(self):
        return max(map(abs, self.rig.gimbal_rates()))

    def when(self, name, action, after_s=0.0):
        """Do it this long after the first event of this name, such as a phase."""

        def listen(event):
            if event.name == name and not done:
                done.append(event)
                self.world.at(self.world.time + after_s, action)

        done = []
        self.session.record.listeners.append(listen)
        return self

    def send(self, **command):
        return self.session.send(command)

    def named(self, name):
        return [event for event in self.session.record.events if event.name == name]

    def tilt_deg(self):
        return math.degrees(tilt(self.world.plant().attitude))

    def rate_deg_s(self):
        return math.degrees(math.hypot(*self.world.plant().rate))

    def swing_deg(self, seconds=100):
        """The largest tilt from now on, with nothing but gravity acting."""
        plant, start, peak = self.world.plant(), self.world.time, 0.0
        for step in range(10 * seconds):
            plant.advance_to(start + 0.1 * step)
            peak = max(peak, tilt(plant.attitude))
        return math.degrees(peak)

    def wait(self, seconds):
        self.world.sleep_until(self.world.time + seconds)

    def sampled(self, read, period=0.01):
        """A list that goes on filling with what `read` gives."""
        values = []

        def sample():
            values.append(read())
            self.world.at(self.world.time + period, sample)

        sample()
        return values


class OneAxis:
    """One motor's shaft, and a line to reach it by."""

    def __init__(self, baud=1_000_000):
        self.cmg = Cmg(geometry.box()[0], Servo(0.0, 1000.0, 1000.0), 0.0)
        inertia = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
        self.world = World(Plant(inertia, [self.cmg], identity(), zeros(), []))
        self.line = Line(self.world, baud)
        self.shaft = GimbalShaft(self.world, self.cmg, 1.0, 0.0)

    def can(self):
        """The emulated bus, and the host's link to it."""
        bus = CanBus(self.line, 1_000_000)
        return bus, SlcanLink("can", self.line, 1_000_000, self.world)

    def wait(self, seconds):
        self.world.sleep_until(self.world.time + seconds)

    def run(self, device, seconds):
        for _ in range(round(seconds / DUTY.period)):
            device.transmit()
            device.link.end_cycle()
            self.wait(DUTY.period)
            device.link.receive()
