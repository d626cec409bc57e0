"""What surrounds every steering law: working units, end stops, null motion and servo lead."""

from typing import Final

from fsw.control.bumpless import Transfer
from fsw.estimation.cluster import ClusterState, UnitState
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.limiter import allowed_rate
from fsw.maths.vector import Vec3, clip, multiply, scale
from fsw.steering.law import SteeringLaw
from fsw.steering.null_motion import NullMotion
from fsw.steering.rates import WantedRate, resting_rates
from fsw.steering.robust_inverse import Damping, RobustInverse
from fsw.vehicle.health import Health
from fsw.vehicle.specification import ClusterSpec

STOPPED_SHARE: Final = 0.05  # of the rate limit; a gimbal that may turn no faster is at its stop


class Steering:
    """`lead` is the servo's lag over the lag wanted of it.

    With it, friction and load are cancelled too. Zero passes the law's rates unchanged.
    """

    def __init__(
        self, cluster: ClusterSpec, law: SteeringLaw, null_motion: NullMotion | None, lead: float
    ) -> None:
        self._rates = resting_rates(len(cluster.units))
        self.law = law
        self._law_keeps_travel = law.keeps_travel()
        unbounded = null_motion is not None or not self._law_keeps_travel
        self._minds_stops = unbounded and cluster.has_end_stops()
        self._trial = RobustInverse(Damping(0.01, 10.0))  # the papers' figures
        self._null_motion = null_motion
        self._lead = lead
        self._transfer: Transfer | None = None

    def retune(self, law: SteeringLaw, null_motion: NullMotion | None, duration: float) -> None:
        """The same kind of law and null motion, with other gains, takes over within this time."""
        self.law, self._null_motion = law, null_motion
        self._transfer = Transfer([wanted.rate for wanted in self._rates], duration)

    def reset(self) -> None:
        self._transfer = None
        self.law.reset()

    def steer(
        self, state: State, health: Health, reference: Reference, torque: Vec3
    ) -> list[WantedRate]:
        """The gimbal rates for a torque on the body."""
        cluster = state.cluster
        rates = self.solve(state, health, reference, scale(torque, -1.0))
        if self._lead > 0.0:
            for unit in cluster.units:
                wanted, rate = rates[unit.index], unit.servo.rate
                most = cluster.max_rate * health.units[unit.index].effectiveness
                wanted.rate = clip(
                    rate + self._lead * (wanted.rate - rate) - unit.demand_offset, -most, most
                )
                wanted.wheel_rate -= unit.wheel_offset if unit.commanded else 0.0
        if self._transfer is not None:
            self._blend(self._transfer, state.time)
        return rates

    def _blend(self, transfer: Transfer, time: float) -> None:
        blended = transfer.blend([wanted.rate for wanted in self._rates], time)
        for index, wanted in enumerate(self._rates):
            wanted.rate = blended[index] if wanted.weight else wanted.rate
        self._transfer = None if transfer.done else transfer

    def solve(
        self, state: State, health: Health, reference: Reference, momentum_rate: Vec3
    ) -> list[WantedRate]:
        cluster = state.cluster
        rates = self._rates
        wanted = scale(multiply(momentum_rate, cluster.free_axes), 1.0 / cluster.wheel_momentum)
        blocked = self._blocked(state, health, reference, wanted) if self._minds_stops else 0
        _weigh(health, 0 if self._law_keeps_travel else blocked, rates)
        self.law.steer(state, health, reference, wanted, rates)
        if self._null_motion is not None:
            if self._law_keeps_travel:
                _weigh(health, blocked, rates)
            self._null_motion.add(cluster, rates)
        return rates

    def _blocked(self, state: State, health: Health, reference: Reference, wanted: Vec3) -> int:
        """A bit for each gimbal that the wanted torque would push against its end stop.

        A law may have a memory, so it cannot be asked twice. The SR inverse is asked in its place.
        """
        cluster, rates, blocked = state.cluster, self._rates, 0
        if not any(_at_stop(cluster, unit) for unit in cluster.units):
            return blocked
        for _ in cluster.units:
            _weigh(health, blocked, rates)
            self._trial.steer(state, health, reference, wanted, rates)
            if self._null_motion is not None:
                self._null_motion.add(cluster, rates)
            newly_blocked = _pushed(cluster, rates) & ~blocked
            if not newly_blocked:
                break
            blocked |= newly_blocked
        return blocked


def _weigh(health: Health, blocked: int, rates: list[WantedRate]) -> None:
    for index, unit in enumerate(health.units):
        rates[index].weight = 0.0 if blocked >> index & 1 else unit.usable_effectiveness()


def _at_stop(cluster: ClusterState, unit: UnitState) -> bool:
    allowed = min(allowed_rate(cluster, unit, 1.0), allowed_rate(cluster, unit, -1.0))
    return allowed < STOPPED_SHARE * cluster.max_rate


def _pushed(cluster: ClusterState, rates: list[WantedRate]) -> int:
    bits = 0
    for unit in cluster.units:
        rate = rates[unit.index].rate
        allowed = allowed_rate(cluster, unit, 1.0 if rate > 0.0 else -1.0)
        if allowed < STOPPED_SHARE * cluster.max_rate and abs(rate) > allowed:
            bits |= 1 << unit.index
    return bits
