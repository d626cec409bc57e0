"""`precess rig scan`, `watch`, `jog`, `home` and `clear`"""

import dataclasses
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fsw.events import Event
from fsw.ports import AbortError
from precess.cli import bring_up_words as words
from precess.cli.options import Arm, AsBuilt, Emulate, Json, OnMark, TrafficFolder, check_as_built
from precess.cli.strict_json import print_json
from precess.cli.terminal import remark, show
from precess.inputs.destination import check_writable
from precess.inputs.errors import InputError

if TYPE_CHECKING:
    from precess.rig.tools.units import Unit
    from precess.rig.tools.workshop import Setup, Workshop

RigName = Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or an example's name.")]
UnitNames = Annotated[
    list[str] | None,
    typer.Argument(metavar="[UNIT]...", help="Such as gimbal1, wheel2 or imu; left out, all."),
]
# So that a script can give every `rig` command the same options.
IdleArm = Annotated[bool, typer.Option("--arm", hidden=True)]


def scan(
    rig: RigName,
    emulate: Emulate = False,
    as_built: AsBuilt = None,
    traffic: TrafficFolder = None,
    as_json: Json = False,
    arm: IdleArm = False,
) -> None:
    """List the devices that answer, and those of the rig file that do not. It only reads."""
    from precess.rig.tools import scan as tool
    from precess.rig.tools.units import units_of

    setup = _setup(rig, emulate, as_built, traffic)
    with _workshop(setup, units_of(setup.rig), as_json) as shop:
        result = tool.scan(shop)
    _finish(not result.missing, dataclasses.asdict(result), as_json, words.scanned)


def watch(
    rig: RigName,
    names: UnitNames = None,
    seconds: Annotated[
        float | None,
        typer.Option(help="For how long; left out, until Ctrl+C in a terminal, and otherwise 1."),
    ] = None,
    emulate: Emulate = False,
    as_built: AsBuilt = None,
    traffic: TrafficFolder = None,
    as_json: Json = False,
    arm: IdleArm = False,
) -> None:
    """Show what every device reads. No motor gets power, so you can turn things by hand."""
    from rich.live import Live
    from rich.text import Text

    from precess.inputs.printable import printable
    from precess.rig.tools.units import units_of
    from precess.rig.tools.watch import Watch

    if seconds is not None and not 0.0 < seconds < math.inf:
        raise InputError("--seconds: must be a number above 0")
    live = sys.stdout.isatty() and not as_json
    setup = dataclasses.replace(_setup(rig, emulate, as_built, traffic), realtime=live)
    with _workshop(setup, units_of(setup.rig, names or ()), as_json) as shop:
        readings = Watch(shop).follow(seconds or (math.inf if live else 1.0))
        if live:
            with Live(transient=True, auto_refresh=True, refresh_per_second=5) as screen:
                for latest in readings:
                    lines = map(printable, words.watched({"units": latest}))
                    screen.update(Text("\n".join(lines)))
        else:
            for latest in readings:  # noqa: B007
                pass
    _finish_units(latest, as_json, words.watched)


def jog(
    rig: RigName,
    name: Annotated[str, typer.Argument(metavar="UNIT", help="gimbalN or wheelN.")],
    by_deg: Annotated[
        float | None, typer.Option(help="A gimbal: how far, with its sign; left out, 10.")
    ] = None,
    speed_deg_s: Annotated[
        float | None, typer.Option(help="A gimbal: how fast; left out, 10.")
    ] = None,
    rpm: Annotated[
        float | None, typer.Option(help="A wheel: how fast; left out, a tenth of its speed.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="A wheel: for how long; left out, 2.")
    ] = None,
    arm: Arm = False,
    emulate: Emulate = False,
    as_built: AsBuilt = None,
    traffic: TrafficFolder = None,
    as_json: Json = False,
) -> None:
    """Move one gimbal or wheel a little. The others may be unplugged."""
    from precess.rig.file import GimbalSettings, WheelSettings
    from precess.rig.tools import jog as tool
    from precess.rig.tools.units import units_of

    setup = _setup(rig, emulate, as_built, traffic)
    (unit,) = units_of(setup.rig, [name])
    action: Callable[[Workshop, Unit, float, float, bool], dict[str, Any]]
    if isinstance(unit.settings, GimbalSettings):
        if (rpm, seconds) != (None, None):
            raise InputError("--rpm and --seconds are for a wheel; a gimbal takes --by-deg")
        action, move = tool.jog_gimbal, tool.gimbal_move(setup.rig, by_deg, speed_deg_s)
    elif isinstance(unit.settings, WheelSettings):
        if (by_deg, speed_deg_s) != (None, None):
            raise InputError("--by-deg and --speed-deg-s are for a gimbal; a wheel takes --rpm")
        action, move = tool.jog_wheel, tool.wheel_move(setup.rig, unit.index, rpm, seconds)
    else:
        raise InputError(f"{name}: has no motor; name a gimbal or a wheel")
    with _workshop(setup, [unit], as_json) as shop:
        figures = action(shop, unit, *move, arm or emulate)
    _finish(True, {"unit": unit.name, "moved": arm or emulate} | figures, as_json, words.jogged)


def home(
    rig: RigName,
    names: UnitNames = None,
    on_mark: OnMark = False,
    arm: Arm = False,
    emulate: Emulate = False,
    as_built: AsBuilt = None,
    traffic: TrafficFolder = None,
    as_json: Json = False,
) -> None:
    """Find the gimbals' zeros, one after the other."""
    from precess.rig.tools import home as tool
    from precess.rig.zeros import FILE_NAME

    setup = _setup(rig, emulate, as_built, traffic)
    units = tool.gimbals_to_home(setup.rig, names or ())
    if any(map(tool.home_of, units)):
        check_writable(setup.folder / FILE_NAME)
    places = [f"{unit.name} at {tool.place_deg(unit):g}°" for unit in units if tool.by_hand(unit)]
    if places and not (on_mark or emulate):
        if not sys.stdin.isatty():
            raise InputError(f"put {', '.join(places)} by hand, and add --on-mark")
        typer.confirm(f"Put {', '.join(places)} by hand. Ready?", abort=True, err=True)
    with _workshop(setup, units, as_json) as shop:
        outcomes = _each(shop, lambda unit: tool.home(shop, unit, arm or emulate))
    _finish_units(outcomes, as_json, words.homed)


def clear(
    rig: RigName,
    names: UnitNames = None,
    emulate: Emulate = False,
    as_built: AsBuilt = None,
    traffic: TrafficFolder = None,
    as_json: Json = False,
    arm: IdleArm = False,
) -> None:
    """Reset the drives' faults, and say what they were. No motor gets power."""
    from precess.rig.tools import clear as tool
    from precess.rig.tools.units import units_of

    setup = _setup(rig, emulate, as_built, traffic)
    units = [unit for unit in units_of(setup.rig, names or ()) if names or unit.is_drive()]
    with _workshop(setup, units, as_json) as shop:
        outcomes = _each(shop, lambda unit: {"cleared": tool.clear(shop, unit)})
    _finish_units(outcomes, as_json, words.cleared)


def _setup(rig: str, emulate: bool, as_built: str | None, traffic: Path | None) -> "Setup":
    from precess.bundled import locate
    from precess.rig.file import load_rig
    from precess.rig.tools.workshop import Setup

    check_as_built(as_built, emulate)
    source = locate(rig, "hil_rigs")
    loaded = load_rig(source)
    emulated = load_rig(as_built) if as_built else loaded
    return Setup(loaded, source.parent, emulated if emulate else None, traffic=traffic)


@contextmanager
def _workshop(setup: "Setup", units: list["Unit"], as_json: bool) -> Iterator["Workshop"]:
    from precess.rig.tools.workshop import Workshop

    def tell(event: Event) -> None:
        if event.kind == "warning":
            remark(f"warning: {event.message}")

    try:
        with Workshop(setup, units, tell) as shop:
            yield shop
    except AbortError as error:
        if as_json:
            print_json({"passed": False, "aborted": str(error)})
        remark(f"ABORTED  {error}")
        raise typer.Exit(1) from None


def _each(shop: "Workshop", work: Callable[["Unit"], dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """One unit's trouble does not keep the others from their turn."""
    outcomes = {}
    for unit in shop.units:
        try:
            outcomes[unit.name] = work(unit) | {"trouble": ""}
        except AbortError as error:
            outcomes[unit.name] = {"trouble": str(error)}
        shop.release()
    return outcomes


def _finish_units(units: dict[str, dict[str, Any]], as_json: bool, wording: words.Wording) -> None:
    passed = not any(outcome["trouble"] for outcome in units.values())
    _finish(passed, {"units": units}, as_json, wording)


def _finish(passed: bool, result: dict[str, Any], as_json: bool, wording: words.Wording) -> None:
    if as_json:
        print_json({"passed": passed} | result)
    else:
        show("\n".join(wording(result)))
    raise typer.Exit(0 if passed else 1)
