"""Unloads the cluster with a torquer."""

from typing import Final

from fsw.estimation.state import State
from fsw.maths.vector import Vec3, add_scaled, cap_norm, clip_axes, norm, scale, sub, transform
from fsw.momentum.stored import INERTIA_ERROR, stored_momentum
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

FULL_TORQUE: Final = 0.25  # of a wheel's momentum; a torque that it can match stores no more
SLOWER: Final = 10.0  # than the gimbals, which must cancel all that the torquer does


class TorquerUnloading:
    """torque = -stored / T on each axis, up to the torquer's limit.

    The demand follows through a lag, so the cluster never has to cancel a step, and the gyro's
    noise does not reach the torquer. With a lag of at most T / 4 the loop does not overshoot.
    """

    def __init__(self, vehicle: Vehicle, response: float) -> None:
        cluster = vehicle.cluster
        quickest = SLOWER * (response + 1.0 / cluster.max_rate)
        self._limit = vehicle.torquer_limit
        self._time_constant = max(FULL_TORQUE * cluster.momentum / self._limit, quickest)
        self._lag = 0.25 * quickest

    def torque(self, state: State, health: Health, target_rate: Vec3) -> Vec3:
        stored = stored_momentum(state, health, state.total_momentum(), target_rate)
        # In a slew, a wrong inertia looks like stored momentum. That much is left alone.
        doubt = INERTIA_ERROR * norm(transform(state.inertia, sub(state.rate, target_rate)))
        certain = sub(stored, cap_norm(stored, doubt))
        wanted = clip_axes(scale(certain, -1.0 / self._time_constant), self._limit)
        last = state.torquer_torque
        return add_scaled(last, sub(wanted, last), state.dt / (state.dt + self._lag))
