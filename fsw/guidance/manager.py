"""Where the vehicle should point, by the mode, the last target and any plan for it."""

import math
from typing import Final

from fsw.commands import OpenLoop, TrackNadir, TrackRate, TrackTable, TrackTarget
from fsw.estimation.state import State
from fsw.events import DETOUR, OPEN_LOOP_ENDED, RATE_LIMITED, Event
from fsw.guidance.leaning import Leaning
from fsw.guidance.moving_target import MovingTarget, SteadyTurn, nadir_rate
from fsw.guidance.open_loop import OpenLoopRates, wrong_rate_count
from fsw.guidance.parking import Parking
from fsw.guidance.plan import Plan
from fsw.guidance.plan_follower import PlanFollower
from fsw.guidance.rate_watch import RateWatch
from fsw.guidance.reference import Guidance, Reference
from fsw.guidance.single_axis import swing_refusal, swings
from fsw.guidance.step import StepGuidance
from fsw.guidance.table import AttitudeTable, TableTarget
from fsw.guidance.tilt_limit import beyond, detour_tilt, eigenaxis_tilt
from fsw.guidance.track_refusal import TrackLimits, track_refusal
from fsw.maths.quaternion import Quat, angle, between, tilt
from fsw.maths.vector import zeros
from fsw.modes import PARKING, SAFE, STANDBY
from fsw.ports import Demands
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health

ON_TABLE: Final = math.radians(1.0)  # from further off, agile guidance acquires the table


class GuidanceManager:
    """`guidance` flies the slews. `agile` flies to moving targets, and takes over from any other
    guidance that would pass a limit. `table` is the target from the start, if there is one.
    """

    def __init__(
        self,
        guidance: Guidance,
        agile: Guidance,
        table: AttitudeTable | None,
        follower: PlanFollower | None,
        parking: Parking,
        limits: TrackLimits,
        watch: RateWatch,
        leaning: Leaning | None = None,
    ) -> None:
        self.reference = Reference()
        self.parking = parking
        self._usual = self._guidance = guidance
        self._agile = agile
        self._direct = StepGuidance()
        self._follower = follower
        self._limits = limits
        self._max_tilt = limits.max_tilt
        self._watch = watch
        self._table = None if table is None else self._table_target(table, False)
        self._moving: MovingTarget | None = self._table  # the latest, which a slew does not forget
        self._tracking = table is not None
        self._leaning = leaning
        self._open_loop: OpenLoopRates | None = None
        self._mode = STANDBY
        self._restart = True

    def slew(self, target: Quat, state: State) -> str:
        """Returns why the slew is refused, or an empty string."""
        if held := swing_refusal(swings(target), self._limits.free_axes):
            return held
        if not math.isinf(self._max_tilt):
            on_the_way = detour_tilt(state.attitude, target)
            peak = on_the_way if on_the_way > tilt(state.attitude) + 1e-9 else tilt(target)
            if refusal := beyond("it", peak, self._max_tilt):
                return refusal
        self.reference.target, self.reference.commanded = target, True
        self.reference.stop_target()
        self._tracking, self._restart = False, True
        self._drop_manoeuvre()
        return ""

    def track(self, command: TrackTarget, state: State) -> str:
        """Returns why the moving target is refused, or an empty string."""
        limits = self._limits
        if refusal := track_refusal(command, self.reference.target, state.time, limits):
            return refusal
        if isinstance(command, TrackRate):
            self._moving = SteadyTurn(command.rate, None)
        elif isinstance(command, TrackNadir):
            self._moving = SteadyTurn(nadir_rate(command.offset, limits.orbit_rate), command.offset)
        elif isinstance(command, TrackTable):
            table = AttitudeTable(command.numbers)
            self._moving = self._table_target(table, command.from_now)
        elif self._moving is None:
            return "there is no moving target to return to"
        self._tracking = self._restart = True
        self._drop_manoeuvre()
        return ""

    def open_loop(self, command: OpenLoop, state: State) -> str:
        """Returns why it is refused, or an empty string."""
        units = state.cluster.units
        gimbals = sum(1 for unit in units if unit.gimballed)
        if refusal := wrong_rate_count(len(command.rates), gimbals):
            return f"it {refusal}"
        self._drop_manoeuvre()
        self._open_loop, self.reference.open_loop = OpenLoopRates(command, len(units)), True
        return ""

    def is_tracking(self) -> bool:
        return self._tracking

    def load(self, plan: Plan) -> str:
        """Returns why the plan is refused, or an empty string."""
        if self._follower is None:
            return "a plan needs optimal guidance"
        if self._open_loop is not None:
            return "the gimbals are driven in open loop"
        if self._tracking:
            return "a plan needs a target at rest"
        return self._follower.load(plan, self.reference.target)

    def has_plan(self) -> bool:
        return self._follower is not None and self._follower.track is not None

    def enter(self, mode: str, state: State) -> None:
        """Begin a cycle in this mode. A moving target moves on in every mode."""
        if mode is not self._mode:
            self._change_mode(mode, state)
        if self._tracking and state.known and self._moving is not None:
            self._moving.place(state, self.reference)
            self.reference.moving = True
            if mode is SAFE or mode is PARKING:
                self.reference.stop_target()

    def _change_mode(self, mode: str, state: State) -> None:
        """Pointing is taken up from where the vehicle is. With no slew, it stays there."""
        before, self._mode = self._mode, mode
        if mode is SAFE or mode is PARKING:
            self._drop_manoeuvre()
            self.reference.arriving = False
        if before is STANDBY and not self.reference.commanded:
            self.reference.target = state.attitude
        if before is STANDBY or before is SAFE:
            self.reference.hold(state.attitude)
            self._restart = True

    def fly_plan(
        self, state: State, health: Health, last_demands: Demands, events: list[Event]
    ) -> list[WantedRate] | None:
        """A plan's or an operator's gimbal rates, in place of control and steering; or None."""
        if self._open_loop is not None:
            return self._fly_open_loop(self._open_loop, state, health, events)
        follower = self._follower
        if follower is None or not follower.follow(
            state, health, last_demands, self.reference, events
        ):
            return None
        self._restart = False  # guidance will only have to hold the target, or to carry on
        self._agile.restart(state, self.reference)  # but not along an approach from before the plan
        self.reference.timed = True
        return follower.rates

    def _fly_open_loop(
        self, given: OpenLoopRates, state: State, health: Health, events: list[Event]
    ) -> list[WantedRate] | None:
        self.reference.hold(state.attitude)  # pointing is taken up from there
        self._restart, self.reference.arriving = True, False
        rates = given.at(state.time, health)
        if rates is None:
            events.append(OPEN_LOOP_ENDED.at(state.time, "pointing at the last target again"))
            self._drop_manoeuvre()
        return rates

    def guide(self, state: State, health: Health, events: list[Event]) -> Reference:
        reference = self.reference
        reference.timed, reference.jerk = False, zeros()
        if self._mode is SAFE:  # with no attitude error, a control law only damps the rates
            reference.hold(state.attitude)
        elif self._mode is PARKING:
            self.parking.guide(state, health, reference, events)
        else:
            if reference.leaning:
                self._restart, reference.arriving = True, False
            else:
                self._point(state, health, events)
            if self._leaning is not None:
                self._leaning.guide(state, health, reference, events)
        return reference

    def _table_target(self, table: AttitudeTable, from_now: bool) -> TableTarget:
        return TableTarget(table, from_now, self._limits.max_rate, self._watch.horizon)

    def _point(self, state: State, health: Health, events: list[Event]) -> None:
        if self._restart:
            self._restart = False
            self._guidance = self._choose(state, events)
            self._guidance.restart(state, self.reference)
        self._guidance.guide(state, health, self.reference)
        own_way = self._guidance is self._usual and self._usual is not self._agile
        if own_way and self._max_tilt < math.pi:
            self._keep_tilt_limit(state, health, events)
        if self._guidance is not self._agile and self._watch.enabled:
            self._keep_rate_limit(state, health, events)

    def _choose(self, state: State, events: list[Event]) -> Guidance:
        if self._tracking:
            near = angle(between(state.attitude, self.reference.target)) < ON_TABLE
            return self._direct if near and self._moving is self._table else self._agile
        if self._usual is self._agile or self._max_tilt >= math.pi:
            return self._usual
        peak = eigenaxis_tilt(state.attitude, self.reference.target)
        if not (reason := beyond("the shortest way", peak, self._max_tilt)):
            return self._usual
        events.append(DETOUR.at(state.time, f"{reason}; agile guidance flies round"))
        return self._agile

    def _keep_rate_limit(self, state: State, health: Health, events: list[Event]) -> None:
        if self._watch.near_limit(state, self.reference):
            events.append(RATE_LIMITED.at(state.time, "agile guidance flies to this target"))
            self._hand_to_agile(state, health)

    def _keep_tilt_limit(self, state: State, health: Health, events: list[Event]) -> None:
        """The shortest way keeps it, but a user's guidance may take another."""
        if reason := beyond("the reference", tilt(self.reference.attitude), self._max_tilt):
            events.append(DETOUR.at(state.time, f"{reason}; agile guidance flies to the target"))
            self._hand_to_agile(state, health)

    def _hand_to_agile(self, state: State, health: Health) -> None:
        self._guidance, self.reference.timed = self._agile, False
        self._agile.restart(state, self.reference)
        self._agile.guide(state, health, self.reference)

    def _drop_manoeuvre(self) -> None:
        self._open_loop, self.reference.open_loop = None, False
        if self._follower is not None:
            self._follower.drop()
        if self._leaning is not None:
            self._leaning.cancel(self.reference)
