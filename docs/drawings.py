"""Writes the manual's drawings. The layouts come from fsw/vehicle/geometry.py."""

import math
from pathlib import Path

import numpy as np

from fsw.vehicle import geometry

COLOURS = {"ink": "#24292f", "grey": "#8c959f", "blue": "#0b62c4", "orange": "#c2510a"}
SKEW = math.radians(54.74)
X, Y, Z = np.eye(3)
# A view's rows are the body directions that point right and down on the page.
FROM_ABOVE = np.array([X, -Y])
FROM_THE_SIDE = np.array([X, -Z])
OBLIQUE = np.array([[-0.574, 0.819, 0.0], [0.410, 0.287, -0.866]])


def picture(title, width, height, parts):
    """On a white card of its own, so that it reads the same on a dark page."""
    heads = "".join(
        f'<marker id="{name}" viewBox="0 0 8 8" refX="6" refY="4" markerWidth="8" markerHeight="8"'
        f' markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0 8 4 0 8z" fill="{colour}"/>'
        "</marker>"
        for name, colour in COLOURS.items()
    )
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13"'
        f' text-anchor="middle"><title>{title}</title><defs>{heads}</defs>'
        f'<rect width="{width}" height="{height}" rx="8" fill="#fff"/>'
    )
    return "\n".join([head, *parts, "</svg>\n"])


def line(points, colour="ink", width=1.3, arrow=True):
    path = " ".join(f"{round(x, 1) + 0:g},{round(y, 1) + 0:g}" for x, y in points)
    head = f' marker-end="url(#{colour})"' if arrow else ""
    stroke = f'stroke="{COLOURS[colour]}" stroke-width="{width}"'
    return f'<polyline points="{path}" fill="none" {stroke}{head}/>'


def text(x, y, words, colour="ink", more=""):
    """Centred on x and y."""
    place = f'x="{round(x)}" y="{round(y + 4.25)}"'
    return f'<text {place} fill="{COLOURS[colour]}"{more and " "}{more}>{words}</text>'


def bold(x, y, words, colour="ink"):
    return text(x, y, words, colour, 'font-weight="bold"')


def box(x, y, width, height, title, *lines, colour="blue"):
    frame = f'x="{x}" y="{y}" width="{width}" height="{height}" rx="6"'
    yield f'<rect {frame} fill="#f6f8fa" stroke="{COLOURS[colour]}" stroke-width="1.5"/>'
    yield bold(x + width / 2, y + 18, title)
    for row, words in enumerate(lines):
        yield text(x + width / 2, y + 38 + 17 * row, words, more='font-size="12"')


def axes(centre, view, length):
    for name, direction in zip("xyz", view.T, strict=True):
        if direction.any():
            yield line([centre, centre + length * direction], "grey")
            yield text(*(centre + length * direction + 9 * direction / np.hypot(*direction)), name)


def arc(centre, view, mount, radius, end):
    angles = np.linspace(0, end, round(5 * end) + 2)
    return [centre + radius * view @ mount.direction(angle) for angle in angles]


def unit(centre, view, mount, name, gimballed=True):
    spin, axis = view @ mount.spin_axis, view @ mount.gimbal_axis
    if gimballed:
        yield line(arc(centre, view, mount, 26, math.tau), "grey", 0.8, arrow=False)
        yield line(arc(centre, view, mount, 26, math.pi / 2), "ink", 1.5)
        yield line([centre, centre + 52 * axis], "blue", 2.2)
    yield line([centre, centre + 50 * spin], "orange", 2.2)
    yield bold(*(centre + 50 * spin + 10 * spin / np.hypot(*spin)), name, "orange")


def panel(place, title, caption, view, mounts, seats, gimballed=True):
    centre = np.array([145 + 290 * (place % 3), 178 + 310 * (place // 3)])
    yield bold(centre[0], centre[1] - 158, title)
    yield text(centre[0], centre[1] - 141, caption, more='font-size="12"')
    yield from axes(centre, view, 32)
    for number, (mount, seat) in enumerate(zip(mounts, seats, strict=True), 1):
        yield from unit(centre + view @ seat, view, mount, number, gimballed)


def key():
    centre, mount = np.array([690, 455]), geometry.pyramid(SKEW)[0]
    axis = FROM_THE_SIDE @ mount.gimbal_axis
    yield bold(725, 330, "The skew angle β")
    yield text(725, 347, "unit 1 of a pyramid or roof, from −y", more='font-size="12"')
    yield from axes(centre, FROM_THE_SIDE, 75)
    yield line([centre, centre + 85 * axis], "blue", 2.2)
    turn = geometry.Mount(tuple(Z), tuple(X))
    yield line(arc(centre, FROM_THE_SIDE, turn, 36, SKEW), "grey", arrow=False)
    yield text(centre[0] + 22, centre[1] - 43, "β")
    meanings = {
        "blue": "gimbal axis",
        "orange": "wheel's momentum at angle 0",
        "ink": "its way from 0 to +90°",
        "grey": "body axis",
    }
    for row, (colour, meaning) in enumerate(meanings.items()):
        y = 500 + 24 * row
        yield line([(610, y), (645, y)], colour, 2.2 if row < 2 else 1.3)
        yield text(655, y, meaning, more='text-anchor="start"')


def layouts():
    ring = [78 * side for side in (X, Y, -X, -Y)]
    roof = [72 * x * X + 55 * y * Y for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1))]
    top, front = 72 * Z, -52 * Z + 10 * X
    cube = [top - 70 * Y - 18 * Z, top + 85 * Y + 30 * Z, front - 85 * Y - 20 * Z, front + 85 * Y]
    pair, wheels = [88 * Y, -88 * Y], [geometry.fixed(tuple(axis)) for axis in (X, Y, Z)]
    parts = [
        *panel(0, "pyramid", "from +z", FROM_ABOVE, geometry.pyramid(SKEW), ring),
        *panel(1, "roof", "from +z", FROM_ABOVE, geometry.roof(SKEW), roof),
        *panel(2, "box", "gimbal axes along +z and +x", OBLIQUE, geometry.box(), cube),
        *panel(3, "twin", "gimbal axes along +x and −x", OBLIQUE, geometry.twin(), pair),
        *panel(4, "reaction wheels", "positive momentum", OBLIQUE, wheels, 62 * np.eye(3), False),
        *key(),
    ]
    return picture("The layouts, with their axes, signs and zero angles", 870, 600, parts)


def cycle():
    stages = [
        ("Estimator", "attitude, rate", "and momentum"),
        ("Monitors", "findings, health", "and the mode"),
        ("Guidance", "the reference", "to follow"),
        ("Control", "wanted", "torque"),
        ("Steering", "wanted rates and", "wheel torques"),
        ("Limiter", "demands within", "every limit"),
    ]
    parts = []
    for place, stage in enumerate(stages):
        x = 15 + 144 * place
        parts += box(x, 100, 120, 70, *stage, colour="orange" if 2 <= place <= 4 else "blue")
        parts += [line([(x - 24, 135), (x - 2, 135)])] if place else []
    parts += [
        *box(159, 15, 264, 52, "Commands", "from the timeline or an operator", colour="grey"),
        *box(591, 15, 264, 52, "Log", "one record in each cycle", colour="grey"),
        *box(255, 215, 360, 52, "Devices", "simulated, emulated, real or replayed", colour="grey"),
        line([(219, 67), (219, 98)]),
        line([(363, 67), (363, 98)]),
        line([(795, 100), (795, 69)]),
        line([(795, 170), (795, 241), (617, 241)]),
        line([(255, 241), (75, 241), (75, 172)]),
        text(165, 229, "readings"),
        text(705, 229, "demands"),
        text(507, 185, "any of these three may be your own", "orange"),
    ]
    return picture("One cycle of the flight software", 870, 282, parts)


def phases():
    steps = [
        ("Checks", "who answers", "load and latency", "level and at rest", "gimbals' zeros"),
        ("Start-up", "watchdog drill", "starting angles", "wiggle test", "wheels spin up"),
        ("Flight", "the scenario,", "from time 0,", "with the operator's", "commands"),
        ("Shut-down", "brake", "unload by leaning", "wheels spin down", "switch off"),
    ]
    parts = []
    for place, step in enumerate(steps):
        x = 15 + 230 * place
        parts += box(x, 45, 150, 104, *step, colour="orange" if place else "blue")
        parts += [line([(x - 80, 97), (x - 2, 97)])] if place else []
    parts += [
        text(90, 25, "no motor has power", "blue"),
        text(550, 25, "motors have power, and the table moves: stay clear", "orange"),
        text(205, 85, "--arm", more='font-family="monospace"'),
        text(435, 85, "ready"),
        text(665, 85, "any end"),
        line([(320, 149), (320, 185), (780, 185), (780, 151)]),
        text(550, 173, "stop, a signal or any trouble"),
        line([(90, 149), (90, 175)]),
        text(110, 189, "refused or unarmed: it ends"),
    ]
    return picture("The phases of a run on a rig", 870, 210, parts)


DRAWINGS = {"layouts.svg": layouts, "cycle.svg": cycle, "phases.svg": phases}

if __name__ == "__main__":
    for name, draw in DRAWINGS.items():
        Path(__file__).with_name(name).write_text(draw(), encoding="utf-8")
