"""A status as rich text, for `precess status` and for the console."""

from rich.console import Group
from rich.table import Table
from rich.text import Text

from fsw.events import Event
from precess.inputs.printable import printable
from precess.operator.status import Status

_MODE_STYLES = {
    "active": "black on green",
    "degraded": "black on yellow",
    "safe": "white on red",
    "parking": "black on cyan",
}
_EVENT_STYLES = {
    "detection": "bold red",
    "abort": "bold red",
    "refused": "yellow",
    "warning": "yellow",
    "injected": "magenta",
    "cleared": "magenta",
    "mode": "cyan",
}


def status_view(status: Status) -> Group:
    units: list[Text | Table] = [Text(), _units(status)] if status.units else []
    return Group(_headline(status), Text(), _figures(status), *units)


def event_line(event: Event) -> Text:
    return Text.assemble(
        (f"{event.time:8.2f} s  ", "dim"),
        (f"{event.kind:<10}", _EVENT_STYLES.get(event.kind, "")),
        printable(" ".join(filter(None, [event.unit, event.name]))),
        (printable(f"  {event.message}"), "dim"),
    )


def _headline(status: Status) -> Text:
    return Text.assemble(
        (f" {status.mode.upper()} ", f"bold {_MODE_STYLES.get(status.mode, 'reverse')}"),
        (f" {status.safe_reason}" if status.safe_reason else "", "red"),
        (f" STALLED: {printable(status.stalled)}" if status.stalled else "", "bold yellow"),
        (f"  {printable(status.scenario)}", "bold"),
        f"  {status.backend}  {status.time_s:.1f} s",
    )


def _figures(status: Status) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim")
    target = " from a moving target" if status.tracking else ""
    grid.add_row("error", f"{status.error_deg:9.4f}°{target}")
    grid.add_row("attitude", "  ".join(f"{angle:z9.3f}°  " for angle in status.euler_deg))
    grid.add_row("body rate", "  ".join(f"{rate:z9.3f}°/s" for rate in status.rate_deg_s))
    if status.units:
        grid.add_row("singularity", f"{status.singularity:9.3f}")
    if status.vitals:
        grid.add_row("devices", _vitals(status.vitals))
    if status.timing is not None:
        summary = (
            "{skipped:9.0f} skipped; 99 %: late {late_p99_us:.0f} µs, work {work_p99_us:.0f} µs"
        )
        grid.add_row("timing", summary.format_map(status.timing))
    return grid


def _vitals(vitals: dict[str, float]) -> str:
    """The worst of each quantity, with its device."""
    parts = []
    for suffix, worst, form in (
        ("_current_a", max, "{:.2f} A"),
        ("_temperature_c", max, "{:.0f} °C"),
        ("_supply_v", min, "{:.1f} V"),
    ):
        values = {name: x for name, x in vitals.items() if name.endswith(suffix)}
        if suffix == "_current_a":
            values = {name: abs(x) for name, x in values.items()}
        if values:
            name = worst(values, key=values.__getitem__)
            parts.append(f"{printable(name.removesuffix(suffix))} {form.format(values[name])}")
    return ", ".join(parts)


def _units(status: Status) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title in ("unit", "angle °", "rate rad/s", "command rad/s", "wheel N m s"):
        table.add_column(title, justify="right")
    table.add_column("health")
    for unit in status.units:
        colour = "green" if unit.health == "ok" else "yellow" if unit.working else "bold red"
        table.add_row(
            str(unit.number),
            f"{unit.angle_deg:z8.2f}",
            f"{unit.rate_rad_s:z.3f}",
            f"{unit.command_rad_s:z.3f}",
            f"{unit.wheel_nms:.4g}",
            Text(unit.health if unit.working else f"{unit.health}, off", colour),
        )
    return table
