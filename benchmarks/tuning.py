"""How long a study takes, and what a second worker gains. Run it with precess[design] installed:

    python benchmarks/tuning.py speed-up       # 20 generations, with one worker and with two
    python benchmarks/tuning.py method-4 DIR   # all 100 generations, on two workers

Each time is that of the whole command, from start-up to the written page.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHORT = ["--set=generations=20"]


def tune(folder: Path, workers: int, *options: str) -> tuple[float, dict]:
    command = [sys.executable, "-m", "precess", "design", "tune", "noumi-method-4", "--json"]
    command += [f"--out={folder.resolve()}", f"--workers={workers}", *options]
    folder.mkdir(parents=True)  # a new one, because an old one would resume
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - start, json.loads(done.stdout)


def speed_up() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        (one, alone), (two, shared) = (tune(Path(folder, str(n)), n, *SHORT) for n in (1, 2))
    print(f"One worker {one:.1f} s, two workers {two:.1f} s: {one / two:.2f} times as fast")
    print(f"The results are {'the same' if alone == shared else 'DIFFERENT'}")
    return alone == shared and one / two >= 1.8


def method_4(folder: Path) -> bool:
    seconds, summary = tune(folder, 2)
    print(f"{summary['generations']} generations of {summary['population']}: {seconds:.0f} s")
    beaten = {name: rival["dominated_by"] for name, rival in summary["compared"].items()}
    print(f"Of the front's {summary['front_size']} designs, so many dominate each of: {beaten}")
    return seconds < 15 * 60 and all(beaten.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parts = parser.add_subparsers(dest="part", required=True)
    parts.add_parser("speed-up")
    parts.add_parser("method-4").add_argument("folder", type=Path)
    chosen = parser.parse_args()
    met = speed_up() if chosen.part == "speed-up" else method_4(chosen.folder)
    sys.exit(0 if met else "The target was missed")


if __name__ == "__main__":
    main()
