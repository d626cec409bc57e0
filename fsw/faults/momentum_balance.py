"""Body momentum that the encoders do not explain."""

from typing import Final

from fsw.estimation.state import State
from fsw.maths.vector import Vec3, add, add_scaled, clip, cross, norm, sub, zeros
from fsw.vehicle.specification import Vehicle

SHORTEST_MEMORY: Final = 0.015  # s; torque from a wrong inertia changes as fast as the gimbals do
LONGEST_MEMORY: Final = 0.1  # s
FAINT_TORQUE: Final = 0.1  # of one unit's; the memory is as long as this takes to match the noise


class MomentumBalance:
    """J w + h + the integral of w x (J w + h). Only outside torque or a wrong belief moves it.

    A critically damped alpha-beta filter follows its value and its rate of change.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        cluster = vehicle.cluster
        self.noise = vehicle.sensors.gyro_noise * max(norm(row) for row in vehicle.inertia)
        self.free_axes = cluster.free_axes  # about any other, the bearing's torque moves it too
        self.momentum: Vec3 = zeros()
        self.smoothed: Vec3 = zeros()
        self.torque: Vec3 = zeros()
        self._delay = vehicle.sensors.delay + vehicle.sensors.gyro_delay
        self._turned: Vec3 = zeros()
        faint = FAINT_TORQUE * cluster.momentum * cluster.max_rate
        self._memory = clip(self.noise / faint, SHORTEST_MEMORY, LONGEST_MEMORY)

    def update(self, state: State) -> None:
        dt = state.dt
        # The estimator brings the gimbal angles up to date, but not the body rate.
        total = add_scaled(state.total_momentum(), state.cluster.momentum_rate, -self._delay)
        self._turned = add_scaled(self._turned, cross(state.rate, total), dt)
        self.momentum = add(total, self._turned)
        if dt <= 0.0:
            self.smoothed = self.momentum
            return
        kept = self._memory / (self._memory + dt)
        surprise = sub(self.momentum, add_scaled(self.smoothed, self.torque, dt))
        self.smoothed = add_scaled(self.momentum, surprise, -kept * kept)
        self.torque = add_scaled(self.torque, surprise, (1.0 - kept) * (1.0 - kept) / dt)
