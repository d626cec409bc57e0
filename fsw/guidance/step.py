"""No guidance at all."""

from fsw.guidance.reference import Reference
from fsw.state import State


class StepGuidance:
    """The target itself is the reference, as in Noumi et al."""

    def restart(self, state: State, reference: Reference) -> None:
        pass

    def guide(self, state: State, reference: Reference) -> None:
        reference.hold(reference.target)
