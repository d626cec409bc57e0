"""The statistics of a campaign. Cases wait in a scratch database, so memory stays flat."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from scipy.stats import binomtest

from precess.campaign.formula import is_number

PERCENTILES = {"min": 0, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
WORST_CASES = 20


@dataclass(frozen=True)
class JudgedCase:
    number: int
    inputs: dict[str, Any]
    measures: dict[str, Any] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)  # names of checks
    excused: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def verdict(self) -> str:
        if self.error or self.broken:
            return "error" if self.error else "failed"
        return "excused" if self.excused else "passed"

    @property
    def reason(self) -> str:
        return self.error or ", ".join(self.broken or self.excused)


class Tally:
    def __init__(self, required: Mapping[str, float], worst_by: str) -> None:
        """`required` is the least share of the cases that must keep each check."""
        self._required = required
        self._worst_by = worst_by
        self._verdicts: Counter[str] = Counter()
        self._broken: Counter[str] = Counter()
        self._excused: Counter[str] = Counter()
        self._values: Counter[str] = Counter()
        self._database = sqlite3.connect("")  # a file that goes when it is closed
        self._database.executescript(
            "PRAGMA cache_size = -256;"
            "CREATE TABLE cases (number INTEGER PRIMARY KEY, bad, badness, judged);"
            "CREATE TABLE measures (name, value, number, PRIMARY KEY (name, value, number))"
            " WITHOUT ROWID"
        )

    def add(self, case: JudgedCase) -> None:
        self._verdicts[case.verdict] += 1
        self._broken.update(case.broken)
        self._excused.update(case.excused)
        bad = ("excused", "passed", "failed", "error").index(case.verdict)
        row = (case.number, bad, case.measures.get(self._worst_by), json.dumps(vars(case)))
        self._database.execute("INSERT INTO cases VALUES (?, ?, ?, ?)", row)
        for name, value in case.measures.items():
            if is_number(value) and not math.isnan(value):
                self._values[name] += 1
                entry = (name, float(value), case.number)
                self._database.execute("INSERT INTO measures VALUES (?, ?, ?)", entry)

    def cases(self, most: int = -1) -> Iterator[JudgedCase]:
        return self._select(f"ORDER BY number LIMIT {most:d}")

    def worst(self, count: int) -> Iterator[JudgedCase]:
        """Errors first, then failures, then passes; within each by the `worst_by` measure."""
        return self._select(f"ORDER BY bad DESC, badness DESC, number LIMIT {count:d}")

    def summary(self) -> dict[str, Any]:
        total, errors = self._verdicts.total(), self._verdicts["error"]
        checks = {}
        for name, required in self._required.items():
            judged = total - errors - self._excused[name]
            held = judged - self._broken[name]
            checks[name] = {
                "passed": judged > 0 and held / judged >= required,
                "held": held,
                "judged": judged,
                "excused": self._excused[name],
                "required": required,
                **_rate(held, judged),
            }
        return {
            "passed": not errors and all(check["passed"] for check in checks.values()),
            "cases": total,
            "verdicts": {v: self._verdicts[v] for v in ("passed", "failed", "excused", "error")},
            **_rate(self._verdicts["passed"], total - self._verdicts["excused"]),
            "checks": checks,
            "percentiles": {name: self._percentiles(name) for name in self._values},
            "worst_cases": [
                {
                    "case": case.number,
                    "verdict": case.verdict,
                    "reason": case.reason,
                    self._worst_by: case.measures.get(self._worst_by),
                }
                for case in self.worst(WORST_CASES)
            ],
        }

    def close(self) -> None:
        self._database.close()

    def _select(self, order: str) -> Iterator[JudgedCase]:
        for (judged,) in self._database.execute(f"SELECT judged FROM cases {order}"):
            yield JudgedCase(**json.loads(judged))

    def _percentiles(self, name: str) -> dict[str, float]:
        """By nearest rank, so each is a value that a case had."""
        query = "SELECT value FROM measures WHERE name = ? ORDER BY value LIMIT 1 OFFSET ?"
        count = self._values[name]
        ranks = {k: max(1, math.ceil(share * count / 100)) for k, share in PERCENTILES.items()}
        return {
            label: self._database.execute(query, (name, rank - 1)).fetchone()[0]
            for label, rank in ranks.items()
        }


def _rate(held: int, judged: int) -> dict[str, Any]:
    """With Clopper and Pearson's exact 95 % interval, which stays honest when nothing fails."""
    if judged == 0:
        return {"pass_rate": None, "interval_95": None}
    low, high = binomtest(held, judged).proportion_ci(0.95, "exact")
    return {"pass_rate": held / judged, "interval_95": [float(low), float(high)]}
