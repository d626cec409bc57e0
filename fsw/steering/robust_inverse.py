"""The pseudo-inverse and its singularity-robust forms."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.vector import Mat3, Vec3, add_symmetric, determinant, inverse, transform
from fsw.steering.law import SteeringLaw, distribute, weighted_gram
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health

# Keeps even the plain pseudo-inverse finite on a singularity, and changes nothing elsewhere.
LEAST_DAMPING: Final = 1e-10


class Damping:
    """lambda E, with lambda = lambda0 exp(-mu det(A A^T)) and a dither off E's diagonal.

    Noumi et al., equation 8; Meschini et al., equations 16 to 19.
    """

    def __init__(
        self,
        lambda0: float = 0.0,
        mu: float = 0.0,
        epsilon0: float = 0.0,
        frequency: float = 0.0,
        phases: Vec3 = (0.0, 0.0, 0.0),
    ) -> None:
        self._lambda0 = lambda0
        self._mu = mu
        self._epsilon0 = epsilon0
        self._frequency = frequency
        self._phases = phases

    def solve(self, gram: Mat3, det: float, wanted: Vec3, time: float) -> Vec3:
        """(gram + lambda E)^-1 wanted"""
        damping = self._lambda0 * math.exp(-self._mu * abs(det))
        size, phase = damping * self._epsilon0, self._frequency * time
        dither = (
            size * math.sin(phase + self._phases[0]),
            size * math.sin(phase + self._phases[1]),
            size * math.sin(phase + self._phases[2]),
        )
        return transform(inverse(add_symmetric(gram, damping + LEAST_DAMPING, dither)), wanted)


class RobustInverse(SteeringLaw):
    """rates = A^T (A A^T + lambda E)^-1 wanted

    With no damping this is the pseudo-inverse; with no dither, Nakamura and Hanafusa's SR inverse;
    with both, the GSR inverse of Wie, Bailey and Heiberg (Meschini et al., equations 8, 15 and 17).
    """

    def __init__(self, damping: Damping) -> None:
        self._damping = damping

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        cluster = state.cluster
        gram = weighted_gram(cluster, rates)
        distribute(cluster, self._damping.solve(gram, determinant(gram), wanted, state.time), rates)
