"""Peak memory of a campaign, beside the same with ten times the cases. Run with precess installed:

    python benchmarks/campaign_memory.py

The flights are cut short, because what is kept of a case does not depend on its length.
"""

import tempfile
from pathlib import Path

from long_log import peak_memory

CUT_SHORT = ["--set=vary.duration_s=0.1", "--set=vary.timeline=[]", "--set=checks={}"]


def main() -> None:
    for cases in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            options = ["--out=.", "--workers=1", f"--set=cases={cases}", *CUT_SHORT]
            used = peak_memory(Path(folder), "campaign", "random-slews", *options)
        print(f"{cases:6} cases: {used}")


if __name__ == "__main__":
    main()
