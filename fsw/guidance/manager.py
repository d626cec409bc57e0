"""Where the vehicle should point, by the mode, the last slew and any plan for it."""

import math

from fsw.estimation.state import State
from fsw.events import DETOUR, Event
from fsw.guidance.leaning import Leaning
from fsw.guidance.parking import Parking
from fsw.guidance.plan import Plan
from fsw.guidance.plan_follower import PlanFollower
from fsw.guidance.reference import Guidance, Reference
from fsw.guidance.tilt_limit import beyond, detour_tilt, eigenaxis_tilt
from fsw.maths.quaternion import Quat, tilt
from fsw.modes import PARKING, SAFE, STANDBY
from fsw.ports import Demands
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health


class GuidanceManager:
    """`detour` flies the slews that `guidance`, about the eigenaxis, would take past `max_tilt`."""

    def __init__(
        self,
        guidance: Guidance,
        detour: Guidance | None,
        follower: PlanFollower | None,
        parking: Parking,
        max_tilt: float,
        leaning: Leaning | None = None,
    ) -> None:
        self.reference = Reference()
        self.parking = parking
        self._usual = self._guidance = guidance
        self._detour = detour
        self._follower = follower
        self._max_tilt = max_tilt
        self._leaning = leaning
        self._mode = STANDBY
        self._restart = True

    def slew(self, target: Quat, state: State) -> str:
        """Returns why the slew is refused, or an empty string."""
        if not math.isinf(self._max_tilt):
            on_the_way = detour_tilt(state.attitude, target)
            peak = on_the_way if on_the_way > tilt(state.attitude) + 1e-9 else tilt(target)
            if refusal := beyond("it", peak, self._max_tilt):
                return refusal
        self.reference.target, self.reference.commanded = target, True
        self._restart = True
        self._drop_manoeuvre()
        return ""

    def load(self, plan: Plan) -> str:
        """Returns why the plan is refused, or an empty string."""
        if self._follower is None:
            return "a plan needs optimal guidance"
        return self._follower.load(plan, self.reference.target)

    def has_plan(self) -> bool:
        return self._follower is not None and self._follower.track is not None

    def enter(self, mode: str, state: State) -> None:
        """Pointing is taken up from where the vehicle is. With no slew, it stays there."""
        before = self._mode
        if mode is before:
            return
        self._mode = mode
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
        """A plan's gimbal rates, in place of control and steering. None if there is none to fly."""
        follower = self._follower
        if follower is None or not follower.follow(
            state, health, last_demands, self.reference, events
        ):
            return None
        self._restart = False  # guidance will only have to hold the target, or to carry on
        return follower.rates

    def guide(self, state: State, health: Health, events: list[Event]) -> Reference:
        reference = self.reference
        if self._mode is SAFE:  # with no attitude error, a control law only damps the rates
            reference.hold(state.attitude)
        elif self._mode is PARKING:
            self.parking.guide(state, health, reference, events)
        else:
            if self._restart:
                self._restart = False
                self._guidance = self._choose(state, events)
                self._guidance.restart(state, reference)
            self._guidance.guide(state, health, reference)
            if self._leaning is not None:
                self._leaning.guide(state, health, reference, events)
        return reference

    def _choose(self, state: State, events: list[Event]) -> Guidance:
        if self._detour is None:
            return self._usual
        peak = eigenaxis_tilt(state.attitude, self.reference.target)
        if not (reason := beyond("the shortest way", peak, self._max_tilt)):
            return self._usual
        events.append(DETOUR.at(state.time, f"{reason}; agile guidance flies round"))
        return self._detour

    def _drop_manoeuvre(self) -> None:
        if self._follower is not None:
            self._follower.drop()
        if self._leaning is not None:
            self._leaning.cancel(self.reference)
