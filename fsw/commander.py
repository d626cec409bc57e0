"""What each command does to the flight software, and when it is refused."""

from typing import Final

from fsw.aim import Aim
from fsw.commands import Command, Restore, Resume, Safe, Slew, Stop
from fsw.faults.manager import FaultManager
from fsw.faults.modes import ModeMachine
from fsw.plans.plan import Plan

IN_SAFE_MODE: Final = "in safe mode; send resume first"


class Commander:
    def __init__(self, aim: Aim, modes: ModeMachine, faults: FaultManager) -> None:
        self._aim = aim
        self._modes = modes
        self._faults = faults

    def obey(self, command: Command) -> str:
        """Returns why the command is refused, or an empty string."""
        modes = self._modes
        if isinstance(command, Slew):
            if modes.safe_reason:
                return IN_SAFE_MODE
            self._aim.slew(command.target)
            self._faults.new_target()
        elif isinstance(command, Plan):
            return IN_SAFE_MODE if modes.safe_reason else self._aim.load(command)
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
            modes.stopping = True
        else:
            return "the flight software has no such command"
        return ""
