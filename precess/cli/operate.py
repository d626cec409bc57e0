"""The commands that talk to a running loop."""

import dataclasses
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from precess.cli.options import Json
from precess.cli.strict_json import print_json
from precess.cli.terminal import remark, show
from precess.inputs.errors import InputError
from precess.operator.errors import OperatorError, RefusedError
from precess.operator.socket_channel import SocketChannel
from precess.operator.words import command_from_words

NEGATIVE_NUMBERS = {"ignore_unknown_options": True}  # or -30 would be taken for an option
_EVENTS_SHOWN = 8

Socket = Annotated[
    Path | None,
    typer.Option(metavar="PATH", help="The loop's operator socket, if not the default one."),
]
Unit = Annotated[str, typer.Argument(help="gimbalN, wheelN or imu; N counts from 1.")]
Degrees = Annotated[str, typer.Argument(help="Degrees.")]


def inject(
    unit: Unit,
    fault: Annotated[str, typer.Argument(help="Such as stuck, runaway, silent or spin_down.")],
    details: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="As in a timeline: effectiveness=0.7"),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Clear it after this long.")
    ] = None,
    socket: Socket = None,
    as_json: Json = False,
) -> None:
    """Start a fault in a running loop's plant. The flight software is not told."""
    ending = [] if duration is None else [f"duration_s={duration}"]
    _send(["inject", unit, fault, *(details or []), *ending], socket, as_json)


def clear(unit: Unit, socket: Socket = None, as_json: Json = False) -> None:
    """End a unit's injected faults."""
    _send(["clear", unit], socket, as_json)


def restore(unit: Unit, socket: Socket = None, as_json: Json = False) -> None:
    """Have the flight software use a repaired unit again."""
    _send(["restore", unit], socket, as_json)


def slew(
    roll: Degrees, pitch: Degrees, yaw: Degrees, socket: Socket = None, as_json: Json = False
) -> None:
    """Turn a running loop's vehicle to an attitude (a 3-2-1 turn from the reference frame)."""
    _send(["slew", roll, pitch, yaw], socket, as_json)


def track(
    target: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET]...",
            help="rate X Y Z, in °/s about the body's axes; nadir, with ROLL PITCH YAW from the "
            "orbit frame; or file TABLE, with now to begin it at once, and any angle_unit=rad "
            "or quaternion_order=xyzw that it needs. "
            "Left out: the last moving target.",
        ),
    ] = None,
    socket: Socket = None,
    as_json: Json = False,
) -> None:
    """Have a running loop's vehicle slew on to a moving target, and follow it."""
    _send(["track", *(target or [])], socket, as_json)


def set_value(
    key: Annotated[str, typer.Argument(help="As in a scenario, such as control.bandwidth_rad_s.")],
    value: Annotated[
        list[str] | None, typer.Argument(metavar="VALUE", help="A number, or a list: '[1, 2, 3]'.")
    ] = None,
    socket: Socket = None,
    as_json: Json = False,
) -> None:
    """Change a gain or threshold of a running loop, without a jolt."""
    _send(["set", key, *(value or [])], socket, as_json)


def open_loop(
    rates: Annotated[
        list[str], typer.Argument(metavar="RATE...", help="In rad/s, one for each gimbal.")
    ],
    duration: Annotated[
        str, typer.Option(metavar="SECONDS", help="After this long, the laws fly again.")
    ],
    socket: Socket = None,
    as_json: Json = False,
) -> None:
    """Give a running loop's gimbals these rates. The limiter and the interlocks still act."""
    _send(["open-loop", duration, *rates], socket, as_json)


def safe(socket: Socket = None, as_json: Json = False) -> None:
    """Give up pointing and damp the body rates. It overtakes every waiting command."""
    _send(["safe"], socket, as_json)


def resume(socket: Socket = None, as_json: Json = False) -> None:
    """Leave safe mode and point at the last target again."""
    _send(["resume"], socket, as_json)


def stop(
    now: Annotated[
        bool,
        typer.Option("--now", help="Spin a rig down at once. Its table may swing into the stop."),
    ] = False,
    socket: Socket = None,
    as_json: Json = False,
) -> None:
    """End the run. On a rig, first brake the table and bring it to where it hangs."""
    _send(["stop", "now"] if now else ["stop"], socket, as_json)


def status(socket: Socket = None, as_json: Json = False) -> None:
    """Show a running loop's mode, attitude, units, timing and latest events."""
    with _channel(socket, as_json) as channel:
        found, events = channel.look()
    if as_json:
        detections = [
            {"unit": event.unit, "finding": event.name, "at_s": event.time}
            for event in events
            if event.kind == "detection"
        ]
        print_json({**dataclasses.asdict(found), "detections": detections})
        return
    import rich

    from precess.operator.panels import event_line, status_view

    rich.print(status_view(found), "", *map(event_line, events[-_EVENTS_SHOWN:]), sep="\n")


def console(socket: Socket = None) -> None:
    """Watch and command a running loop in the terminal."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("the console needs a terminal: use ssh -t, or precess status")
    from precess.operator.console import Console

    Console(socket).run()


def _send(words: list[str], socket: Path | None, as_json: bool) -> None:
    command = command_from_words(words)
    with _channel(socket, as_json) as channel:
        answer = channel.send(command)
    if as_json:
        print_json({"accepted": True, **dataclasses.asdict(answer)})
    else:
        show(f"{words[0]} {answer}")


@contextmanager
def _channel(socket: Path | None, as_json: bool) -> Iterator[SocketChannel]:
    try:
        with closing(SocketChannel(socket)) as channel:
            yield channel
    except OperatorError as error:
        if as_json:
            print_json({"accepted": False, "reason": str(error)})
        refused = isinstance(error, RefusedError)
        remark(f"refused: {error}" if refused else error)
        raise typer.Exit(1) from None
