"""`precess view`"""

import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from precess.cli.operate import Socket
from precess.cli.terminal import remark, show
from precess.inputs.errors import InputError
from precess.inputs.extras import require


def view(
    log: Annotated[
        Path | None,
        typer.Argument(metavar="[LOG]", help="A .mcap file to play. Left out: the running loop."),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")
    ] = 8080,
    plots: Annotated[
        list[str] | None,
        typer.Option(
            "--plot", metavar="COLUMN[,COLUMN...]", help="One plot's columns; may be repeated."
        ),
    ] = None,
    socket: Socket = None,
) -> None:
    """Watch a running loop, or play a log, in a browser on this computer."""
    if log and socket:
        raise InputError("give a log to play or a --socket to follow, not both")
    require("viser", "view")
    with suppress(KeyboardInterrupt):
        _serve(log, port, plots or [], socket)


def _serve(log: Path | None, port: int, plots: list[str], socket: Path | None) -> None:
    from precess.view.choices import columns_of, plot_choices
    from precess.view.following import LoopFollower
    from precess.view.page import FRAME_S, LivePage
    from precess.view.playback import LogPlayer, read_history
    from precess.view.server import HOST, serving

    history, losses = read_history(log) if log else (None, [])
    if history is not None:
        for request in plots:
            columns_of(request, plot_choices(history))
    with serving(port) as server:
        page = LivePage(server, plots)
        page.notify("; ".join(losses))
        source = (
            LoopFollower(page, socket, remark)
            if history is None
            else LogPlayer(server, page, history)
        )
        show(f"Open http://{HOST}:{server.get_port()} in a browser. Ctrl+C ends the page.")
        while True:
            source.frame()
            time.sleep(FRAME_S)
