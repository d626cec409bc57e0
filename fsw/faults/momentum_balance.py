"""Body momentum that the encoders do not explain."""

from typing import Final

from fsw.specification import Vehicle
from fsw.state import State
from fsw.vector import ZERO, Vec3, add, add_scaled, cross, sub

SMOOTHING: Final = 0.05  # s


class MomentumBalance:
    """J w + h + the integral of w x (J w + h). Only outside torque or a wrong belief moves it."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.momentum: Vec3 = ZERO
        self.torque: Vec3 = ZERO  # its rate of change, smoothed
        self._delay = vehicle.sensors.delay
        self._turned: Vec3 = ZERO

    def update(self, state: State) -> None:
        # The estimator brings the gimbal angles up to date, but not the body rate.
        total = add_scaled(state.total_momentum(), state.cluster.momentum_rate, -self._delay)
        self._turned = add_scaled(self._turned, cross(state.rate, total), state.dt)
        momentum = add(total, self._turned)
        if state.dt > 0.0:
            surprise = add_scaled(sub(momentum, self.momentum), self.torque, -state.dt)
            self.torque = add_scaled(self.torque, surprise, 1.0 / (SMOOTHING + state.dt))
        self.momentum = momentum
