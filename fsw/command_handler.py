"""What each command does to the flight software, and when it is refused."""

from typing import Final, Protocol

from fsw.commands import Command, OpenLoop, Restore, Resume, Safe, Set, Slew, Stop, TrackTarget
from fsw.estimation.state import State
from fsw.faults.manager import FaultManager
from fsw.guidance.manager import GuidanceManager
from fsw.guidance.plan import Plan
from fsw.maths.vector import Vec3
from fsw.modes import ModeMachine

IN_SAFE_MODE: Final = "in safe mode; send resume first"


class Retuner(Protocol):
    """Whoever built the laws and monitors knows how to give them new settings."""

    def retune(self, command: Set, last_torque: Vec3) -> str:
        """Returns why it is refused, and then changes nothing; or an empty string."""


class CommandHandler:
    def __init__(
        self, guidance: GuidanceManager, modes: ModeMachine, faults: FaultManager, on_rig: bool
    ) -> None:
        self._on_rig = on_rig
        self._guidance = guidance
        self._modes = modes
        self._faults = faults

    def obey(self, command: Command, state: State) -> str:
        """Returns why the command is refused, or an empty string."""
        modes = self._modes
        if modes.parking and isinstance(command, Safe | Resume):
            self._guidance.parking.hold(isinstance(command, Safe))
        elif isinstance(command, Slew):
            return self._aimed(
                IN_SAFE_MODE if modes.safe_reason else self._guidance.slew(command.target, state)
            )
        elif isinstance(command, TrackTarget):
            return self._aimed(
                IN_SAFE_MODE if modes.safe_reason else self._guidance.track(command, state)
            )
        elif isinstance(command, Plan):
            return IN_SAFE_MODE if modes.safe_reason else self._guidance.load(command)
        elif isinstance(command, OpenLoop):
            return IN_SAFE_MODE if modes.safe_reason else self._guidance.open_loop(command, state)
        elif isinstance(command, Safe):
            modes.go_safe("commanded")
        elif isinstance(command, Resume):
            obstacle = self._faults.obstacle_to_pointing()
            if obstacle or not modes.safe_reason:
                return obstacle or "not in safe mode"
            modes.resume()
        elif isinstance(command, Restore):
            return self._faults.restore(command.device, command.index)
        elif isinstance(command, Stop):
            modes.stop(park=self._on_rig and not command.now)
            self._guidance.parking.hold(False)
        else:
            return "the flight software has no such command"
        return ""

    def _aimed(self, refusal: str) -> str:
        if not refusal:
            self._faults.new_target()
        return refusal
