"""Memory and file size of an hour of logged flight, beside six minutes of the same.

The vehicle of roll-60 slews every two minutes with noisy sensors and gravity gradient. Noise does
not compress, so this is a large log for four units. Run it with precess installed:

    python benchmarks/long_log.py
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SENSORS = {"gyro_noise_deg_s": 1e-4, "attitude_noise_deg": 5e-4, "encoder_counts": 2**20}
TARGETS = ([60, 0, 0], [0, 30, 20], [0, 0, 0])
RSS_BYTES = 1 if sys.platform == "darwin" else 1024


def peak_memory(folder: Path, *arguments: str) -> str:
    """Run one precess command, and return its peak resident memory and CPU time."""
    command = [sys.executable, "-m", "precess", *arguments]
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            output.seek(0)
            sys.exit(f"precess {arguments[0]} failed:\n{output.read()}")
    seconds = usage.ru_utime + usage.ru_stime
    return f"{usage.ru_maxrss * RSS_BYTES / 1e6:.0f} MB, {seconds:.1f} s"


def measure(folder: Path, minutes: int) -> dict[str, str]:
    timeline = [
        {"at_s": 120 * n, "slew": {"euler_deg": TARGETS[n % 3]}} for n in range(minutes // 2)
    ]
    settings = {
        "duration_s": 60 * minutes,
        "sensors": SENSORS,
        "environment.orbit_altitude_km": 500,
        "timeline": timeline,
    }
    options = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    return {
        "run": peak_memory(folder, "run", "roll-60", "--log", "log.mcap", *options),
        "export": peak_memory(folder, "export", "log.mcap", "--csv", os.devnull),
        "report": peak_memory(folder, "report", "log.mcap", "--out", "log.html"),
        "replay": peak_memory(folder, "replay", "log.mcap"),
        "log file": f"{(folder / 'log.mcap').stat().st_size / 1e6:.0f} MB",
        "report file": f"{(folder / 'log.html').stat().st_size / 1e6:.0f} MB",
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        short, long = measure(Path(folder), 6), measure(Path(folder), 60)
    print(f"{'':12}{'6 minutes':>18}{'60 minutes':>18}")
    for name in short:
        print(f"{name:12}{short[name]:>18}{long[name]:>18}")


if __name__ == "__main__":
    main()
