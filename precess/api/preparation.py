"""From the arguments of `run` and `rehearse` to what a session flies on."""

from os import PathLike

from precess.assembly.user_laws import UserLaws
from precess.bundled import locate
from precess.inputs.errors import InputError
from precess.scenario.files import load
from precess.scenario.model import Scenario
from precess.session.backend import Backend, Simulation


def prepare_backend(
    scenario: Scenario | str | PathLike[str],
    own: UserLaws,
    rig: str | PathLike[str] | None,
    emulate: bool,
    arm: bool,
    realtime: bool,
) -> Backend:
    """Its scenario names the laws that were passed as objects."""
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    if own.overrides():
        scenario = scenario.changed(own.overrides())
    if not (isinstance(arm, bool) and isinstance(emulate, bool)):  # "no" is true, and would arm
        raise InputError(f"arm and emulate must be True or False, but are {arm!r} and {emulate!r}")
    if rig is None:
        if arm or emulate:
            raise InputError("arm and emulate are for a testbed; name one with rig=")
        return Simulation(scenario)
    from precess.rig.backend import RigBackend

    return RigBackend(locate(rig, "hil_rigs"), scenario, arm, emulate, realtime)
