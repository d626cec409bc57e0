"""Flies the examples `nadir-pointing` and `leaning-table` for long, with and without unloading.

python benchmarks/unloading.py [--orbits 10] [--table-s 3600] [--rig canopen-pyramid]
"""

import argparse
import math

import precess
from fsw.maths.quaternion import tilt
from fsw.maths.vector import norm
from precess.rig.backend import RigBackend
from precess.rig.file import load_rig
from precess.session.session import Session

ACQUIRED_S = 60.0


class Extremes:
    """Over every cycle, so that no run needs its columns in memory."""

    def __init__(self, session, plant, band_deg):
        self._session, self._plant, self._band = session, plant, math.radians(band_deg)
        self.error = self.tilt = self.stored = 0.0
        self.cycles = self.on_target = 0
        self.lost_at = math.inf

    def observe(self):
        session = self._session
        if session.time < ACQUIRED_S or session.flight.modes.stopping:
            return
        error = session.scorer.error()
        self.error = max(self.error, error)
        self.tilt = max(self.tilt, tilt(self._plant.attitude))
        self.stored = max(self.stored, norm(session.flight.state.cluster.momentum))
        self.cycles += 1
        if error <= self._band:
            self.on_target += 1
        elif math.isinf(self.lost_at):
            self.lost_at = session.time


def fly(title, scenario, band_deg, rig=None):
    """To the end, or until the cluster is full."""
    backend = RigBackend(load_rig(rig), scenario, emulate=True) if rig else None
    with Session(scenario, backend) as session:
        plant = backend.emulated.world.plant() if rig else session.backend.devices.plant
        seen, events = Extremes(session, plant, band_deg), []
        session.record.listeners.append(events.append)
        session.start()
        session.executive.observers.append(seen)
        while not session.ended and not session.record.detections:
            session.fly_to(session.time + 10.0)
        flown_s = session.time
    result = session.close()
    print(f"{title}: {flown_s:.0f} s, {'passed' if result.passed else 'failed'} {result.aborted}")
    print(f"  within {band_deg}° for {seen.on_target / max(seen.cycles, 1):.1%} of the time")
    print(f"  first outside at {seen.lost_at:.0f} s; at most {math.degrees(seen.error):.4f}° off")
    print(f"  the cluster held at most {seen.stored:.3g} N m s")
    if scenario.environment.air_bearing:
        leans = sum(event.name == "unloading" for event in events)
        print(f"  {leans} leans; tilted by at most {math.degrees(seen.tilt):.1f}°")
    for event in events:
        if event.kind in ("warning", "detection"):
            print(f"  {event.time:.0f} s: {event.name}: {event.message}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbits", type=float, default=10.0, help="0 leaves the satellite out")
    parser.add_argument("--table-s", type=float, default=3600.0, help="0 leaves the table out")
    parser.add_argument("--rig", help="fly the table on this rig's emulators")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    if options.orbits:
        satellite = precess.load("nadir-pointing", options.set)
        orbit_s = math.tau / satellite.environment.orbit_rate()
        satellite = satellite.changed({"duration_s": options.orbits * orbit_s})
        fly("Satellite with its torquer", satellite, 0.01)
        fly("Satellite without", satellite.changed({"torquer": None}), 0.01)
    if options.table_s:
        table = precess.load("leaning-table", options.set).changed({"duration_s": options.table_s})
        fly("Table that may lean", table, 0.3, options.rig)
        fly("Table that may not", table.changed({"unloading": None}), 0.3, options.rig)


if __name__ == "__main__":
    main()
