"""The flight step: a function of its own state, the readings and the commands, and nothing else."""

from dataclasses import dataclass

from fsw.commands import Command, Restore, Resume, Safe, Slew, Stop
from fsw.control.law import ControlLaw
from fsw.estimator import Estimator
from fsw.events import Event
from fsw.faults.manager import FaultManager
from fsw.faults.modes import SAFE, STANDBY, ModeMachine
from fsw.faults.monitors import Monitors
from fsw.guidance.reference import Guidance, Reference
from fsw.limiter import Limiter
from fsw.plans.follower import PlanFollower
from fsw.plans.plan import Plan
from fsw.ports import Demands, Readings
from fsw.state import State
from fsw.steering.steering import Steering
from fsw.vector import ZERO, Vec3, scale


@dataclass(frozen=True)
class Laws:
    control: ControlLaw
    steering: Steering


@dataclass(frozen=True)
class GainSchedule:
    usual: Laws
    safe: Laws
    by_lost_units: dict[int, Laws]  # the key has a bit for each unit that is out


class Flight:
    def __init__(
        self,
        estimator: Estimator,
        monitors: Monitors | None,
        guidance: Guidance,
        schedule: GainSchedule,
        limiter: Limiter,
        follower: PlanFollower | None = None,
    ) -> None:
        self.estimator = estimator
        self.state = estimator.state
        self.events: list[Event] = []  # whoever runs the step empties this
        self.modes = ModeMachine()
        self.faults = FaultManager(self.state, monitors, self.modes, self.events)
        self.guidance = guidance
        self.reference = Reference()
        self.laws = schedule.usual
        self.torque: Vec3 = ZERO  # what the control law wanted
        self.demands = Demands(len(self.state.cluster.units))
        self._schedule = schedule
        self._limiter = limiter
        self._follower = follower
        self._lost = 0
        self._restart = True

    def step(self, readings: Readings) -> Demands:
        state = self.estimator.update(readings)
        self.faults.update(readings, self.reference)
        mode = self._decide_mode(state)
        if mode is STANDBY:
            self._rest(state)
        elif self._follower is not None and self._follower.follow(
            state, self.reference, self.events
        ):
            self.torque = scale(state.cluster.wanted_momentum_rate(), -1.0)
        else:
            self._guide(state, mode)
            self.torque = self.laws.control.torque(state, self.reference)
            self.laws.steering.steer(state.cluster, self.torque, state.time)
        self._limiter.apply(state.cluster, self.torque, self.demands)
        state.torquer_command = self.demands.torque
        return self.demands

    def obey(self, command: Command) -> str:
        """Take a command for the coming step. Returns why it is refused, or an empty string."""
        if isinstance(command, Slew):
            if self.modes.safe_reason:
                return "in safe mode; send resume first"
            self.reference.target, self.reference.commanded = command.target, True
            self._restart = True
            self.faults.new_target()
            self._drop_plan()
        elif isinstance(command, Plan):
            if self._follower is None or self.modes.safe_reason:
                return "a plan needs optimal guidance, and no safe mode"
            return self._follower.load(command, self.reference.target)
        elif isinstance(command, Safe):
            self.modes.go_safe("commanded")
        elif isinstance(command, Resume):
            obstacle = self.faults.obstacle_to_pointing()
            if obstacle or not self.modes.safe_reason:
                return obstacle or "not in safe mode"
            self.modes.resume()
        elif isinstance(command, Restore):
            return self.faults.restore(command.device, command.index)
        elif isinstance(command, Stop):
            self.modes.stopping = True
        else:
            return "the flight software has no such command"
        return ""

    def follows_a_plan(self) -> bool:
        return self._follower is not None and self._follower.track is not None

    def _drop_plan(self) -> None:
        if self._follower is not None:
            self._follower.drop()

    def _decide_mode(self, state: State) -> str:
        before = self.modes.mode
        mode = self.modes.decide(self.estimator.started, self.faults.impaired)
        if mode is not before:
            reason = self.modes.safe_reason if mode is SAFE else ""
            self.events.append(Event(state.time, "mode", mode, "", reason))
            if before is STANDBY and not self.reference.commanded:
                self.reference.target = state.attitude
            if before is STANDBY or before is SAFE:
                self.reference.hold(state.attitude)
                self._restart = True
        if mode is not before or self.faults.lost != self._lost:
            self._select_laws(state, mode)
        return mode

    def _select_laws(self, state: State, mode: str) -> None:
        self._lost = self.faults.lost
        scheduled = self._schedule.by_lost_units.get(self._lost)
        if mode is SAFE:
            self.laws = self._schedule.safe
            self._drop_plan()
        elif scheduled is None:
            self.laws = self._schedule.usual
        elif scheduled is not self.laws:
            self.laws = scheduled
            message = "switched to the gain set for the units that are out"
            self.events.append(Event(state.time, "response", "gain_set", "", message))

    def _guide(self, state: State, mode: str) -> None:
        if mode is SAFE:
            self.reference.hold(state.attitude)
            return
        if self._restart:
            self._restart = False
            self.guidance.restart(state, self.reference)
        self.guidance.guide(state, self.reference)

    def _rest(self, state: State) -> None:
        self.torque = ZERO
        for unit in state.cluster.units:
            unit.wanted_rate = 0.0
