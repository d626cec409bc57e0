"""Ends runs on the emulated rigs in every way and phase, and watches the table's true motion.

    python benchmarks/endings.py [--cases 300] [--seed 1] [--unprotected] [--only CASE]
                                 [--rigs wheel-table twin-table]

Each table has a random imbalance, differs from its model, and starts near where it hangs. It flies
random slews, and stores momentum as it holds them, until something ends the run. It is watched for
two minutes more.
`--unprotected` turns the early interlock and the parking off.
"""

import argparse
import math
import multiprocessing
import random
import re
import signal
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

import precess
from fsw import events
from fsw.control.gain_schedule import Laws
from fsw.events import Event
from fsw.maths import quaternion
from fsw.vehicle.tuning import Tuning
from precess.assembly.user_laws import UserLaws
from precess.assembly.user_stages import UserControl
from precess.assembly.vehicle import build_vehicle
from precess.rig.backend import RigBackend
from precess.rig.file import load_rig
from precess.scenario.laws import ControlSettings
from precess.session.runner import Runner
from precess.session.session import Session

RIGS = ("canopen-pyramid", "dynamixel-box")
LIMIT_DEG, STEEPEST_SLEW_DEG = 25.0, 22.0
PHASES = {"checks": 0.1, "start_up": 0.25, "flight": 0.45, "shut_down": 0.2}  # shares of the cases
LENGTHS_S = {"checks": 0.7, "start_up": 12.0, "shut_down": 8.0}
FAULTS = [f"{part} {how}" for part in ("gimbal", "wheel") for how in ("trip", "silent", "runaway")]
CAUSES = ["stop", "signal", "interlock", "law raises", "gimbal jam", *FAULTS]
MOST_STORED = 1.0  # wheels' worth of momentum, at the steepest tilt, by the end of the flight
AFTERMATH_S = 120.0


@dataclass(frozen=True)
class Case:
    number: int
    rig: str
    offset_m: tuple[float, float, float]
    phase: str
    cause: str
    unit: int
    share: float  # of the phase, at which the cause comes
    changes: dict
    direction: tuple[float, float, float]

    def hanging_deg(self) -> float:
        x, y, z = self.offset_m
        return math.degrees(math.atan2(math.hypot(x, y), -z))

    def __str__(self) -> str:
        offset = ", ".join(f"{1e6 * part:.0f}" for part in self.offset_m)
        what = f"{self.cause} {self.unit}" if self.cause in CAUSES[4:] else self.cause
        hangs = f"hangs at {self.hanging_deg():.1f}°"
        return f"{self.number}: {self.rig}, ({offset}) µm, {hangs}; {what} in {self.phase}"


@dataclass(frozen=True)
class Outcome:
    case: Case
    peak_tilt_deg: float
    final_rate_deg_s: float
    fastest_wheel: float  # as a share of its speed
    stored: float  # in wheels, as the flight ended
    shut_down_s: float
    touch_deg_s: float | None
    braked_early: bool
    said: list[str]

    def is_safe(self) -> bool:
        at_rest = self.final_rate_deg_s < 1.0 and self.fastest_wheel < 0.02
        return at_rest and self.peak_tilt_deg <= LIMIT_DEG


def draw(number: int, seed: int, rigs: Sequence[str] = RIGS) -> Case:
    chance = random.Random(f"{seed}/{number}")
    rig = chance.choice(rigs)
    scenario = precess.load(rig)
    sideways, azimuth = chance.uniform(0, 20e-6), chance.uniform(0, math.tau)
    below = math.exp(chance.uniform(math.log(20e-6), math.log(200e-6)))
    offset = (sideways * math.cos(azimuth), sideways * math.sin(azimuth), -below)
    # It starts near where it hangs. If that is beyond the limit, it is let go from inside.
    lean, limit = math.atan2(sideways, below), math.radians(LIMIT_DEG)
    lean = lean if lean < limit else 0.5 * limit
    swing = min(math.radians(1.0), 0.25 * (limit - lean))
    axis = np.array([-math.sin(azimuth), math.cos(azimuth), 0.0])
    start = lean * axis + [chance.uniform(-swing, swing) for _ in range(3)]
    weight = scenario.environment.air_bearing.mass_kg * 9.81 * math.hypot(*offset)
    torque = weight * math.sin(lean + math.radians(STEEPEST_SLEW_DEG))
    stored = MOST_STORED * scenario.wheel_momentum() * (1.0 if scenario.cluster else 0.5)
    duration, free = min(40.0, stored / torque), scenario.spacecraft.free_mask()
    times = [0.0, *(chance.uniform(0, duration) for _ in range(chance.randint(0, 3)))]
    changes = {
        "seed": number,
        "duration_s": duration,
        "environment.air_bearing.offset_m": offset,
        "initial.quaternion": quaternion.from_rotation_vector(tuple((start * free).tolist())),
        "timeline": [
            {"at_s": at, "slew": {"quaternion": _target(chance, free)}} for at in sorted(times)
        ],
        "expect": {},
    }
    (phase,) = chance.choices(list(PHASES), list(PHASES.values()))
    direction = np.array([chance.gauss(0, 1) for _ in range(3)])
    direction = tuple((direction / np.linalg.norm(direction)).tolist())
    causes = [each for each in CAUSES if scenario.cluster or not each.startswith("gimbal")]
    cause = chance.choice([each for each in causes if each != "law raises" or phase == "flight"])
    unit, share = chance.randint(1, scenario.unit_count()), chance.random()
    changes["truth"] = {
        "inertia_scale": [chance.uniform(0.9, 1.1) for _ in range(3)],
        "momentum_nms": scenario.wheel_momentum() * chance.uniform(0.97, 1.03),
        "servo_bandwidth_scale": chance.uniform(0.85, 1.15),
    }
    if scenario.spacecraft.is_single_axis():  # it cannot hang askew
        offset = (0.0, 0.0, -below)
    return Case(number, rig, offset, phase, cause, unit, share, changes, direction)


def _target(chance: random.Random, free: tuple[float, ...]) -> tuple[float, ...]:
    lean = math.radians(STEEPEST_SLEW_DEG) * math.sqrt(chance.random())
    azimuth, yaw = chance.uniform(0, math.tau), chance.uniform(-math.pi, math.pi)
    tilting = (free[0] * lean * math.cos(azimuth), free[1] * lean * math.sin(azimuth), 0.0)
    return quaternion.turned(quaternion.from_euler((0.0, 0.0, yaw)), tilting)


class FaultyLaw:
    """Stands in for the scenario's control law from some moment on."""

    def __init__(self, torque_nm: np.ndarray | None) -> None:
        self._torque = torque_nm

    def torque(self, given: precess.ControlInput) -> np.ndarray:
        if self._torque is None:
            raise ZeroDivisionError("a bug in the law")
        return self._torque


def _strike(case: Case, session: Session) -> None:
    rig, (part, _, how) = session.backend.emulated, case.cause.partition(" ")
    name = f"{part}{case.unit}"
    if case.cause == "stop":
        session.send({"stop": {}})
    elif case.cause == "signal":
        signal.raise_signal(signal.SIGINT)
    elif case.phase == "flight" and case.cause in ("interlock", "law raises"):
        push = (
            0.3
            * Tuning(build_vehicle(session.scenario), lead=True).torque
            * np.array(case.direction)
        )
        _swap_the_law(session, FaultyLaw(push if case.cause == "interlock" else None))
    elif case.cause == "interlock":  # the IMU drops out for half a second
        rig.devices["imu"].alive = False
        rig.world.at(rig.world.time + 0.5, partial(setattr, rig.devices["imu"], "alive", True))
    elif how == "jam":
        rig.shafts[name].cmg.jammed = True
    elif how == "silent":
        rig.devices[name].alive = False
    elif how == "trip":
        _trip(rig.devices[name])
    else:
        run_away(rig.shafts[name], part, math.copysign(1.0, case.direction[0]))


def _swap_the_law(session: Session, law: FaultyLaw) -> None:
    schedule = session.flight.schedule
    own = UserLaws(control=law, on_error=session._law_raised)
    settings = ControlSettings.model_validate(own.overrides()["control"])
    schedule._usual = Laws(UserControl(settings, own), schedule._usual.steering)


def _trip(device: object) -> None:
    if hasattr(device, "drop_to_idle"):
        device.drop_to_idle(0x100)
    else:
        device.trip(0x2310 if hasattr(device, "node") else 5)


def run_away(shaft: object, part: str, sign: float) -> None:
    """While it has power, it ignores its demand."""
    if part == "gimbal":
        shaft.cmg.running_away, shaft.cmg.runaway_rate = True, sign * shaft.cmg.servo.max_rate
    else:
        drive = shaft.drive
        shaft.drive = lambda *_: drive(math.copysign(900.0, shaft.inertia), 100.0)


def fly(case: Case, protected: bool = True, log: str | None = None) -> Outcome:
    scenario = precess.load(case.rig, case.changes)
    backend = RigBackend(
        load_rig(case.rig, {"checks.level_deg": LIMIT_DEG, "park": protected}),
        scenario,
        emulate=True,
    )
    world, session = backend.emulated.world, Session(scenario, backend, log)
    path, began, stored = [], {}, [0.0]
    wheel = scenario.wheel_momentum()

    def sample() -> None:
        plant = world.plant()
        up = quaternion.vertical(plant.attitude)
        path.append((quaternion.tilt(plant.attitude), np.linalg.norm(np.cross(plant.rate, up))))
        world.at(world.time + 0.05, sample)

    def follow(event: Event) -> None:
        if events.PHASE.matches(event):
            began[event.name] = world.time
            if not protected:  # compiled code cannot be patched
                backend._phases._interlocks.looking_ahead = False
            stored[0] = math.hypot(*world.plant().inertial_momentum[:2]) / wheel
            if event.name == case.phase:
                delay = case.share * LENGTHS_S.get(case.phase, scenario.duration_s)
                world.at(world.time + delay, partial(_strike, case, session))

    sample()
    session.record.listeners.append(follow)
    with Runner(False, None) as runner, suppress(ZeroDivisionError):
        runner.fly(session)
    ended, plant = world.time, world.plant()
    rate = np.linalg.norm(plant.rate)
    fastest = max(map(abs, backend.emulated.wheel_momenta())) / wheel
    for step in range(round(AFTERMATH_S / 0.1)):
        plant.advance_to(ended + 0.1 * step)
        up = quaternion.vertical(plant.attitude)
        path.append((quaternion.tilt(plant.attitude), np.linalg.norm(np.cross(plant.rate, up))))
    tilts, rates = np.degrees(path).T
    touch = np.flatnonzero(tilts >= scenario.environment.air_bearing.tilt_stop_deg)
    shown = ("abort", "warning", "detection")
    said = [f"{e.time:.1f} s: {e.message}" for e in session.record.events if e.kind in shown]
    return Outcome(
        case,
        tilts.max(),
        math.degrees(rate),
        fastest,
        stored[0],
        ended - began.get("shut_down", ended),
        rates[touch[0] - 1] if touch.size else None,
        "must brake now" in session.aborted,
        said,
    )


def describe(outcome: Outcome) -> str:
    touch = "" if outcome.touch_deg_s is None else f", touched at {outcome.touch_deg_s:.1f}°/s"
    return (
        f"{outcome.case}\n    peak {outcome.peak_tilt_deg:.1f}°{touch}, left at "
        f"{outcome.final_rate_deg_s:.2f}°/s, wheels {outcome.fastest_wheel:.0%}, stored "
        f"{outcome.stored:.2f}, {outcome.shut_down_s:.0f} s to shut down"
    )


def summarise(outcomes: list[Outcome]) -> None:
    for title, inside in (("inside", True), ("outside", False)):
        group = [each for each in outcomes if (each.case.hanging_deg() < LIMIT_DEG) == inside]
        safe = [each for each in group if each.is_safe()]
        print(f"Tables that hang {title} the limit: {len(safe)} of {len(group)} ended safely")
        for name in ("stored", "final_rate_deg_s", "shut_down_s", "touch_deg_s"):
            if values := [v for each in group if (v := getattr(each, name)) is not None]:
                figures = f"median {np.median(values):.2f}, most {max(values):.2f}"
                print(f"  {name}: {figures}, of {len(values)}")
    print("Phases:", dict(Counter(each.case.phase for each in outcomes)))
    print("Causes:", dict(Counter(each.case.cause for each in outcomes)))
    braked = [each for each in outcomes if each.braked_early]
    print("Ended by the early interlock:", dict(Counter(each.case.cause for each in braked)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rigs", nargs="+", default=RIGS, help="Examples to draw from.")
    parser.add_argument("--unprotected", action="store_true")
    parser.add_argument("--only", type=int, nargs="+", help="Fly these, each with a log.")
    parser.add_argument("--matching", default="", help="Fly the cases whose line has this pattern.")
    options = parser.parse_args()
    if options.only:
        for number in options.only:
            case = draw(number, options.seed, options.rigs)
            outcome = fly(case, not options.unprotected, f"ending-{number}.mcap")
            print(describe(outcome), *outcome.said, sep="\n      ")
        return
    numbers, outcomes = range(1, options.cases + 1), []
    cases = [draw(number, options.seed, options.rigs) for number in numbers]
    cases = [case for case in cases if re.search(options.matching, str(case))]
    with multiprocessing.Pool() as pool:
        for outcome in pool.imap(partial(fly, protected=not options.unprotected), cases):
            outcomes.append(outcome)
            if not outcome.is_safe():
                print(describe(outcome), *outcome.said[:6], sep="\n      ", flush=True)
    summarise(outcomes)


if __name__ == "__main__":
    main()
