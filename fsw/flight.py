"""The flight step: a function of its own state, the readings and the commands, and nothing else."""

import math

from fsw.command_handler import CommandHandler, Retuner
from fsw.commands import Command, Set, Stop
from fsw.control.gain_schedule import GainSchedule
from fsw.estimation.estimator import Correction, Estimator
from fsw.events import Event
from fsw.faults.manager import FaultManager
from fsw.faults.monitors import Monitors
from fsw.guidance.manager import GuidanceManager
from fsw.limiter import Limiter
from fsw.maths.vector import Vec3, scale, sub, zeros
from fsw.modes import STANDBY, ModeMachine
from fsw.momentum.torquer_unloading import TorquerUnloading
from fsw.ports import Demands, Readings
from fsw.rate_guard import RateGuard
from fsw.steering.rates import momentum_rate, resting_rates
from fsw.vehicle.specification import Vehicle


class FlightSoftware:
    """Each record is made once, by the one stage that writes it, and overwritten every cycle."""

    def __init__(
        self,
        vehicle: Vehicle,
        monitors: Monitors | None,
        guidance: GuidanceManager,
        schedule: GainSchedule,
        limiter: Limiter,
        retuner: Retuner,
        unloading: TorquerUnloading | None = None,
    ) -> None:
        self.events: list[Event] = []  # whoever runs the step empties this
        self.estimator = Estimator(vehicle)
        self.modes = ModeMachine(self.events)
        self.faults = FaultManager(
            vehicle, self.estimator.state.cluster, monitors, self.modes, self.events
        )
        self.guidance, self.schedule, self.limiter = guidance, schedule, limiter
        self.state = self.estimator.state
        self.health = self.faults.health
        self.reference = guidance.reference
        self.torque: Vec3 = zeros()  # wanted on the body
        self.demands = limiter.demands
        self._retuner = retuner
        self._unloading = unloading
        self._on_rig = vehicle.on_rig
        self._guard: RateGuard | None = None
        if vehicle.cluster.units and vehicle.max_body_rate < math.inf:
            self._guard = RateGuard(vehicle)
        self._at_rest = resting_rates(len(vehicle.cluster.units))
        self._commands = CommandHandler(guidance, self.modes, self.faults, vehicle.on_rig)

    def step(self, readings: Readings) -> Demands:
        health, reference, last_demands = self.health, self.reference, self.demands
        state = self.estimator.update(readings, health, last_demands)
        for correction in self.faults.monitor(readings, state, reference, last_demands):
            self.estimator.correct(correction, health, last_demands)
        mode = self.modes.decide(state.known, health.impaired, state.time)
        self.schedule.select(mode, health.lost, state.time, self.events)
        self.guidance.enter(mode, state)
        torquer = zeros()  # it rests during a plan, which counts on the momentum that it was given
        if mode is STANDBY:
            self.schedule.pause()
            self.torque, rates = zeros(), self._at_rest
        elif planned := self.guidance.fly_plan(state, health, last_demands, self.events):
            self.schedule.pause()
            self.torque, rates = scale(momentum_rate(state.cluster, planned), -1.0), planned
        else:
            laws = self.schedule.engage()
            reference = self.guidance.guide(state, health, self.events)
            self.torque = laws.control.torque(state, reference)
            if self._unloading is not None:
                torquer = self._unloading.torque(state, health, reference.target_rate)
            rates = laws.steering.steer(state, health, reference, sub(self.torque, torquer))
            self.faults.check_laws(self.torque, rates, state.time)
        if self._guard is not None and self._guard.must_brake(
            state, health, last_demands, rates, reference.target_rate
        ):
            rates = self._at_rest
        if self._unloading is None:  # any torquer stands in place of the cluster
            torquer = self.torque
        return self.limiter.apply(state.cluster, health, rates, torquer)

    def obey(self, command: Command) -> str:
        """Take a command for the coming step. Returns why it is refused, or an empty string."""
        if self._on_rig and isinstance(command, Stop):  # its shut-down slows those wheels
            self.estimator.hold_cmg_speeds()
        if isinstance(command, Set):
            return self._retuner.retune(command, self.torque)
        return self._commands.obey(command, self.state)

    def start_unit_from(self, index: int, rate: float, demand: float, effectiveness: float) -> None:
        """Before the first step, to take over from a flight that is under way."""
        self.faults.assume_effectiveness(index, effectiveness)
        self.limiter.assume_demand(index, demand)
        self.estimator.correct(Correction(index, 0.0, rate), self.health, self.demands)
