"""The three-axis torquer of Lee, Kim and Kim."""

import math

from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3, multiply, zeros
from sim.disturbances import Disturbance


def rippled(effectiveness: float, ripple: float, phase: float) -> float:
    """a + b (cos(w t) - 1) / 2: the paper's equation 8."""
    return effectiveness + 0.5 * ripple * (math.cos(phase) - 1.0)


class TorquerAxis:
    def __init__(self) -> None:
        self.effectiveness = 1.0
        self.ripple = 0.0
        self.ripple_frequency = 0.0

    def share(self, time: float) -> float:
        return rippled(self.effectiveness, self.ripple, self.ripple_frequency * time)


class Torquer(Disturbance):
    def __init__(self) -> None:
        self.demand: Vec3 = zeros()
        self.axes = [TorquerAxis(), TorquerAxis(), TorquerAxis()]

    def torque(self, time: float, attitude: Quat, rate: Vec3) -> Vec3:
        x, y, z = self.axes[0], self.axes[1], self.axes[2]
        return multiply(self.demand, (x.share(time), y.share(time), z.share(time)))
