"""Bumpless transfer: a law's output does not step when its gains change."""

from fsw.control.law import ControlLaw
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.vector import Vec3, is_finite, vec3


class Transfer:
    """Starts from the last outputs of the old gains, and fades the difference out smoothly."""

    def __init__(self, last: list[float], duration: float) -> None:
        self.done = False
        self._last = last
        self._duration = duration
        self._start = 0.0
        self._offsets: list[float] | None = None

    def blend(self, outputs: list[float], time: float) -> list[float]:
        if self._offsets is None:
            steps = [last - outputs[index] for index, last in enumerate(self._last)]
            self._start, self._offsets = time, [step if is_finite(step) else 0.0 for step in steps]
        x = min((time - self._start) / self._duration, 1.0)
        share, self.done = 1.0 - x * x * (3.0 - 2.0 * x), x == 1.0
        return [outputs[index] + share * offset for index, offset in enumerate(self._offsets)]


class BumplessControl(ControlLaw):
    """Stands in for a law whose gains have just changed. `last` is the last cycle's torque."""

    def __init__(self, law: ControlLaw, last: Vec3, duration: float) -> None:
        self._law = law
        self._transfer = Transfer([last[0], last[1], last[2]], duration)

    def reset(self) -> None:
        self._transfer.done = True  # the last torque was not this law's
        self._law.reset()

    def torque(self, state: State, reference: Reference) -> Vec3:
        torque = self._law.torque(state, reference)
        if self._transfer.done:
            return torque
        return vec3(self._transfer.blend([torque[0], torque[1], torque[2]], state.time))

    def disturbance(self) -> Vec3:
        return self._law.disturbance()
