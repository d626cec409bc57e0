"""Keeps sensor noise from the gimbals while the vehicle holds its attitude."""

import math
from typing import Final

from fsw.estimation.attitude_filter import turned
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, between, identity, normalized, vector_part
from fsw.maths.vector import Vec3, add, add_scaled, norm, scale, sub, zeros

NOISE_SHARE: Final = 0.002  # of the torque, that gyro noise may take at rest: a tenth of a slew's
LEAST_SHARE: Final = 0.25  # of the bandwidth; the error from a changing load grows as 1 / p³
GATE: Final = 5.0  # sigmas of one gyro sample; play and friction alone reach three
SETTLING: Final = 6.0  # time constants, in which a double pole leaves 2 % of an error


class RestFilter:
    """At rest, gives the default law a lower bandwidth, and a state with less noise.

    The state comes from an observer of the attitude, with three poles at 1.5 times that bandwidth.
    It is driven by the modelled torque, so it adds no lag to the loop. The gyro's samples reach it
    only through the estimated attitude.

    The vehicle is at rest while its errors are within the gyro's noise. The bandwidth then falls
    as one over the time, as a mean's gain does, so what was learnt at first is not frozen in.
    """

    def __init__(self, acceleration: float, bandwidth: float) -> None:
        """`acceleration` is what the actuators can give about the heaviest axis."""
        self.attitude: Quat = identity()
        self.rate: Vec3 = zeros()
        self.unexplained: Vec3 = zeros()  # the disturbance, as an acceleration
        self.bandwidth = bandwidth
        self._tolerated = NOISE_SHARE * acceleration
        self._least = LEAST_SHARE * bandwidth
        self._rested = 0.0  # time constants of the full bandwidth
        self._slip: Vec3 = zeros()  # smoothed
        self._target: Quat = identity()

    def reset(self) -> None:
        self._rested, self._slip = 0.0, zeros()

    def at_rest(
        self, state: State, reference: Reference, error: Quat, slip: Vec3, p: float
    ) -> bool:
        """For the law's own errors in attitude and rate, and its bandwidth p."""
        if state.gyro_variance * p * p <= self._tolerated * self._tolerated:
            self._rested = 0.0
            return False
        noise, step = math.sqrt(state.gyro_variance), p * state.dt
        self._slip = add_scaled(self._slip, sub(slip, self._slip), min(step, 1.0))
        # Each as a rate, over one time constant.
        angle, push = 2.0 * norm(vector_part(error)) * p, norm(reference.acceleration) / p
        slewing = not reference.moving and reference.target != self._target
        self._target = reference.target
        calm = not slewing and max(angle, norm(self._slip), push) < GATE * noise
        self._rested = self._rested + step if calm else 0.0
        if self._rested <= SETTLING:
            return False
        least = min(max(self._tolerated / noise, self._least), p)
        self.bandwidth = max(p * SETTLING / self._rested, least)
        return True

    def start_from(self, attitude: Quat, rate: Vec3, unexplained: Vec3) -> None:
        self.attitude, self.rate, self.unexplained = attitude, rate, unexplained

    def observe(self, state: State, modelled: Vec3) -> None:
        """`modelled` is the acceleration that the actuators give, by the servo model."""
        dt, gain = state.dt, 1.5 * self.bandwidth
        if gain * dt > 0.25:  # a long cycle must not correct by more than the whole miss
            gain = 0.25 / dt
        change = scale(add(modelled, self.unexplained), dt)
        predicted = turned(self.attitude, scale(add_scaled(self.rate, change, 0.5), dt))
        miss = scale(vector_part(between(predicted, state.attitude)), 2.0 * gain * dt)
        self.attitude = normalized(turned(predicted, scale(miss, 3.0)))
        self.rate = add_scaled(add(self.rate, change), miss, 3.0 * gain)
        self.unexplained = add_scaled(self.unexplained, miss, gain * gain)
