"""What a run leaves behind."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from fsw.events import Event
from precess.installation.build import COMPILED
from precess.log.derived import EULER_COLUMNS, euler_deg

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Detection:
    unit: str
    finding: str
    at_s: float


@dataclass(frozen=True)
class SlewOutcome:
    at_s: float
    settling_time_s: float | None  # None if it had not settled when the next came, or at the end


@dataclass(frozen=True)
class Stall:
    """The vehicle had stopped short of its target."""

    at_s: float  # when it said so
    reason: str  # end stop, singular, saturated, too few units, tilt limit or not known
    detail: str
    until_s: float | None = None  # None if it lasted to the end


@dataclass(frozen=True)
class Check:
    """One expectation of the scenario, or a reason to fail that needs none."""

    name: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class Result:
    """A run's figures. `result["qw"]` is a column of the log, with one value for each cycle."""

    name: str
    settling_time_s: float | None
    final_error_deg: float
    tracking_error_deg: float  # the largest, from `expect.track_from_s` on
    cycles: int
    mode: str
    peak_rate_deg_s: float
    peak_command_rad_s: float
    peak_command_rad_s2: float
    drive: tuple[float, float, float]  # sums of squared gimbal angles, rates and accelerations
    detections: list[Detection]
    checks: list[Check]
    aborted: str  # why, or empty
    log: str | None
    timing: dict[str, float] | None = None
    compiled: bool = COMPILED
    checked: bool = False  # the scenario has expectations, and there was a flight to judge
    slews: list[SlewOutcome] = field(default_factory=list)
    log_error: str = ""  # what the log lacks
    events: list[Event] = field(default_factory=list, repr=False)
    columns: list[str] = field(default_factory=list, repr=False)
    stalls: list[Stall] = field(default_factory=list)
    _records: bytearray | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        return not self.aborted and all(check.passed for check in self.checks)

    def __getitem__(self, column: str) -> "NDArray[np.float64]":
        import numpy as np

        if self._records is None:
            raise KeyError("this run kept no columns; pass record=True")
        if column not in self.columns:
            raise KeyError(f"there is no column {column}, only {', '.join(self.columns)}")
        stored = [name for name in self.columns if name not in EULER_COLUMNS]
        table = np.frombuffer(self._records, "<f8").reshape(-1, len(stored))
        if column in EULER_COLUMNS:
            return np.array(euler_deg(stored, table)[EULER_COLUMNS.index(column)])
        return table[:, stored.index(column)]

    def summary(self) -> dict[str, Any]:
        """The object that `precess run --json` prints."""
        return {
            "name": self.name,
            "passed": self.passed,
            "checked": self.checked,
            "slews": [asdict(slew) for slew in self.slews],
            "settling_time_s": self.settling_time_s,
            "final_error_deg": self.final_error_deg,
            "tracking_error_deg": self.tracking_error_deg,
            "peak_rate_deg_s": self.peak_rate_deg_s,
            "cycles": self.cycles,
            "mode": self.mode,
            "log": self.log,
            "log_error": self.log_error or None,
            "compiled": self.compiled,
            "detections": [asdict(detection) for detection in self.detections],
            "stalls": [asdict(stall) for stall in self.stalls],
            "checks": [asdict(check) for check in self.checks],
            "aborted": self.aborted or None,
            "timing": self.timing,
        }
