"""A status as rich text, for `precess status` and for the console."""

from rich.console import Group
from rich.table import Table
from rich.text import Text

from fsw.events import Event
from precess.inputs.printable import printable
from precess.operator.status import Status, UnitStatus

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
    for title, angles in (("target", status.target_euler_deg), ("attitude", status.euler_deg)):
        if angles:
            grid.add_row(title, "  ".join(f"{angle:z9.3f}°  " for angle in angles))
    grid.add_row("body rate", "  ".join(f"{rate:z9.3f}°/s" for rate in status.rate_deg_s))
    if any(unit.gimballed for unit in status.units):
        grid.add_row("singularity", f"{status.singularity:9.3f}")
    if status.signals:
        shown = (f"{printable(name)} {value:z.3g}" for name, value in status.signals.items())
        grid.add_row("signals", Text(", ".join(shown)))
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
    """A column that no unit has is left out."""
    rows = [_cells(unit) for unit in status.units]
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    is_wide = len(titles) == len(rows[0])  # it must still fit into 80 columns
    table = Table(box=None, pad_edge=False, header_style="dim", collapse_padding=is_wide)
    for title in titles:
        table.add_column(title, justify="right")
    table.add_column("health")
    for unit, row in zip(status.units, rows, strict=True):
        table.add_row(*(row[title] for title in titles), _health(unit))
    return table


def _cells(unit: UnitStatus) -> dict[str, str]:
    torque = unit.wheel_command_nm
    return {
        "unit": str(unit.number),
        "angle °": f"{unit.angle_deg:z8.2f}" * unit.gimballed,
        "rate rad/s": f"{unit.rate_rad_s:z.3f}" * unit.gimballed,
        "command rad/s": f"{unit.command_rad_s:z.3f}" * unit.gimballed,
        "wheel N m s": f"{unit.wheel_nms:z.4g}",
        "wheel N m": "" if torque is None else f"{torque:z.3f}",
    }


def _health(unit: UnitStatus) -> Text:
    if not (unit.working or unit.wheel_working):
        return Text(f"{unit.health}, off", "bold red")
    if unit.gimballed and not unit.working:
        return Text(f"{unit.health}, gimbal off", "bold red")
    if unit.wheel_command_nm is not None and not unit.wheel_working:
        return Text(f"{unit.health}, wheel off", "bold red")
    return Text(unit.health, "green" if unit.health == "ok" else "yellow")
