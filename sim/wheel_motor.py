"""The motor and the bearings of a wheel whose torque is commanded."""

import math
from dataclasses import dataclass

from fsw.maths.vector import clip
from sim.delay_line import DelayLine
from sim.torquer import rippled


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
        self.powered = True
        self.effectiveness = 1.0
        self.ripple = 0.0  # of the effectiveness
        self.ripple_frequency = 0.0
        self.stuck = False  # at its speed, for as long as it has power
        self.running_away = False
        self.runaway_torque = 0.0
        self.braking = 0.0  # N m, of a failed bearing; the motor then gives nothing
        self._time = 0.0
        self._flaws = flaws or MotorFlaws()
        self._delay = DelayLine(self._flaws.command_delay)

    def advance(self, momentum: float, dt: float) -> float:
        """The wheel's momentum after this time."""
        most, share = self.max_torque, self.effectiveness
        if self.ripple > 0.0:
            share = rippled(share, self.ripple, self.ripple_frequency * (self._time + 0.5 * dt))
        self._time += dt
        torque = clip(self._delay.advance(self.demand, dt), -most, most) * share
        if self.braking > 0.0:
            return momentum - clip(momentum, -self.braking * dt, self.braking * dt)
        if not self.powered:
            torque = 0.0
        elif self.stuck:
            return momentum
        elif self.running_away:
            torque = clip(self.runaway_torque, -most, most)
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
