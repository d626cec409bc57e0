"""The motor and the bearings of a wheel whose torque is commanded."""

import math
from dataclasses import dataclass

from fsw.maths.vector import clip
from sim.delay_line import DelayLine


@dataclass(frozen=True)
class MotorFlaws:
    torque_scale: float = 1.0
    command_delay: float = 0.0
    friction: float = 0.0  # N m, Coulomb
    breakaway: float = 1.0  # times the friction
    drag: float = 0.0  # N m for each N m s


class WheelMotor:
    """dh/dt = torque - friction sign(h) - drag h. A wheel at rest sticks until it breaks away."""

    def __init__(self, max_torque: float, flaws: MotorFlaws | None = None) -> None:
        self.max_torque = max_torque
        self.demand = 0.0
        self._flaws = flaws or MotorFlaws()
        self._delay = DelayLine(self._flaws.command_delay)

    def advance(self, momentum: float, dt: float) -> float:
        """The wheel's momentum after this time."""
        torque = clip(self._delay.advance(self.demand, dt), -self.max_torque, self.max_torque)
        return self._spin(momentum, torque * self._flaws.torque_scale, dt)

    def _spin(self, momentum: float, torque: float, dt: float) -> float:
        flaws = self._flaws
        if momentum == 0.0 and abs(torque) <= flaws.breakaway * flaws.friction:
            return 0.0
        net = torque - math.copysign(flaws.friction, momentum or torque) - flaws.drag * momentum
        after = momentum + net * dt / (1.0 + 0.5 * flaws.drag * dt)  # the trapezoidal rule
        if after * momentum >= 0.0:
            return after
        return self._spin(0.0, torque, dt * after / (after - momentum))  # it comes to rest first
