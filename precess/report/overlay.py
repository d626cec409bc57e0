"""Several runs on the same charts, one colour a run."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle

from precess.report.chart import Chart
from precess.report.page import COLOURS
from precess.report.run import AXES, Run
from precess.report.run_charts import scale_to_error
from precess.report.thinning import Curve

Quantity = tuple[str, str, str]  # a curve, its title and its unit

_WHOLE = (
    ("error_deg", "Attitude error", "deg"),
    ("rate", "Body rate", "deg/s"),
    ("fastest gimbal", "Fastest gimbal", "rad/s"),
    ("singularity", "Singularity measure", "√det(AAᵀ)"),
    ("delivered", "Delivered torque", "N m"),
    ("unmet", "Torque not demanded", "N m"),
    ("momentum", "Stored momentum", "N m s"),
    ("tracking_error_deg", "Error from guidance's path", "deg"),
    ("estimate", "Estimated fault and disturbance torque", "N m"),
    ("late_us", "Lateness", "µs"),
)


def named(runs: list[Run]) -> dict[str, Run]:
    """By the first of these that tells them apart: scenario name, file name, path, position."""
    for names in (
        [run.name for run in runs],
        [run.log.path.stem for run in runs],
        [str(run.log.path) for run in runs],
    ):
        if len(set(names)) == len(runs):
            return dict(zip(names, runs, strict=True))
    return {f"{run.name} ({n})": run for n, run in enumerate(runs, start=1)}


def charts(runs: dict[str, Run]) -> Iterator[Chart]:
    flown = list(runs.values())
    for curve, title, unit in _WHOLE:
        chart = Chart(flown, title, unit)
        for name, run, colour in _coloured(runs):
            if run.curves[curve].peak() and (curve != "tracking_error_deg" or run.follows_a_path):
                chart.line(run, curve, name, colour)
        if unit == "deg":
            scale_to_error(chart, flown)
        elif curve == "fastest gimbal":
            for limit in {run.setting("cluster.max_rate_rad_s") for run in flown} - {None}:
                chart.level(limit, "limit")
                chart.y_axis["autorangeoptions"] = {"include": 1.15 * limit}
        if chart.traces:
            yield chart


def each_axis(runs: dict[str, Run]) -> Iterator[Chart]:
    for axis, angle in zip(AXES, ("roll", "pitch", "yaw"), strict=True):
        rate = (f"rate {axis}", f"Body rate about {axis}", "deg/s")
        yield from _overlaid(runs, [(angle, angle.capitalize(), "deg"), rate])


def each_unit(runs: dict[str, Run]) -> Iterator[Chart]:
    for n in sorted({n for run in runs.values() for n in run.gimbals}):
        angle = (f"angle {n}", f"Gimbal {n} angle", "deg")
        yield from _overlaid(runs, [angle, (f"gimbal rate {n}", f"Gimbal {n} rate", "rad/s")])
    for n in sorted({n for run in runs.values() for n in run.wheels}):
        momentum = (f"wheel {n}", f"Wheel {n} momentum", "N m s")
        yield from _overlaid(runs, [momentum, (f"wheel torque {n}", f"Wheel {n} torque", "N m")])


def signals(runs: dict[str, Run]) -> Iterator[Chart]:
    names = dict.fromkeys(name for run in runs.values() for name in run.signals)
    return _overlaid(runs, [(name, name, "") for name in names])


def difference_charts(
    runs: dict[str, Run], found: Mapping[str, Mapping[str, Curve]]
) -> Iterator[Chart]:
    """`found` has each later run's differences from the first."""
    flown = list(runs.values())
    chart = Chart(flown, "Angle between the attitudes", "deg")
    for name, run, colour in list(_coloured(runs))[1:]:
        chart.line(run, found[name]["attitude"], name, colour)
    yield chart
    first = flown[0]
    for title, unit, members in (
        ("Body rate", "deg/s", {f"rate {axis}": axis for axis in AXES}),
        ("Gimbal angles", "deg", {f"angle {n}": f"gimbal{n}" for n in first.gimbals}),
        ("Wheel momentum", "N m s", {f"wheel {n}": f"wheel{n}" for n in first.wheels}),
    ):
        for name, curves in found.items():
            chart = Chart(flown, f"{title}: {name} minus {next(iter(runs))}", unit)
            for (curve, member), colour in zip(members.items(), cycle(COLOURS)):
                if curve in curves:
                    chart.line(runs[name], curves[curve], member, colour)
            if chart.traces:
                yield chart


def _overlaid(runs: dict[str, Run], quantities: Iterable[Quantity]) -> Iterator[Chart]:
    for curve, title, unit in quantities:
        chart = Chart(list(runs.values()), title, unit)
        for name, run, colour in _coloured(runs):
            if len(run.curves[curve].times):
                chart.line(run, curve, name, colour)
        if chart.traces:
            yield chart


def _coloured(runs: dict[str, Run]) -> Iterator[tuple[str, Run, str]]:
    return zip(runs, runs.values(), cycle(COLOURS))
