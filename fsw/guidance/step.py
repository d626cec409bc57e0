"""No guidance at all."""

from fsw.estimation.state import State
from fsw.guidance.reference import Guidance, Reference
from fsw.vehicle.health import Health


class StepGuidance(Guidance):
    """The target itself is the reference, as in Noumi et al."""

    def restart(self, state: State, reference: Reference) -> None:
        reference.arriving = False

    def guide(self, state: State, health: Health, reference: Reference) -> None:
        reference.follow_target()
