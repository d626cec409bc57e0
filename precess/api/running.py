"""Flying a scenario from start to end."""

import signal
from os import PathLike
from pathlib import Path

from precess.api.preparation import prepare_backend
from precess.assembly.user_laws import UserLaws
from precess.scenario.model import Scenario
from precess.session.result import Result
from precess.session.runner import Runner
from precess.session.session import Session


def run(
    scenario: Scenario | str | PathLike[str],
    *,
    log: str | PathLike[str] | None = None,
    record: bool = True,
    control: object = None,
    steering: object = None,
    guidance: object = None,
    realtime: bool = False,
    socket: str | PathLike[str] | None = None,
    rig: str | PathLike[str] | None = None,
    emulate: bool = False,
    arm: bool = False,
) -> Result:
    """Fly a scenario, or the file or example of this name, on the simulated plant or a rig.

    `log` names an MCAP file to write. `record` keeps every cycle in memory, for `result[column]`.
    `guidance`, `control` and `steering` are laws of your own, in place of the scenario's.
    `realtime` paces the loop by the wall clock and takes operators' commands, on `socket` if given.
    `rig` names a rig file or an example. With `emulate`, emulators stand in for its devices.
    Real devices move only with `arm`, and always in real time.
    """
    own = UserLaws(control, steering, guidance)
    realtime = realtime or (rig is not None and not emulate)
    backend = prepare_backend(scenario, own, rig, emulate, arm, realtime)
    with Runner(realtime, None if socket is None else Path(socket)) as runner:
        clock = runner.clock(backend.scenario)
        result = runner.fly(Session(backend.scenario, backend, log, record, clock, own))
    if runner.signals.received:  # it was meant for the caller's program too
        signal.raise_signal(runner.signals.received)
    return result
