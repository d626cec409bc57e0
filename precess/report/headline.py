"""A run in a few words and figures."""

import math

from fsw.events import STALLED
from precess.report.run import Run

_BACKENDS = {
    "simulation": "Simulation",
    "emulated": "Emulated rig",
    "hardware": "Hardware",
    "external": "External simulator",
}
_UNKNOWN = "–"


def circumstances(run: Run) -> str:
    about = run.log.about
    backend = _BACKENDS.get(about.get("backend", ""), "Run")
    clock = "in real time" if about.get("realtime") else "on simulated time"
    build = "compiled" if about.get("compiled") else "interpreted"
    parts = [
        f"{backend} {clock}",
        f"{run.log.cycles:,} cycles at {run.setting('rate_hz') or 0:g} Hz",
        laws(run),
        run.log.started.replace("T", " "),
        f"precess {run.log.precess_version}, {build}",
    ]
    return " · ".join(filter(None, parts))


def laws(run: Run) -> str:
    keys = ["guidance.kind", "control.law", *["steering.law"] * bool(run.units)]
    return ", ".join(f"{run.setting(k)} {k.partition('.')[0]}" for k in keys if run.setting(k))


def facts(run: Run) -> dict[str, str]:
    curves, settling = run.flight, run.figure("settling_time_s")
    never = _UNKNOWN if run.log.summary is None else "not settled"
    modes = [event.name for event in run.log.events if event.kind == "mode"]
    figures = {
        "Settling time": never if settling is None else f"{settling:.2f} s",
        "Final error": _figure(curves["error_deg"].last(), "°"),
        "Peak body rate": _figure(curves["rate"].peak(), "°/s"),
        "Peak torque": _figure(curves["delivered"].peak(), " N m", digits=4),
    }
    if run.setting("expect.track_deg") and run.figure("tracking_error_deg") is not None:
        figures["Worst tracking error"] = _figure(run.figure("tracking_error_deg"), "°")
    if run.gimbals:
        figures["Peak gimbal rate"] = _figure(curves["fastest gimbal"].peak(), " rad/s")
        figures["Singularity, lowest"] = _figure(curves["singularity"].lowest(), "")
    if run.wheels:
        figures["Fullest wheel"] = _figure(curves["fullest wheel"].peak(), " N m s")
    if run.setting("spacecraft.max_tilt_deg"):
        figures["Peak tilt, in any phase"] = _figure(run.curves["tilt"].peak(), "°")
    if stalls := [event for event in run.log.events if STALLED.matches(event)]:
        reason = stalls[-1].message.partition(": ")[0]
        figures["Stalled" if len(stalls) == 1 else "Last stalled"] = (
            f"{reason}, at {stalls[-1].time:.1f} s"
        )
    figures["Final mode"] = str(run.figure("mode") or (modes[-1] if modes else _UNKNOWN))
    return figures


def _figure(value: float, unit: str, digits: int = 3) -> str:
    return _UNKNOWN if math.isnan(value) else f"{value:.{digits}g}{unit}"


def timing_facts(run: Run) -> dict[str, str]:
    timing = run.figure("timing") or {}
    names = {
        "skipped": "Skipped cycles",
        "late_p50_us": "Late, median",
        "late_p99_us": "Late, 99th percentile",
        "late_max_us": "Late, worst",
        "work_p50_us": "Work, median",
        "work_p99_us": "Work, 99th percentile",
    }
    return {
        name: f"{timing[key]:,.0f}{' µs' * key.endswith('_us')}"
        for key, name in names.items()
        if timing.get(key) is not None
    }
