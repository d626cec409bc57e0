"""The charts of one run, by subject."""

import re
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from precess.report.chart import Chart
from precess.report.page import COLOURS
from precess.report.run import AXES, VITALS, Run
from precess.scenario.vehicle import DEFAULT_WHEEL_RANGE

_GOAL_COLOUR = "#14603a"
_NO_BIAS_DEG_S = 1e-6  # a smaller estimate is not worth a chart


def attitude(run: Run) -> Iterator[Chart]:
    error = Chart([run], "Attitude error", "deg")
    error.line(run, "error_deg", "from the target", COLOURS[0])
    if run.follows_a_path:
        error.line(run, "tracking_error_deg", "from guidance's path", COLOURS[1])
    scale_to_error(error, [run])
    yield error

    angles = Chart([run], "Attitude", "deg", "3-2-1 Euler angles")
    for name, colour in zip(("roll", "pitch", "yaw"), COLOURS, strict=False):
        angles.line(run, name, name, colour)
        if "target_qw" in run.log:
            angles.line(run, f"target {name}", f"{name} target", colour, beside=name)
    angles.note += "; dotted: the target" * ("target_qw" in run.log)
    yield angles

    if limit := run.setting("spacecraft.max_tilt_deg"):
        tilt = Chart([run], "Tilt", "deg", "of the z axis from the vertical")
        tilt.line(run, "tilt", "tilt", COLOURS[0])
        tilt.level(limit, "limit")
        tilt.y_axis["autorangeoptions"] = {"include": [0, 1.2 * limit]}
        yield tilt

    rate = _by_axis(run, "rate", "Body rate", "deg/s")
    if limit := run.setting("spacecraft.max_rate_deg_s"):
        rate.line(run, "rate", "magnitude", COLOURS[7])
        rate.limit(limit)
    yield rate

    torque = _by_axis(run, "delivered", "Torque", "N m", dotted="wanted")
    torque.note = "delivered; dotted: wanted by the control law"
    _scale_to(torque, run, "delivered", despite="wanted")
    yield torque


def _scale_to(chart: Chart, run: Run, curve: str, despite: str) -> None:
    """Keep one curve readable where another dwarfs it."""
    size, peak = run.curves[curve].peak(), run.curves[despite].peak()
    if peak > 3 * size > 0:
        chart.y_axis["range"] = [-1.5 * size, 1.5 * size]
        chart.note += f", which peaks off the scale at {peak:.4g} N m"


def scale_to_error(chart: Chart, runs: list[Run]) -> None:
    """A logarithmic axis that reaches well below the settling band, but not down to rounding."""
    bands = {run.setting("expect.settle_deg") or 0.01: "settled" for run in runs}
    bands |= {band: "on track" for run in runs if (band := run.setting("expect.track_deg"))}
    highest = max(*bands, *(run.curves["error_deg"].peak() for run in runs))
    chart.logarithmic(min(bands) / 1000, 3 * highest)
    for band, word in bands.items():
        chart.level(band, f"{word}: {band:g}°", _GOAL_COLOUR)


def actuators(run: Run) -> Iterator[Chart]:
    if run.gimbals:
        yield from _gimbals(run)
    if run.units:
        yield from _wheels(run)
    if not run.units or run.setting("torquer.max_torque_nm"):
        torquer = _by_axis(run, "torquer", "Torquer demand", "N m")
        torquer.limit(run.setting("torquer.max_torque_nm"))
        yield torquer
    unmet = _by_axis(run, "unmet", "Torque not demanded", "N m")
    unmet.note = "wanted, but lost to limits and singularities"
    yield unmet


def _gimbals(run: Run) -> Iterator[Chart]:
    angles = _by_unit(run, "angle", "Gimbal angles", "deg")
    for stop in np.unique(run.setting("cluster.travel_deg") or ()):
        angles.level(float(stop), "end of travel")
    yield angles

    rates = _by_unit(run, "gimbal rate", "Gimbal rates", "rad/s", dotted="demand")
    rates.note = "dotted: demanded"
    rates.limit(run.setting("cluster.max_rate_rad_s"))
    yield rates

    singularity = Chart([run], "Singularity measure", "√det(AAᵀ)", "of the working units")
    singularity.line(run, "singularity", "measure", COLOURS[0])
    singularity.y_axis["rangemode"] = "tozero"
    yield singularity

    acceleration = _by_unit(run, "acceleration", "Demanded gimbal acceleration", "rad/s²")
    acceleration.limit(run.setting("cluster.max_accel_rad_s2"))
    yield acceleration


def _wheels(run: Run) -> Iterator[Chart]:
    """A wheel that holds its speed is worth a chart only on a rig."""
    if shown := run.units if "rig" in run.log.about else run.wheels:
        names = {str(n): f"wheel{n}" for n in shown}
        each = _family(Chart([run], "Wheel momentum", "N m s"), run, names, "wheel", "")
        each.bounds(_momentum_bounds(run))
        yield each
    if run.wheels:
        names = {str(n): f"wheel{n}" for n in run.wheels}
        torque = _family(
            Chart([run], "Wheel torque", "N m", "demanded"), run, names, "wheel torque", ""
        )
        most = _figures(run, "cluster.wheel_torque_nm") + _figures(run, "wheels.max_torque_nm")
        torque.bounds([sign * limit for limit in most for sign in (1, -1)])
        yield torque

    momentum = _by_axis(run, "momentum", "Stored momentum", "N m s")
    momentum.note = "of all wheels, in body axes"
    yield momentum


def _momentum_bounds(run: Run) -> list[float]:
    bounds = [sign * most for most in _figures(run, "wheels.max_momentum_nms") for sign in (1, -1)]
    if run.setting("cluster.wheel_torque_nm"):
        shares = run.setting("cluster.wheel_range") or DEFAULT_WHEEL_RANGE
        bounds += [share * h for h in _figures(run, "cluster.momentum_nms") for share in shares]
    return bounds


def _figures(run: Run, key: str) -> list[float]:
    """Of a key that takes one number, or one for each unit."""
    return [float(figure) for figure in np.ravel(run.setting(key) or ())]


def signals(run: Run) -> Iterator[Chart]:
    """Names that differ only in a last x, y, z or number share a chart."""
    families: dict[str, list[str]] = {}
    for name in run.signals:
        families.setdefault(re.sub(r"(_\w*?[a-z0-9])(_[xyz]|_?\d+)$", r"\1", name), []).append(name)
    for family, names in families.items():
        chart = Chart([run], family if len(names) > 1 else names[0], "")
        for name, colour in zip(names, cycle(COLOURS)):
            chart.line(run, name, name, colour)
        yield chart


def vitals(run: Run) -> Iterator[Chart]:
    """Only what a device gave."""
    given = [name for name in run.vitals if np.isfinite(run.curves[name].values).any()]
    for kind, title in (("gimbal", "Gimbal drives"), ("wheel", "Wheel drives"), ("imu", "IMU")):
        for suffix, (quantity, unit) in VITALS.items():
            names = [name for name in given if name.startswith(kind) and name.endswith(suffix)]
            chart = Chart([run], f"{title}: {quantity}", unit)
            for name in names:
                device = name.removesuffix(suffix)
                number = device.removeprefix(kind)
                colour = COLOURS[(int(number) - 1) % len(COLOURS) if number.isdecimal() else 0]
                chart.line(run, name, device, colour)
            if names:
                yield chart


def estimates(run: Run) -> Iterator[Chart]:
    estimated, known = run.curves["estimate"].peak(), run.curves["disturbance"].peak()
    if estimated and known:
        for axis in AXES:
            chart = Chart([run], f"Fault and disturbance torque about {axis}", "N m")
            chart.note = "and its estimate"
            chart.line(run, f"disturbance {axis}", "true", COLOURS[7])
            chart.line(run, f"estimate {axis}", "estimated by the control law", COLOURS[1])
            _scale_to(chart, run, f"disturbance {axis}", despite=f"estimate {axis}")
            yield chart
    elif estimated:
        yield _by_axis(run, "estimate", "Estimated fault and disturbance torque", "N m")
    elif known:
        yield _by_axis(run, "disturbance", "True disturbance torque", "N m")
    if run.curves["gyro bias"].peak() > _NO_BIAS_DEG_S:
        yield _by_axis(run, "gyro bias", "Estimated gyro bias", "deg/s")


def timing(run: Run) -> Iterator[Chart]:
    if not run.log.about.get("realtime"):
        return
    late = Chart([run], "Lateness", "µs", "from each cycle's deadline until it began")
    late.line(run, "late_us", "late", COLOURS[0])
    work = Chart([run], "Work", "µs", "of each cycle, its record included")
    work.line(run, "work_us", "work", COLOURS[2])
    period = 1e6 / (run.setting("rate_hz") or 100)
    for chart, curve in ((late, "late_us"), (work, "work_us")):
        chart.logarithmic(1, 3 * max(period, run.curves[curve].peak()))
        chart.level(period, "period")
        yield chart
    if run.curves["skipped"].peak():
        skipped = Chart([run], "Skipped cycles", "slots", "missed just before a cycle")
        skipped.line(run, "skipped", "skipped", COLOURS[5])
        yield skipped


def _by_axis(run: Run, curve: str, title: str, unit: str, dotted: str = "") -> Chart:
    return _family(Chart([run], title, unit), run, {axis: axis for axis in AXES}, curve, dotted)


def _by_unit(run: Run, curve: str, title: str, unit: str, dotted: str = "") -> Chart:
    names = {str(n): f"gimbal{n}" for n in run.gimbals}
    return _family(Chart([run], title, unit), run, names, curve, dotted)


def _family(chart: Chart, run: Run, names: dict[str, str], curve: str, dotted: str) -> Chart:
    for (member, name), colour in zip(names.items(), cycle(COLOURS)):
        chart.line(run, f"{curve} {member}", name, colour)
        if dotted:
            chart.line(run, f"{dotted} {member}", f"{name} {dotted}", colour, beside=name)
    return chart
