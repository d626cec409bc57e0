"""Flies step, smooth, table and `track` under a body-rate limit, on random vehicles.

    python benchmarks/guidance_limits.py [CASES] [SEED]

It counts the flights that passed the limit, and the stalls that were false or silent.
"""

import math
import sys
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import precess
from precess.session.batch import fly
from precess.session.session import Session

KINDS = ("step", "smooth", "table", "track")
LAWS = ("predictive", "pd", "pid", "sliding_mode")


def quaternion(rotation: Rotation) -> list[float]:
    return [float(part) for part in np.roll(rotation.as_quat(), 1)]


def draw(kind: str, random: np.random.Generator) -> dict[str, Any]:
    def direction() -> Any:
        return Rotation.random(rng=random).apply([1, 0, 0])

    inertia = random.permutation([100.0, 100.0, 100.0 / 25 ** random.uniform()])
    momentum = 100 * math.radians(random.uniform(3, 12))
    limit = random.uniform(1, 6)
    start = Rotation.from_rotvec(direction() * random.uniform(0, 90), degrees=True)
    # No faster than one wheel's momentum allows, so that the target can be followed.
    rate = direction() * random.uniform(0, 0.9) * min(limit, math.degrees(momentum / 100))
    duration = 60 + 500 / limit
    scenario: dict[str, Any] = {
        "duration_s": duration,
        "rate_hz": 50,
        "spacecraft": {"inertia_kgm2": inertia.tolist(), "max_rate_deg_s": limit},
        "cluster": {
            "geometry": {"kind": "pyramid"},
            "momentum_nms": momentum,
            "max_rate_rad_s": random.uniform(0.7, 2),
            "max_accel_rad_s2": random.uniform(3, 10),
            "servo_bandwidth_rad_s": 1.5 * 20 ** random.uniform(),
            "shut_down": [int(random.integers(1, 5))] * int(random.uniform() < 0.4),
        },
        "truth": {"inertia_scale": random.uniform(0.9, 1.1)},
        "sensors": {"gyro_noise_deg_s": 0.0005, "attitude_noise_deg": 0.001},
        "control": {"law": str(random.choice(LAWS))},
    }
    slew = {"at_s": 0, "slew": {"quaternion": quaternion(start)}}
    if kind == "table":
        times = np.linspace(0, duration + 1, 200)
        path = start * Rotation.from_rotvec(np.outer(times, rate), degrees=True)
        rows = [[float(time), *quaternion(path[at])] for at, time in enumerate(times)]
        return scenario | {"guidance": {"kind": kind, "rows": rows}}
    if kind == "track":
        return scenario | {"timeline": [slew, {"at_s": 0, "track": {"rate_deg_s": rate.tolist()}}]}
    return scenario | {"guidance": {"kind": kind}, "timeline": [slew]}


def main(cases: int = 1000, seed: int = 1) -> None:
    flown: defaultdict[str, list[tuple[float, precess.Result]]] = defaultdict(list)
    for case in range(cases):
        kind = KINDS[case % len(KINDS)]
        data = draw(kind, np.random.default_rng([seed, case]))
        result = fly(Session(precess.Scenario.from_dict(data)), stop_when_settled_s=3)
        share = result.peak_rate_deg_s / data["spacecraft"]["max_rate_deg_s"]
        flown[kind].append((share, result))
        if share > 1 or result.stalls or result.settling_time_s is None:
            reasons = ", ".join(f"{each.reason} at {each.at_s:.0f} s" for each in result.stalls)
            print(
                f"case {case}, {kind}, {data['control']['law']}: {share:.2f} of the limit, "
                f"{result.mode}, {result.final_error_deg:.2g}° off; {reasons or 'no stall'}"
            )
    print("kind    flights  over the limit  peak  settled  of those, stalled  unsettled, silent")
    for kind, flights in flown.items():
        shares = [share for share, _ in flights]
        settled = [result for _, result in flights if result.settling_time_s is not None]
        silent = [r for _, r in flights if r.settling_time_s is None and not r.stalls]
        print(
            f"{kind:8}{len(flights):7}{sum(share > 1 for share in shares):16}{max(shares):6.2f}"
            f"{len(settled):9}{sum(bool(r.stalls) for r in settled):19}{len(silent):19}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
