"""How much of its period a cycle needs on each example rig, drivers and logging included.

Each rig flies its scenario in real time over pseudo-terminals, with a gimbal made to stick in the
slew. Beside it stands the same flight on the simulated plant, which has no drivers. Run it with
precess installed, on an idle machine:

    python benchmarks/rig_cycle.py [RUNS]
"""

import json
import subprocess
import sys
import tempfile

import precess

RIGS = ("canopen-pyramid", "dynamixel-box")
STUCK = "timeline.1={at_s: 1.3, inject: {unit: gimbal2, fault: stuck}}"
BUDGET = 0.25  # of the period, for 99 % of the cycles


def fly(name: str, *options: str) -> dict:
    command = [sys.executable, "-m", "precess", "run", name, "--realtime", "--socket", "socket"]
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(
            [*command, "--set", STUCK, "--json", *options],
            cwd=folder,
            capture_output=True,
            text=True,
        )
    if run.returncode:
        sys.exit(f"{name} failed:\n{run.stderr}{run.stdout}")
    return json.loads(run.stdout)


def measure(name: str) -> bool:
    """Print a row, and say whether the rig kept to its budget."""
    period_us = 1e6 / precess.load(name).rate_hz
    bare = fly(name)["timing"]
    result = fly(name, "--rig", name, "--emulate")
    timing = result["timing"]
    share = timing["work_p99_us"] / period_us
    print(
        f"{name:16}{timing['work_p50_us']:9.0f}{timing['work_p99_us']:9.0f}{share:11.1%}"
        f"{timing['work_p50_us'] / bare['work_p50_us']:12.1f}{timing['skipped']:9.0f}"
        f"{result['settling_time_s']:10.2f}  {'compiled' if result['compiled'] else 'interpreted'}"
    )
    return share < BUDGET


def main() -> None:
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    print("rig                p50 µs   p99 µs  of period  p50 / bare  skipped  settle s")
    within_budget = [measure(name) for name in RIGS for _ in range(runs)]
    if not all(within_budget):
        sys.exit(f"over the budget of {BUDGET:.0%}")


if __name__ == "__main__":
    main()
