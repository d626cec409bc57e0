"""What a study leaves behind: the front as CSV, the chosen designs as scenarios, and a summary."""

import csv
import statistics
from pathlib import Path
from typing import Any

from precess.design.front import Design, Findings
from precess.design.tuning_page import write_tuning_page
from precess.inputs.csv_text import as_text
from precess.inputs.destination import replacing
from precess.jobs.results import write_scenario, write_summary

_SPREAD = ("least", "median", "most")


def write_findings(findings: Findings, folder: Path) -> dict[str, Any]:
    study = findings.study
    for name, design in findings.picks.items():
        scenario = study.scenario.changed({**study.design(design.values), "name": name})
        write_scenario(folder / f"{name}.yaml", scenario, f"The {name} design of {study.name}")
    _write_front(folder / "front.csv", findings)
    summary = write_summary(folder, _summary(findings))
    write_tuning_page(folder / "front.html", findings, summary)
    return summary


def _summary(findings: Findings) -> dict[str, Any]:
    study = findings.study
    columns = zip(*(design.values for design in findings.front), strict=True)
    return {
        "name": study.name,
        "population": study.file.population,
        "generations": len(findings.history),
        "seed": study.file.seed,
        "front_size": len(findings.front),
        "designs": {name: _described(findings, design) for name, design in findings.picks.items()},
        "compared": {
            name: {**_described(findings, rival), "dominated_by": findings.beating(rival)}
            for name, rival in findings.rivals.items()
        },
        "genes": {
            slot.name: {"mean": statistics.fmean(values), "deviation": statistics.pstdev(values)}
            for slot, values in zip(study.slots, columns, strict=False)
        },
    }


def _described(findings: Findings, design: Design) -> dict[str, Any]:
    study, score = findings.study, design.score
    return {
        "f1": score.settling,
        "f2": score.drive,
        "dispersed_f1": design.spread(),
        "dispersed_settled_share": design.settled_share,
        "situations": {
            name: {
                "settling_time_s": score.times[place],
                "drive": score.drives[place],
                "dispersed_settling_time_s": design.spread(place),
            }
            for place, name in enumerate(study.file.situations)
        },
        "genes": {slot.name: x for slot, x in zip(study.slots, design.values, strict=False)},
    }


def _write_front(path: Path, findings: Findings) -> None:
    study, picks = findings.study, findings.picks.items()
    situations = study.file.situations
    header = [
        *("design", "f1", "f2"),
        *(f"settling_time_s ({name})" for name in situations),
        *(f"drive ({name})" for name in situations),
        *(f"dispersed_f1_{word}" for word in _SPREAD),
        "dispersed_settled_share",
        *(slot.name for slot in study.slots),
    ]
    with replacing(path) as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, header))
        for design in findings.front:
            names, score = " ".join(name for name, pick in picks if pick is design), design.score
            figures = [score.settling, score.drive, *score.times, *score.drives, *design.spread()]
            writer.writerow([names, *figures, design.settled_share, *design.values])
