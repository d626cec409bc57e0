"""Where the vehicle should point, by the mode, the last slew and any plan for it."""

from fsw.events import Event
from fsw.faults.modes import SAFE, STANDBY
from fsw.guidance.reference import Guidance, Reference
from fsw.plans.follower import PlanFollower
from fsw.plans.plan import Plan
from fsw.quaternion import Quat
from fsw.state import State


class Aim:
    def __init__(self, guidance: Guidance, follower: PlanFollower | None) -> None:
        self.reference = Reference()
        self._guidance = guidance
        self._follower = follower
        self._mode = STANDBY
        self._restart = True

    def slew(self, target: Quat) -> None:
        self.reference.target, self.reference.commanded = target, True
        self._restart = True
        self._drop_plan()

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
        if mode is SAFE:
            self._drop_plan()
            state.cluster.arriving = False
        if before is STANDBY and not self.reference.commanded:
            self.reference.target = state.attitude
        if before is STANDBY or before is SAFE:
            self.reference.hold(state.attitude)
            self._restart = True

    def fly_plan(self, state: State, events: list[Event]) -> bool:
        """Set the reference and the wanted gimbal rates. False if there is no plan to fly now."""
        if self._follower is None or not self._follower.follow(state, self.reference, events):
            return False
        self._restart = False  # guidance will only have to hold the target, or to carry on
        return True

    def guide(self, state: State) -> Reference:
        reference = self.reference
        if self._mode is SAFE:  # with no attitude error, a control law only damps the rates
            reference.hold(state.attitude)
            return reference
        if self._restart:
            self._restart = False
            self._guidance.restart(state, reference)
        self._guidance.guide(state, reference)
        return reference

    def _drop_plan(self) -> None:
        if self._follower is not None:
            self._follower.drop()
