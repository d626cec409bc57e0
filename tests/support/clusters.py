"""A scenario's cluster and steering, without the rest of the loop."""

import numpy as np

from fsw.estimation.cluster import ClusterState
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.vehicle.health import Health
from precess.assembly.steering import build_steering
from precess.assembly.user_laws import UserLaws
from precess.assembly.vehicle import build_vehicle


def cluster_at(scenario, angles):
    cluster = ClusterState(build_vehicle(scenario).cluster)
    for unit, angle in zip(cluster.units, angles, strict=True):
        unit.servo.angle = float(angle)
    cluster.update()
    return cluster


def steered_rates(scenario, angles, hdot, time=0.0):
    state = State(build_vehicle(scenario))
    state.cluster, state.time = cluster_at(scenario, angles), time
    steering = build_steering(scenario.steering, build_vehicle(scenario), UserLaws())
    health = Health(build_vehicle(scenario).cluster)
    rates = steering.solve(state, health, Reference(), tuple(map(float, hdot)))
    return np.array([wanted.rate for wanted in rates])
