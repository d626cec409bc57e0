"""What surrounds every steering law: working units, end stops, null motion and servo lead."""

from fsw.cluster import Cluster
from fsw.limiter import allowed_rate
from fsw.steering.law import SteeringLaw
from fsw.steering.null_motion import NullMotion
from fsw.vector import Vec3, clip, scale


class Steering:
    """`lead` is the servo's lag over the lag wanted of it; 1 passes the law's rates unchanged."""

    def __init__(self, law: SteeringLaw, null_motion: NullMotion | None, lead: float) -> None:
        self._law = law
        self._null_motion = null_motion
        self._lead = lead

    def steer(self, cluster: Cluster, torque: Vec3, time: float) -> None:
        """Set the units' wanted rates for a torque on the body."""
        self.solve(cluster, scale(torque, -1.0), time)
        if self._lead > 1.0:
            for unit in cluster.units:
                rate, most = unit.servo.rate, cluster.max_rate * unit.effectiveness
                unit.wanted_rate = clip(rate + self._lead * (unit.wanted_rate - rate), -most, most)

    def solve(self, cluster: Cluster, momentum_rate: Vec3, time: float) -> None:
        wanted = scale(momentum_rate, 1.0 / cluster.wheel_momentum)
        blocked = 0  # a bit for each unit that is pushed against an end stop
        for _ in cluster.units:
            for unit in cluster.units:
                free = unit.working and not blocked >> unit.index & 1
                unit.weight = unit.effectiveness if free else 0.0
            self._law.steer(cluster, wanted, time)
            if self._null_motion is not None:
                self._null_motion.add(cluster)
            newly_blocked = _blocked(cluster) & ~blocked
            if not newly_blocked:
                return
            blocked |= newly_blocked


def _blocked(cluster: Cluster) -> int:
    bits = 0
    for unit in cluster.units:
        allowed = allowed_rate(cluster, unit, 1.0 if unit.wanted_rate > 0.0 else -1.0)
        if allowed < 0.05 * cluster.max_rate and abs(unit.wanted_rate) > allowed:
            bits |= 1 << unit.index
    return bits
