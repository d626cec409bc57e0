"""The two ways to get an `Operator`: on a live loop, and on a simulation of its own."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from precess.operator.client import Operator
from precess.operator.socket_channel import SocketChannel

if TYPE_CHECKING:
    from precess.scenario.model import Scenario


@contextmanager
def connect(
    socket: str | PathLike[str] | None = None, timeout_s: float = 10.0
) -> Iterator[Operator]:
    """Talk to a running loop, waiting this long for one that is still starting."""
    with closing(SocketChannel(None if socket is None else Path(socket), timeout_s)) as channel:
        channel.wait_until_flying(timeout_s)
        yield Operator(channel)


@contextmanager
def rehearse(
    scenario: "Scenario | str | PathLike[str]",
    log: str | PathLike[str] | None = None,
    *,
    rig: str | PathLike[str] | None = None,
    control: object = None,
    steering: object = None,
    guidance: object = None,
) -> Iterator[Operator]:
    """Fly a scenario on simulated time, for as long as the script goes on.

    A `rig` is always emulated. `guidance`, `control` and `steering` are as in `run`.
    """
    from precess.api.preparation import prepare_backend
    from precess.api.simulated_channel import SimulatedChannel
    from precess.assembly.user_laws import UserLaws
    from precess.session.session import Session

    own = UserLaws(control, steering, guidance)
    backend = prepare_backend(scenario, own, rig, rig is not None, arm=False, realtime=False)
    with Session(backend.scenario, backend, log, own_laws=own) as session:
        channel = SimulatedChannel(session)
        session.start()
        channel.let_time_pass()
        yield Operator(channel)
