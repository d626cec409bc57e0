"""The default steering law."""

import math
from typing import Final

from fsw.estimation.cluster import ClusterState
from fsw.guidance.reference import Reference
from fsw.limiter import allowed_rate
from fsw.maths.vector import Mat3, Vec3, add_scaled, adjugate, clip, determinant, dot, norm, zeros
from fsw.steering.bounded import BoundedRate, allocate
from fsw.steering.law import SteeringLaw, weighted_gram
from fsw.steering.null_motion import determinant_slope
from fsw.steering.rates import WantedRate
from fsw.steering.reconfiguration import Reconfiguration
from fsw.steering.singularity_escape import SingularityEscape
from fsw.vehicle.health import Health
from fsw.vehicle.tuning import Tuning

SINGULAR_DAMPING: Final = 1e-3  # it fades with det(A A^T), or the drift would leak torque
DRIFT_GAIN: Final = 0.2  # of the drift away from singularities, over the stiffness
DRIFT_SHARE: Final = 0.2  # of the rate limit, at most
PUSH_GAIN: Final = 0.5  # on a wheel that points against the unmet torque
SLACK_WEIGHT: Final = 0.2  # of the torque about an axis that matters little


def _slackened(torque: Vec3, axis: Vec3) -> Vec3:
    return add_scaled(torque, axis, (SLACK_WEIGHT - 1.0) * dot(torque, axis))


class Allocator(SteeringLaw):
    """Least squares within the rate and travel bounds, on the Jacobian one servo lag ahead.

    The damping grows with the torque that went unmet. That torque pulls each wheel toward itself
    like a spring, so this caps the spring's stiffness at what the servos can follow.

    `SingularityEscape` leaves a singularity. With `null_motion` the gimbals also move for their own
    sake: away from singularities, and to good rest angles (`Reconfiguration`).
    """

    def __init__(self, tuning: Tuning, unit_count: int, null_motion: bool) -> None:
        self._unknowns = [BoundedRate() for _ in range(unit_count)]
        self._lag = tuning.lag
        self._stiffness = 1.5 / tuning.response
        self._null_motion = null_motion
        self._escape = SingularityEscape(tuning)
        self._reconfiguration = Reconfiguration(tuning, unit_count)
        self._unmet: Vec3 = zeros()
        self._time = math.inf  # of the last cycle

    def keeps_travel(self) -> bool:
        return True

    def reset(self) -> None:
        self._time, self._unmet = math.inf, zeros()
        self._escape.cancel(self._time)
        self._reconfiguration.cancel()

    def steer(
        self,
        cluster: ClusterState,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        time: float,
        rates: list[WantedRate],
    ) -> None:
        unknowns = self._unknowns
        dt, self._time = max(time - self._time, 0.0), time
        gram = weighted_gram(cluster, rates)
        det = abs(determinant(gram))
        self._pose(cluster, rates, reference.probing_rate)
        if self._null_motion:
            self._prefer(cluster, rates, adjugate(gram), det)
            self._reconfiguration.apply(
                cluster, health, reference, unknowns, wanted, self._unmet, dt
            )
        if self._null_motion and reference.arriving:
            self._escape.cancel(time)
        else:
            self._escape.apply(cluster, health, rates, unknowns, self._unmet, time)
        damping = SINGULAR_DAMPING / (1.0 + 100.0 * det) + norm(self._unmet) / self._stiffness
        slack = reference.slack_axis
        if norm(slack) > 0.0:
            for unknown in unknowns:
                unknown.column = _slackened(unknown.column, slack)
            self._unmet = _slackened(allocate(unknowns, _slackened(wanted, slack), damping), slack)
        else:
            self._unmet = allocate(unknowns, wanted, damping)
        for unit in cluster.units:
            rates[unit.index].rate = unknowns[unit.index].rate

    def _pose(self, cluster: ClusterState, rates: list[WantedRate], probing_rate: float) -> None:
        for unit in cluster.units:
            unknown, weight = self._unknowns[unit.index], rates[unit.index].weight
            unknown.column = unit.column_at(unit.servo.angle + self._lag * unit.servo.rate)
            unknown.rate = probing_rate if unit.wheel_silent and weight > 0.0 else 0.0
            unknown.weight = weight
            unknown.low = -allowed_rate(cluster, unit, -1.0) * weight
            unknown.high = allowed_rate(cluster, unit, 1.0) * weight

    def _prefer(
        self, cluster: ClusterState, rates: list[WantedRate], gram_adjugate: Mat3, det: float
    ) -> None:
        """Up the gradient of log det(A A^T), and round for a wheel that points the wrong way."""
        gain = DRIFT_GAIN * self._stiffness / (det + 0.1)
        cap = DRIFT_SHARE * cluster.max_rate
        for unit in cluster.units:
            unknown, weight = self._unknowns[unit.index], rates[unit.index].weight
            unknown.rate = clip(gain * determinant_slope(unit, weight, gram_adjugate), -cap, cap)
            against = -dot(unit.direction, self._unmet)
            size = clip(PUSH_GAIN * against, 0.0, cluster.max_rate) if weight > 0.0 else 0.0
            # A push leaves torque of its own unmet, which must not turn it round in the next cycle.
            # The small term breaks the tie on a singularity, where both ways are as good.
            unknown.push = math.copysign(
                size, dot(unknown.column, self._unmet) + unknown.push + 1e-9
            )
            unknown.rate += unknown.push
