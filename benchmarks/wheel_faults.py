"""How soon a commanded wheel's faults are found, and whether healthy wheels are left alone.

Each trial flies a seeded random slew on wheels with random flaws, of which the flight software is
not told. Times are simulated, so they are the same on every machine:

    python benchmarks/wheel_faults.py [--trials 50] [--healthy 100]
"""

import argparse
import math
import statistics
from collections import Counter
from random import Random
from typing import Any

from detection_times import Trial

import precess
from precess.scenario.commands import CommandEntry
from precess.session.backend import Simulation
from precess.session.session import Session

VEHICLES = ("reaction-wheels", "variable-speed")
FAULTS = ("stuck", "degraded", "runaway", "silent", "spin_down")
SHOW_ONLY_IN_USE = ("stuck", "degraded")
IN_USE = 0.5  # of the torque limit
LATEST_INJECTION_S = 8.0
WATCHED_S = 20.0
SECOND_FINDING_S = 2.0  # a spin-down may first be cut as a runaway
HEALTHY_S = 60.0


def flawed_wheel(random: Random) -> dict[str, Any]:
    return {
        "wheel_friction": random.uniform(0, 0.1),
        "wheel_breakaway": random.uniform(1, 2),
        "wheel_drag": random.uniform(0, 0.1),
        "wheel_torque_scale": random.uniform(0.9, 1.1),
        "wheel_noise": random.uniform(0, 5e-4),
        "momentum_scale": random.uniform(0.97, 1.03),
        "ripple": random.uniform(0, 1e-3),
        "ripple_hz": random.uniform(1, 20),
    }


def slewing(example: str, seconds: float, random: Random) -> precess.Scenario:
    target = [random.uniform(-limit, limit) for limit in (180, 60, 180)]
    changes = {
        "seed": random.randrange(2**31),
        "duration_s": seconds,
        "expect": {},
        "sensors": {"gyro_noise_deg_s": 1e-4, "attitude_noise_deg": 5e-4},
        "truth.units": [flawed_wheel(random) for _ in range(4)],
        "truth.command_delay_s": 0.01 * random.randrange(4),
        "timeline": [{"at_s": 0, "slew": {"euler_deg": target}}],
    }
    if example == "reaction-wheels":
        changes["initial.wheel_nms"] = [random.uniform(-1, 1) for _ in range(4)]
    return precess.load(example, changes)


def try_fault(example: str, fault: str, random: Random) -> Trial | None:
    """None if nothing was asked of the wheel that was drawn."""
    scenario = slewing(example, LATEST_INJECTION_S + WATCHED_S + SECOND_FINDING_S, random)
    simulation, index = Simulation(scenario), random.randrange(4)
    motor, unit = simulation.plant.cmgs[index].motor, f"wheel{index + 1}"
    assert motor is not None
    with Session(scenario, simulation) as session:
        session.start()
        session.fly_to(random.uniform(0.1, LATEST_INJECTION_S))
        while fault in SHOW_ONLY_IN_USE and abs(motor.demand) < IN_USE * motor.max_torque:
            if session.time > LATEST_INJECTION_S:
                return None
            session.fly_cycles(1)
        request = session.submit(
            CommandEntry.model_validate({"inject": {"unit": unit, "fault": fault}})
        )
        end, detections = session.time + WATCHED_S, session.record.detections
        while session.time < end and not any(found.unit == unit for found in detections):
            session.fly_cycles(10)
        session.fly_to(session.time + SECOND_FINDING_S)
    own = [found for found in detections if found.unit == unit]
    return Trial(
        own[0].at_s - request.time if own else math.inf,
        ", then ".join(found.finding for found in own) or "nothing",
        any(found.unit not in (unit, "vehicle") for found in detections),
    )


def trials_of(example: str, fault: str, count: int) -> list[Trial]:
    random, trials = Random(f"{example}/{fault}"), list[Trial]()
    while len(trials) < count:
        if trial := try_fault(example, fault, random):
            trials.append(trial)
    return trials


def false_alarms(example: str, count: int) -> list[str]:
    random, found = Random(f"{example}/healthy"), []
    for number in range(count):
        result = precess.run(slewing(example, HEALTHY_S, random))
        found += [f"{each.unit} {each.finding} in flight {number}" for each in result.detections]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=50, help="for each fault and vehicle")
    parser.add_argument("--healthy", type=int, default=100, help="flights for each vehicle")
    options = parser.parse_args()
    for example in VEHICLES:
        print(f"{example:18}{'median s':>9}{'longest s':>10}{'wrong unit':>12}  found as")
        for fault in FAULTS:
            trials = trials_of(example, fault, options.trials)
            delays = [trial.delay for trial in trials if trial.delay < math.inf] or [math.inf]
            findings = Counter(trial.finding for trial in trials).most_common()
            print(
                f"  {fault:16}{statistics.median(delays):9.2f}{max(delays):10.2f}"
                f"{sum(trial.others_blamed for trial in trials):12}  "
                + "; ".join(f"{name} {count}" for name, count in findings)
            )
        print(f"  false alarms: {', '.join(false_alarms(example, options.healthy)) or 'none'}")


if __name__ == "__main__":
    main()
