"""Flies the papers' cases, and rewrites the table of results in docs/laws.md.

python benchmarks/papers.py
"""

from collections.abc import Iterator
from pathlib import Path

import precess

PAGE = Path(__file__).parents[1] / "docs" / "laws.md"
BEGIN, END = "<!-- results: written by benchmarks/papers.py -->\n", "<!-- end of results -->"
Row = tuple[str, str, str, str]  # scenario, figure, the paper's, ours


def fly(name: str, changes: dict[str, object] | None = None) -> precess.Result:
    return precess.run(precess.load(name, changes or {}))


def settling(name: str, changes: dict[str, object]) -> str:
    time = fly(name, {"duration_s": 120, **changes}).settling_time_s
    return "never" if time is None else f"{time:.1f} s"


def noumi() -> Iterator[Row]:
    for design, printed in enumerate(("28.71 s", "32.96 s", "34.32 s"), start=1):
        name = f"noumi-table5-{design}"
        yield name, "Settling", printed, settling(name, {})
        yield name, "The same, scaled together", "", settling(name, {"cluster.limiter": "together"})
    yield "roll-60", "Settling with the default laws", "28.71 s at best", settling("roll-60", {})
    for unit in (1, 2):
        ours = settling("roll-60", {"cluster.shut_down": [unit]})
        yield "roll-60", f"The same, unit {unit} shut down", "", ours


def meschini() -> Iterator[Row]:
    printed = {
        "gsr": "Cannot escape",
        "odsr": "The least error",
        "virtual-rotation": "",
        "pa1": "The largest error",
        "pa2": "Mean above o-DSR's",
    }
    for law, claim in printed.items():
        result = fly(name := f"meschini-pitch-{law}")
        determinant = (result["singularity"][result["t_s"] <= 120] ** 2).mean()
        ours = f"{result.tracking_error_deg:.2g}°; {determinant:.2f}"
        yield name, "Largest error; mean det(A Aᵀ)", claim, ours
    yield "scan", "Largest error", "Under 0.003°", f"{fly('scan').tracking_error_deg:.2g}°"


def lee() -> Iterator[Row]:
    for name in ("lee-case-1", "lee-case-2"):
        ours = f"{fly(name).tracking_error_deg:.2g}°"
        yield name, "Largest error after the first fault", "Plots only", ours
    for handled, figure in ((False, "Final error of the printed law"), (True, "With our handling")):
        error = fly("lee-clipped", {"control.handle_saturation": handled}).final_error_deg
        yield "lee-clipped", figure, "", f"{error:.5f}°" if error < 1 else f"{error:.1f}°"


def main() -> None:
    lines = ["| Scenario | Figure | Paper | precess |", "|---|---|---|---|"]
    for name, *cells in (*noumi(), *meschini(), *lee()):
        lines.append(f"| `{name}` | {' | '.join(cells)} |")
    table = "\n".join(lines) + "\n"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(BEGIN)
    PAGE.write_text(before + BEGIN + table + END + rest.partition(END)[2], encoding="utf-8")
    print(table)


if __name__ == "__main__":
    main()
