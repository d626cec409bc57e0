"""Body momentum that the encoders do not explain."""

from fsw.state import State
from fsw.vector import ZERO, Vec3, add, add_scaled, cross


class MomentumBalance:
    """J w + h + the integral of w x (J w + h). Only outside torque or a lying sensor moves it."""

    def __init__(self) -> None:
        self.value: Vec3 = ZERO
        self._turned: Vec3 = ZERO

    def update(self, state: State) -> None:
        total = state.total_momentum()
        self._turned = add_scaled(self._turned, cross(state.rate, total), state.dt)
        self.value = add(total, self._turned)
