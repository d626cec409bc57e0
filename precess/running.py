"""Flying a scenario from start to end."""

import signal
from os import PathLike
from pathlib import Path

from precess.assembly.user_laws import UserLaws
from precess.attended import Attendant
from precess.result import Result
from precess.scenario.files import load
from precess.scenario.model import Scenario
from precess.session import Session


def run(
    scenario: Scenario | str | PathLike[str],
    *,
    log: str | PathLike[str] | None = None,
    record: bool = True,
    control: object = None,
    steering: object = None,
    realtime: bool = False,
    socket: str | PathLike[str] | None = None,
) -> Result:
    """Fly a scenario, or the file or example of this name, on the simulated plant.

    `log` names an MCAP file to write. `record` keeps every cycle in memory, for `result[column]`.
    `control` and `steering` are laws of your own, in place of the scenario's.
    `realtime` paces the loop by the wall clock and takes operators' commands, on `socket` if given.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    own = UserLaws(control, steering)
    if own.overrides():
        scenario = scenario.changed(own.overrides())
    with Attendant(realtime, None if socket is None else Path(socket)) as attendant:
        clock = attendant.clock(scenario)
        result = attendant.fly(Session(scenario, None, log, record, clock, own))
    if attendant.signals.received:  # it was meant for the caller's program too
        signal.raise_signal(attendant.signals.received)
    return result


def fly(session: Session, stop_when_settled_s: float | None = None) -> Result:
    """Fly to the end or, for searches, until the last slew has stayed settled this long."""
    with session:
        session.start()
        if stop_when_settled_s is None:
            session.fly_to(session.scenario.duration_s)
        else:
            _fly_until_settled(session, stop_when_settled_s)
    return session.close()


def _fly_until_settled(session: Session, hold: float) -> None:
    scorer = session.scorer
    last_order = max((order.at_s for order in session.scenario.timeline), default=0.0)
    session.fly_to(last_order + hold)
    while not session.ended:
        settling = scorer.settling_time()
        since = session.time if settling is None else scorer.slew_time + settling
        if session.time >= since + hold:
            return
        session.fly_to(since + hold + 1.0 / session.scenario.rate_hz)
