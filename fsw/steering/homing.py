"""Coming to rest away from singularities."""

import math
from typing import Final

from fsw.cluster import Cluster
from fsw.steering.berth import BerthSearch, farthest
from fsw.steering.bounded import Share
from fsw.tuning import Tuning
from fsw.vector import Vec3, clip, norm

MOUTH: Final = 0.2  # rad; the room that the farthest gimbal has when the funnel opens
THROAT: Final = 0.3  # rad; any narrower, and the walls would fight the fine pointing
SHRINK_SHARE: Final = 0.4  # of the rate limit
TROUBLE_SHARE: Final = 0.3  # of the wanted torque that must go unmet


class Homing:
    """While a slew brakes, a shrinking funnel leads the gimbals to a berth.

    Steering by torque alone can end on the wrong side of a singular surface, above all with three
    units. Within the funnel the allocator still makes the best torque that it can. If the torque
    keeps failing at the target, a new berth is sought.
    """

    def __init__(self, tuning: Tuning, unit_count: int) -> None:
        self._search = BerthSearch(unit_count)
        self._stiffness = 1.0 / tuning.response
        self._patience = 8.0 * tuning.response
        self._radius = math.inf  # of the funnel, in radians; infinite when there is none
        self._arrival = -1
        self._trouble = 0.0  # seconds of failing torque, slowly forgiven

    def cancel(self) -> None:
        self._radius, self._trouble = math.inf, 0.0

    def apply(
        self, cluster: Cluster, shares: list[Share], wanted: Vec3, unmet: Vec3, dt: float
    ) -> None:
        if not cluster.arriving:
            self.cancel()
        elif cluster.arrivals != self._arrival or self._trouble > self._patience:
            self.cancel()
            self._arrival = cluster.arrivals
            self._search.begin(cluster, cluster.rest_momentum)
        elif self._search.running():
            self._search.advance(cluster)
            if not self._search.running():
                self._radius = farthest(cluster, self._search.angles) + MOUTH
        elif self._radius < math.inf:
            narrower = self._radius - SHRINK_SHARE * cluster.max_rate * dt
            self._radius = narrower if narrower > THROAT else math.inf
        else:
            failing = norm(unmet) > TROUBLE_SHARE * norm(wanted) + 1e-3 * cluster.max_rate
            self._trouble = max(0.0, self._trouble + (dt if failing else -0.25 * dt))
        if self._radius < math.inf:
            self._confine(cluster, shares)

    def _confine(self, cluster: Cluster, shares: list[Share]) -> None:
        room = self._stiffness * self._radius - SHRINK_SHARE * cluster.max_rate
        for unit in cluster.units:
            share = shares[unit.index]
            homeward = self._stiffness * (self._search.angles[unit.index] - unit.servo.angle)
            share.low = clip(homeward - room, share.low, share.high)
            share.high = clip(homeward + room, share.low, share.high)
