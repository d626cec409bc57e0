"""The distributions of a cluster's starting angles."""

import math
from random import Random

import numpy as np

from fsw.maths.vector import clip
from precess.analysis.envelope import Envelope
from precess.analysis.reach import Array
from precess.analysis.resting import RestingPlaces, UnitRange
from precess.campaign.sampling import random_direction
from precess.scenario.vehicle import ClusterSettings

SINGULAR_TRIES = 2000
HOLDING_STARTS = 16


def draw_gimbal_angles(
    name: str, cluster: ClusterSettings, random: Random, size: float
) -> list[float]:
    """In degrees. A unit that is shut down stays as near to zero as it can."""
    mounts, travel = cluster.geometry.mounts(), cluster.travel()
    working = [index for index in range(len(mounts)) if index + 1 not in cluster.shut_down]
    sizes = np.array(cluster.momenta()) / max(cluster.momenta())
    envelope = Envelope([mounts[index] for index in working], sizes[working].tolist())
    angles = np.array([clip(0.0, *ends) for ends in travel])
    if name == "singular":
        angles[working] = [math.remainder(a, math.tau) for a in _singular(envelope, random, size)]
    else:
        units = [UnitRange(mounts[i], travel[i], (sizes[i], sizes[i])) for i in working]
        momentum, seed = size * np.array(random_direction(random)), random.randrange(2**31)
        angles[working] = RestingPlaces(units, momentum, HOLDING_STARTS, seed).nearest_angles()
    return list(map(math.degrees, angles))


def _singular(envelope: Envelope, random: Random, share: float) -> Array:
    """Angles at which the units can make no torque about some axis."""
    count = len(envelope.spins)
    for _ in range(SINGULAR_TRIES):
        reversed_units = [place for place in range(count) if random.random() < 0.5]
        angles = envelope.singular_angles(np.array(random_direction(random)), reversed_units)
        if np.linalg.norm(envelope.momentum(angles)) <= share * envelope.total_size():
            return angles
    raise ValueError(f"no singularity was found that holds as little as {share}; allow more")
