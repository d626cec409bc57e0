"""What gravity does to a table on an air bearing, from the balance of its momentum."""

import math
from typing import Final

from fsw.estimation.state import USABLE, State
from fsw.maths.kalman import KalmanFilter
from fsw.maths.quaternion import to_body, to_reference, vertical
from fsw.maths.vector import Vec3, add, add_scaled, cross, dot, norm, scale, sub, transform, zeros
from fsw.vehicle.specification import Vehicle

STRIDE: Final = 0.1  # s of samples that are averaged into one measurement
USUAL_SWING: Final = 0.05  # rad/s; the pendulum that is assumed until the table has been tilted
QUICKEST_SWING: Final = 0.5  # rad/s
INERTIA_ERROR: Final = 0.1  # of the momentum that the body gains or loses
CLUSTER_ERROR: Final = 0.04  # of the momentum that a unit turns: its size, and its axes
CORRELATED: Final = 30.0  # strides for which these errors keep their sign
FORGETTING: Final = 0.005  # of the weight moment in a second: a turning table misleads the filter
SURPRISE: Final = 5.0  # sigmas; beyond, something else has pushed the table
LASTING: Final = 1.5  # surprises in about a second
TIMING_ERROR: Final = 0.01  # s between the gyro's and the encoders' samples
SILENT_WHEEL: Final = 0.3  # s
COASTING: Final = 0.01  # of its momentum a second: about what an unpowered wheel loses
_MOMENTUM: Final = 0
_WEIGHT: Final = 3
_WHEELS: Final = 6


class GravityEstimator:
    """A Kalman filter on the inertial momentum H and the weight moment m = mass g offset:

        dH/dt = R (up x m),    H = R (J w + h)

    A wheel that has fallen silent adds two states: its momentum ratio, and how fast that falls.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        count, heaviest = len(vehicle.cluster.units), max(norm(row) for row in vehicle.inertia)
        self._filter = KalmanFilter(_WHEELS + 2 * count)
        self._gyro_variance = (heaviest * max(vehicle.sensors.gyro_noise, 1e-5)) ** 2
        self._delay = vehicle.sensors.delay + vehicle.sensors.gyro_delay
        for axis in range(3):
            usual = -heaviest * USUAL_SWING**2 if axis == 2 else 0.0
            self._filter.reset(_WEIGHT + axis, usual, heaviest * QUICKEST_SWING**2)
            self._filter.reset(_MOMENTUM + axis, 0.0, 10.0 * vehicle.cluster.momentum)
        self._rate: Vec3 = zeros()
        self._angles = [math.nan] * count
        self._ratios = [0.0] * count
        self._last_heard = [0.0] * count  # the ratio of a wheel when it fell silent
        self._time = 0.0
        self._sum: Vec3 = zeros()
        self._samples = 0
        self._torque = 0.0  # the cluster's largest in this stride
        self._surprises = 0.0

    def update(self, state: State) -> None:
        """Sets the weight moment, the stored momentum and the momentum ratio of silent wheels."""
        if state.gyro_sample is USABLE:
            self._sum = add(self._sum, to_reference(state.attitude, self._measured(state)))
            self._samples += 1
            self._torque = max(self._torque, norm(state.cluster.momentum_rate))
        if state.time - self._time < STRIDE - 1e-6:
            return
        self._predict(state, state.time - self._time)
        if self._samples:
            self._correct(state, scale(self._sum, 1.0 / self._samples))
        self._time, self._sum, self._samples, self._torque = state.time, zeros(), 0, 0.0
        self._follow_wheels(state)
        mean = self._filter.mean
        state.weight_moment = (mean[_WEIGHT], mean[_WEIGHT + 1], mean[_WEIGHT + 2])
        x, y, z = vertical(state.attitude)
        along = [0.0, 0.0, 0.0, x, y, z] + [0.0] * (len(mean) - _WHEELS)
        state.stiffness_sigma = math.sqrt(abs(self._filter.predicted(along)[1]))
        state.inertial_momentum = (mean[_MOMENTUM], mean[_MOMENTUM + 1], mean[_MOMENTUM + 2])

    def _measured(self, state: State) -> Vec3:
        cluster = state.cluster
        total = add(transform(state.inertia, state.rate), cluster.momentum)
        for unit in cluster.units:
            if unit.wheel_silent:
                total = add_scaled(total, unit.direction, -cluster.wheel_momentum)
        # The estimator brings the gimbal angles up to date, but not the body rate.
        return add_scaled(total, cluster.momentum_rate, -self._delay)

    def _predict(self, state: State, dt: float) -> None:
        kalman, up = self._filter, vertical(state.attitude)
        moved = 0.0  # in wheels
        for unit in state.cluster.units:
            index, ratio = unit.index, unit.momentum_ratio
            turn = abs(unit.servo.angle - self._angles[index]) + 0.5 * norm(state.rate) * dt
            slowed = 0.0 if unit.wheel_silent else ratio - self._ratios[index]
            if not math.isnan(turn):
                moved += (ratio * turn) ** 2 + slowed**2
            self._angles[index], self._ratios[index] = unit.servo.angle, ratio
            if unit.wheel_silent:
                kalman.integrate(_WHEELS + 2 * index, _WHEELS + 2 * index + 1, dt)
                kalman.diffuse(_WHEELS + 2 * index + 1, (0.02 * COASTING) ** 2 * dt)
        gained, self._rate = transform(state.inertia, sub(state.rate, self._rate)), state.rate
        variance = moved * (CLUSTER_ERROR * state.cluster.wheel_momentum) ** 2
        variance += max(norm(gained) ** 2 - 6.0 * self._gyro_variance, 0.0) * INERTIA_ERROR**2
        variance *= CORRELATED
        for axis in range(3):
            lever = to_body(state.attitude, _axis(axis))
            x, y, z = cross(lever, up)
            kalman.integrate(_MOMENTUM + axis, _WEIGHT, x * dt)
            kalman.integrate(_MOMENTUM + axis, _WEIGHT + 1, y * dt)
            kalman.integrate(_MOMENTUM + axis, _WEIGHT + 2, z * dt)
            kalman.diffuse(_WEIGHT + axis, (FORGETTING * norm(state.weight_moment)) ** 2 * dt)
            kalman.diffuse(_MOMENTUM + axis, variance + 1e-3 * self._gyro_variance * dt)

    def _correct(self, state: State, measured: Vec3) -> None:
        kalman, variance = self._filter, self._gyro_variance / self._samples
        variance += (TIMING_ERROR * self._torque) ** 2
        self._surprises *= 0.9
        for axis, value in enumerate([measured[0], measured[1], measured[2]]):
            if dot(_axis(axis), state.cluster.free_axes) == 0.0:  # the bearing takes that momentum
                continue
            weights = [0.0] * len(kalman.mean)
            weights[_MOMENTUM + axis] = 1.0
            for unit in state.cluster.units:
                if unit.wheel_silent:
                    x, y, z = to_reference(state.attitude, unit.mount.direction(unit.servo.angle))
                    along = x if axis == 0 else y if axis == 1 else z
                    weights[_WHEELS + 2 * unit.index] = -state.cluster.wheel_momentum * along
            expected, spread = kalman.predicted(weights)
            square = (value - expected) ** 2
            if square > SURPRISE * SURPRISE * (spread + variance):
                self._surprises += 1.0
                kalman.diffuse(_MOMENTUM + axis, square)
                if self._surprises > LASTING and axis < 2:  # so the weight moment has changed
                    for part in range(3):
                        kalman.diffuse(_WEIGHT + part, square)
            kalman.measure(weights, value, variance)

    def _follow_wheels(self, state: State) -> None:
        kalman = self._filter
        for unit in state.cluster.units:
            ratio = _WHEELS + 2 * unit.index
            age = state.time - unit.wheel_stamp
            silent = age > SILENT_WHEEL and not unit.shut_down
            if silent and not unit.wheel_silent:
                kalman.reset(ratio, unit.momentum_ratio, COASTING)
                kalman.reset(ratio + 1, 0.0, COASTING)
                self._last_heard[unit.index] = unit.momentum_ratio
            elif silent and kalman.mean[ratio] * self._last_heard[unit.index] < 0.0:
                kalman.mean[ratio] = kalman.mean[ratio + 1] = 0.0  # friction reverses no wheel
            elif not silent:
                kalman.reset(ratio, 0.0, 0.0)
                kalman.reset(ratio + 1, 0.0, 0.0)
            unit.wheel_silent = silent
            if silent:
                unit.momentum_ratio = kalman.mean[ratio]


def _axis(index: int) -> Vec3:
    return (1.0 if index == 0 else 0.0, 1.0 if index == 1 else 0.0, 1.0 if index == 2 else 0.0)
