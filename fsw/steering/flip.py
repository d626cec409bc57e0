"""Leaving a singularity that no null motion can leave."""

from typing import Final

from fsw.cluster import Cluster
from fsw.steering.bounded import Share
from fsw.tuning import Tuning
from fsw.vector import ZERO, Vec3, cross, dot, norm, scale

STALLED: Final = 0.3  # of the rate limit: more than this goes unmet while no gimbal turns as fast
OPPOSED: Final = -0.2  # the cosine from which a wheel counts as pointing the wrong way
ROUND: Final = 0.3  # of the most that the wheel can give; from here least squares carries on


class Flip:
    """In an inner singularity some wheel points against the momentum that is wanted.

    Once the cluster has stalled, that wheel is turned round at its full rate. The others make up
    for its torque as well as they can.
    """

    def __init__(self, tuning: Tuning) -> None:
        self._patience = tuning.response
        self._moving_at = 0.0
        self._index = -1  # of the unit that is being turned
        self._forward = False
        self._toward: Vec3 = ZERO

    def cancel(self, time: float) -> None:
        self._index, self._moving_at = -1, time

    def apply(self, cluster: Cluster, shares: list[Share], unmet: Vec3, time: float) -> None:
        if self._index < 0:
            if not _stalled(cluster, unmet):
                self._moving_at = time
            elif time - self._moving_at >= self._patience:
                self._choose(cluster, scale(unmet, 1.0 / norm(unmet)))
        if self._index >= 0:
            unit, share = cluster.units[self._index], shares[self._index]
            share.rate, share.weight = share.high if self._forward else share.low, 0.0
            most = abs(unit.spin) * norm(cross(unit.mount.gimbal_axis, self._toward))
            at_end_stop = abs(share.rate) < 0.05 * cluster.max_rate
            if dot(unit.direction, self._toward) > ROUND * most or at_end_stop:
                self.cancel(time)

    def _choose(self, cluster: Cluster, toward: Vec3) -> None:
        self._toward, worst = toward, OPPOSED
        for unit in cluster.units:
            along = dot(unit.direction, toward)
            if unit.weight > 0.0 and along < worst:
                worst, self._index = along, unit.index
                self._forward = dot(unit.column, toward) >= 0.0


def _stalled(cluster: Cluster, unmet: Vec3) -> bool:
    threshold = STALLED * cluster.max_rate
    if norm(unmet) <= threshold:
        return False
    still = all(abs(unit.servo.rate) < threshold for unit in cluster.units)
    return still and cluster.working_count() >= 3  # fewer would flip for ever
