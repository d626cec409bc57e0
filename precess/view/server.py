"""viser's server, kept to this computer."""

import io
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import viser

from precess.inputs.errors import InputError

HOST = "127.0.0.1"


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """viser opens a public tunnel for any client that asks, even with the button hidden."""


@contextmanager
def serving(port: int) -> Iterator[viser.ViserServer]:
    """Port 0 takes any that is free."""
    _check_free(port)
    with redirect_stdout(io.StringIO()):  # its banner
        server = _PrivateServer(host=HOST, port=port, label="precess", verbose=False)
    try:
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def _check_free(port: int) -> None:
    """viser would silently take the next port."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise InputError(
                f"--port: cannot listen on {HOST}:{port}: {error.strerror}; "
                "give another, or 0 for any that is free"
            ) from None
