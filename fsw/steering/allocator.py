"""The default steering law."""

import math
from typing import Final

from fsw.cluster import Cluster
from fsw.limiter import allowed_rate
from fsw.steering.bounded import Share, allocate
from fsw.steering.flip import Flip
from fsw.steering.homing import Homing
from fsw.steering.law import SteeringLaw, weighted_gram
from fsw.steering.null_motion import determinant_slope
from fsw.tuning import Tuning
from fsw.vector import ZERO, Mat3, Vec3, adjugate, clip, determinant, dot, norm

SINGULAR_DAMPING: Final = 1e-3  # it fades with det(A A^T), or the drift would leak torque
DRIFT_GAIN: Final = 0.2  # of the drift away from singularities, over the stiffness
DRIFT_SHARE: Final = 0.2  # of the rate limit, at most
PUSH_GAIN: Final = 0.5  # on a wheel that points against the unmet torque


class Allocator(SteeringLaw):
    """Least squares within the rate and travel bounds, on the Jacobian one servo lag ahead.

    The damping grows with the torque that went unmet. That torque pulls each wheel toward itself
    like a spring, so this caps the spring's stiffness at what the servos can follow.

    `Flip` leaves a singularity. With `roaming` the gimbals also move for their own sake: away from
    singularities, and to a good place to rest (`Homing`).
    """

    def __init__(self, tuning: Tuning, unit_count: int, roaming: bool) -> None:
        self._shares = [Share() for _ in range(unit_count)]
        self._lag = tuning.lag
        self._stiffness = 1.5 / tuning.response
        self._roaming = roaming
        self._flip = Flip(tuning)
        self._homing = Homing(tuning, unit_count)
        self._unmet: Vec3 = ZERO
        self._time = 0.0

    def steer(self, cluster: Cluster, wanted: Vec3, time: float) -> None:
        shares = self._shares
        dt, self._time = time - self._time, time
        if dt * self._stiffness > 1.5:  # a plan or other laws have flown meanwhile
            dt, self._unmet = 0.0, ZERO
            self._flip.cancel(time)
            self._homing.cancel()
        gram = weighted_gram(cluster)
        det = abs(determinant(gram))
        self._pose(cluster)
        if self._roaming:
            self._prefer(cluster, adjugate(gram), det)
            self._homing.apply(cluster, shares, wanted, self._unmet, dt)
        if self._roaming and cluster.arriving:
            self._flip.cancel(time)
        else:
            self._flip.apply(cluster, shares, self._unmet, time)
        damping = SINGULAR_DAMPING / (1.0 + 100.0 * det) + norm(self._unmet) / self._stiffness
        self._unmet = allocate(shares, wanted, damping)
        for unit in cluster.units:
            unit.wanted_rate = shares[unit.index].rate

    def _pose(self, cluster: Cluster) -> None:
        for unit in cluster.units:
            share = self._shares[unit.index]
            share.column = unit.column_at(unit.servo.angle + self._lag * unit.servo.rate)
            share.rate = 0.0
            share.weight = unit.weight
            share.low = -allowed_rate(cluster, unit, -1.0) * unit.weight
            share.high = allowed_rate(cluster, unit, 1.0) * unit.weight

    def _prefer(self, cluster: Cluster, gram_adjugate: Mat3, det: float) -> None:
        """Up the gradient of log det(A A^T), and round for a wheel that points the wrong way."""
        gain = DRIFT_GAIN * self._stiffness / (det + 0.1)
        cap = DRIFT_SHARE * cluster.max_rate
        for unit in cluster.units:
            share = self._shares[unit.index]
            share.rate = clip(gain * determinant_slope(unit, gram_adjugate), -cap, cap)
            against = -dot(unit.direction, self._unmet)
            size = clip(PUSH_GAIN * against, 0.0, cluster.max_rate) if unit.weight > 0.0 else 0.0
            # A push leaves torque of its own unmet, which must not turn it round in the next cycle.
            # The small term breaks the tie on a singularity, where both ways are as good.
            share.push = math.copysign(size, dot(share.column, self._unmet) + share.push + 1e-9)
            share.rate += share.push
