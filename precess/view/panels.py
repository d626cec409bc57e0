"""The page's words, as HTML. A log may come from anyone, so all text is escaped."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from importlib import resources

from fsw.events import Event
from fsw.maths import quaternion
from fsw.vehicle.specification import Vehicle
from precess.log.reader import mode_name
from precess.view import colours
from precess.view.history import Row, Standing
from precess.view.scene import wheel_momentum


def style() -> str:
    rules = resources.files(__package__).joinpath("panels.css").read_text(encoding="utf-8")
    grades = "".join(
        f".precess .{k} {{ --grade: {colours.css(c)} }}" for k, c in colours.GRADES.items()
    )
    return f"<style>{rules}{grades}</style>"


def notice(text: str) -> str:
    return _block("notice", escape(text)) if text else ""


def headline(name: str, row: Row) -> str:
    mode = escape(mode_name(row["mode"]))
    return _block(
        "headline",
        f'<span class="mode {mode}">{mode.upper()}</span> <b>{escape(name)}</b> '
        f"<span>{row['t_s']:.2f} s</span>",
    )


def figures(vehicle: Vehicle, row: Row) -> str:
    attitude = _attitude(row, "q")
    lines = [_cells("", "roll", "pitch", "yaw", tag="th"), _angles("attitude", attitude)]
    if "target_qw" in row:
        lines.append(_angles("target", _attitude(row, "target_q")))
    wide = {"error": f"{row['error_deg']:.3f}°"}
    if vehicle.max_tilt < math.pi:
        tilt = math.degrees(quaternion.tilt(attitude))
        wide["tilt"] = f"{tilt:.1f}° of {math.degrees(vehicle.max_tilt):g}°"
    if vehicle.cluster.units:
        wide["momentum"] = f"{math.hypot(*(row[f'h{axis}_nms'] for axis in 'xyz')):.3g} N m s"
    lines += [
        f'<tr><td>{name}</td> <td colspan="3">{text}</td></tr>' for name, text in wide.items()
    ]
    return _block("figures", f"<table>{''.join(lines)}</table>")


def units(vehicle: Vehicle, row: Row, standings: Mapping[str, Standing]) -> str:
    lines = []
    for name, standing in standings.items():
        if name.startswith("gimbal"):
            value = f"{math.degrees(row[f'{name}_rad']):z.1f}°"
        else:
            value = f"{wheel_momentum(row, int(name.removeprefix('wheel'))):z.3g} N m s"
        health = f'<span class="health {standing.grade}">{escape(str(standing))}</span>'
        lines.append(f'<div id="{name}"><span>{name} {value}</span> {health}</div>')
    paired = any(unit.gimballed for unit in vehicle.cluster.units)
    return _block("units paired" if paired else "units", "".join(lines))


def key(vehicle: Vehicle) -> str:
    entries = (
        ("┅", colours.TARGET, "target", True),
        ("➜", colours.MOMENTUM, "momentum", vehicle.cluster.units),
        ("➜", colours.TORQUE, "torquer", vehicle.torquer_limit),
        ("◯", colours.TILT_LIMIT, "tilt limit", vehicle.max_tilt < math.pi),
    )
    marks = [_marked(mark, colours.css(colour), name) for mark, colour, name, has in entries if has]
    return _block("key", " ".join(marks))


def legend(lines: Sequence[tuple[str, str, float]]) -> str:
    """Each line's column, colour and present value."""
    marks = [_marked("━", colour, f"{name} {value:z.4g}") for name, colour, value in lines]
    return _block("legend", " ".join(marks))


def events(latest: Sequence[Event]) -> str:
    lines = []
    for event in reversed(latest):
        when = f"{event.time:.2f} s" if event.time >= 0.0 else "start-up"
        what = escape(" ".join(filter(None, [event.kind, event.unit, event.name])))
        lines.append(
            f'<div class="{escape(event.kind)}"><span>{when}</span> '
            f"<p><b>{what}</b> {escape(event.message)}</p></div>"
        )
    return _block("events", "".join(lines))


def _block(kind: str, content: str) -> str:
    return f'<div class="precess {kind}">{content}</div>'


def _marked(mark: str, colour: str, text: str) -> str:
    return f'<span><b style="color: {colour}">{mark}</b> {escape(text)}</span>'


def _cells(*cells: str, tag: str = "td") -> str:
    return f"<tr>{' '.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"


def _attitude(row: Row, prefix: str) -> quaternion.Quat:
    return row[f"{prefix}w"], row[f"{prefix}x"], row[f"{prefix}y"], row[f"{prefix}z"]


def _angles(name: str, attitude: quaternion.Quat) -> str:
    return _cells(name, *(f"{math.degrees(x):z.2f}°" for x in quaternion.to_euler(attitude)))
