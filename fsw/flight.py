"""The flight step: a function of its own state, the readings and the commands, and nothing else."""

from fsw.aim import Aim
from fsw.commander import Commander
from fsw.commands import Command
from fsw.estimator import Estimator
from fsw.events import Event
from fsw.faults.manager import FaultManager
from fsw.faults.modes import STANDBY, ModeMachine
from fsw.faults.monitors import Monitors
from fsw.gain_schedule import GainSchedule
from fsw.limiter import Limiter
from fsw.ports import Demands, Readings
from fsw.vector import ZERO, Vec3, scale


class Flight:
    def __init__(
        self,
        estimator: Estimator,
        monitors: Monitors | None,
        aim: Aim,
        schedule: GainSchedule,
        limiter: Limiter,
    ) -> None:
        self.estimator, self.aim, self.schedule, self.limiter = estimator, aim, schedule, limiter
        self.state, self.reference, self.laws = estimator.state, aim.reference, schedule.laws
        self.events: list[Event] = []  # whoever runs the step empties this
        self.modes = ModeMachine(self.events)
        self.faults = FaultManager(self.state, monitors, self.modes, self.events)
        self.torque: Vec3 = ZERO  # what the control law wanted
        self.demands = Demands(len(self.state.cluster.units))
        self._commander = Commander(aim, self.modes, self.faults)

    def step(self, readings: Readings) -> Demands:
        state = self.estimator.update(readings)
        self.faults.monitor(readings, self.reference)
        mode = self.modes.decide(self.estimator.started, self.faults.impaired, state.time)
        laws = self.laws = self.schedule.select(mode, self.faults.lost, state.time, self.events)
        self.aim.enter(mode, state)
        if mode is STANDBY:
            self.torque = ZERO
            for unit in state.cluster.units:
                unit.wanted_rate = 0.0
        elif self.aim.fly_plan(state, self.events):  # in place of guidance, control and steering
            self.torque = scale(state.cluster.wanted_momentum_rate(), -1.0)
        else:
            reference = self.aim.guide(state)
            self.torque = laws.control.torque(state, reference)
            laws.steering.steer(state.cluster, self.torque, state.time)
        self.limiter.apply(state.cluster, self.torque, self.demands)
        state.torquer_command = self.demands.torque
        return self.demands

    def obey(self, command: Command) -> str:
        """Take a command for the coming step. Returns why it is refused, or an empty string."""
        return self._commander.obey(command)
