"""A scenario's cluster and steering, without the rest of the loop."""

import numpy as np

from fsw.cluster import Cluster
from precess.assembly.steering import build_steering
from precess.assembly.user_laws import UserLaws
from precess.assembly.vehicle import build_vehicle


def cluster_at(scenario, angles):
    cluster = Cluster(build_vehicle(scenario).cluster)
    for unit, angle in zip(cluster.units, angles, strict=True):
        unit.servo.angle = float(angle)
    cluster.update()
    return cluster


def steered_rates(scenario, angles, hdot, time=0.0):
    cluster = cluster_at(scenario, angles)
    steering = build_steering(scenario.steering, build_vehicle(scenario), UserLaws())
    steering.solve(cluster, tuple(map(float, hdot)), time)
    return np.array([unit.wanted_rate for unit in cluster.units])
