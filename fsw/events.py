"""Things that happen now and then, as opposed to the record of every cycle."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """`kind` is one of:

    command, refused   a command took effect or did not; `name` is its verb
    injected, cleared  the backend started or ended a fault; `name` is the fault
    detection          a monitor's finding; `name` is the finding
    response           what the fault manager did about it
    mode               `name` is the new mode
    warning, info, abort
    """

    time: float
    kind: str
    name: str
    unit: str = ""
    message: str = ""
