"""No guidance at all."""

from fsw.guidance.reference import Guidance, Reference
from fsw.state import State


class StepGuidance(Guidance):
    """The target itself is the reference, as in Noumi et al."""

    def restart(self, state: State, reference: Reference) -> None:
        pass

    def guide(self, state: State, reference: Reference) -> None:
        reference.hold(reference.target)
