"""How far the gimbals travel while the vehicle holds its attitude, and how well it points.

    python benchmarks/holding.py [--seeds 3] [--set control.law=pd]

Travel is the mean over the gimbals, in the minute that starts 20 s into the flight. `slow` is the
way through each gimbal's angles at every tenth second: mostly what takes up gravity's torque, which
no control law can spare. `at limit` is the share of cycles in which some gimbal's demand changes at
the acceleration limit.
"""

import argparse

import numpy as np
import yaml

import precess

FROM_S, HELD_S = 20.0, 60.0
IDEAL = {"truth.preset": None}
BALANCED = {"environment.air_bearing.offset_m": [4e-7, -3e-7, -2e-5]}
MEMS = {"timeline": [], "sensors": {"gyro_noise_deg_s": 0.05, "attitude_noise_deg": 0.01}}
CASES: list[tuple[str, str, dict[str, object]]] = [
    (name, label, changes)
    for name in ("canopen-pyramid", "dynamixel-box")
    for label, changes in (
        ("as bundled", {}),
        ("balanced", BALANCED),
        ("balanced, ideal hardware", BALANCED | IDEAL),
    )
]
CASES += [
    ("roll-60", "MEMS gyro", MEMS),
    ("roll-60", "MEMS gyro, flawed hardware", MEMS | {"truth.preset": "spacecraft"}),
]


def hold(scenario: precess.Scenario) -> list[float]:
    """Travel, slow travel, the error's root mean square, and the share at the limit."""
    assert scenario.cluster is not None
    result = precess.run(scenario)
    held, units = result["t_s"] >= FROM_S, range(1, scenario.cluster.count() + 1)
    angles = np.degrees([result[f"gimbal{unit}_rad"][held] for unit in units])
    demands = np.array([result[f"gimbal{unit}_cmd_rad_s"][held] for unit in units])
    coarse = angles[:, np.linspace(0, held.sum() - 1, round(HELD_S / 10) + 1).astype(int)]
    acceleration = np.abs(np.diff(demands)).max(axis=0) * scenario.rate_hz
    return [
        np.abs(np.diff(angles)).sum(axis=1).mean(),
        np.abs(np.diff(coarse)).sum(axis=1).mean(),
        np.sqrt(np.mean(result["error_deg"][held] ** 2)),
        np.mean(acceleration > 0.99 * scenario.cluster.max_accel_rad_s2),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    pairs = (each.partition("=") for each in options.set)
    given = {key: yaml.safe_load(value) for key, _, value in pairs}
    print(f"{'':44}travel °/min    slow °/min  RMS error °  at limit")
    for name, label, changes in CASES:
        scenario = precess.load(name, {"duration_s": FROM_S + HELD_S, **changes, **given})
        flights = [hold(scenario.changed({"seed": seed + 1})) for seed in range(options.seeds)]
        travel, slow, error, limited = np.mean(flights, axis=0)
        print(f"{name:17}{label:27}{travel:12.1f}{slow:14.1f}{error:13.4f}{limited:10.0%}")


if __name__ == "__main__":
    main()
