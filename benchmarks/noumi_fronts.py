"""The tables and the figure of docs/design-results.md. Run it with precess[design] installed:

    python benchmarks/noumi_fronts.py DIR

Each study of Noumi et al. is run in DIR/STUDY, unless its front is there already.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from precess.report.page import COLOURS, Page

METHODS = [f"noumi-method-{number}" for number in (1, 2, 3, 4)]
STUDIES = [*METHODS, "noumi-japanese", "noumi-worst-case"]
SKEW, TIME, DRIVE = "cluster.geometry.skew_deg", "settling_time_s (healthy)", "drive (healthy)"


def front_of(study: str, folder: Path) -> dict[str, np.ndarray]:
    path = folder / study / "front.csv"
    if not path.exists():
        tune = ["design", "tune", study, "--out", study]
        subprocess.run([sys.executable, "-m", "precess", *tune], cwd=folder, check=True)
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "design"}


def described(front: dict[str, np.ndarray]) -> list[str]:
    skew = front.get(SKEW)
    brittle = front["dispersed_f1_most"] > 1.2 * front["f1"]
    return [
        str(len(brittle)),
        "fixed" if skew is None else f"{skew.mean():.1f} ± {skew.std():.1f}",
        *(f"{front[key].min():.1f} to {front[key].max():.1f}" for key in (TIME, "f2")),
        str(brittle.sum()),
    ]


def figure_of(fronts: dict[str, dict[str, np.ndarray]], table_v: list[dict]) -> go.Figure:
    figure = make_subplots(cols=2, subplot_titles=["Healthy", "Mean of the three situations"])

    def add(name: str, times: object, drives: object, column: int, **marker: object) -> None:
        points = {"x": times, "y": drives, "mode": "markers", "marker": marker}
        figure.add_scatter(name=name, showlegend=column == 1, row=1, col=column, **points)

    for number, study in enumerate(METHODS):
        front, size = fronts[study], 6 if number else 12
        add(f"method {number + 1}", front[TIME], front[DRIVE], 1, color=COLOURS[number], size=size)
    add("method 4", 40 * front["f1"], front["f2"], 2, color=COLOURS[3], size=6)
    healthy = [design["situations"]["healthy"] for design in table_v]
    cross = {"color": COLOURS[7], "symbol": "x", "size": 8}
    add("Table V", *([h[key] for h in healthy] for key in ("settling_time_s", "drive")), 1, **cross)
    add("Table V", [40 * d["f1"] for d in table_v], [d["f2"] for d in table_v], 2, **cross)
    figure.update_xaxes(title="settling time (s)").update_yaxes(title="f2: gimbal drive")
    return figure.update_layout(height=460)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    fronts = {study: front_of(study, folder) for study in STUDIES}
    print("| Study | Designs | Skew (°) | Healthy settling (s) | f2 | Brittle |")
    for study, front in fronts.items():
        print(f"| {' | '.join([study, *described(front)])} |")
    summary = json.loads((folder / METHODS[-1] / "summary.json").read_text())
    page = Page("The four methods of Noumi et al.")
    page.figure(figure_of(fronts, list(summary["compared"].values())))
    page.write(folder / "fronts.html")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
