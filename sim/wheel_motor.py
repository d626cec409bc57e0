"""The motor of a wheel whose torque is commanded."""

from fsw.maths.vector import clip


class WheelMotor:
    def __init__(self, max_torque: float) -> None:
        self.max_torque = max_torque
        self.demand = 0.0

    def advance(self, momentum: float, dt: float) -> float:
        """The wheel's momentum after this time."""
        return momentum + clip(self.demand, -self.max_torque, self.max_torque) * dt
