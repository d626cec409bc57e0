"""The momentum of a table's wheel that has fallen silent."""

import pytest

import precess
from fsw.estimation.estimator import Estimator
from fsw.ports import Demands, Readings
from fsw.vehicle.health import Health
from precess.assembly.vehicle import build_vehicle


@pytest.mark.parametrize("held", [2.0, -2.0])
def test_a_silent_wheel_under_a_table_at_rest_keeps_its_momentum(held):
    vehicle = build_vehicle(precess.load("reaction-wheels"), on_rig=True)
    estimator, health, readings = Estimator(vehicle), Health(vehicle.cluster), Readings(4)
    readings.units[0].wheel_momentum = held
    for cycle in range(200):
        readings.time = readings.gyro_stamp = readings.attitude_stamp = 0.01 * cycle
        for unit in readings.units[0 if cycle < 100 else 1 :]:
            unit.wheel_stamp = readings.time
        cluster = estimator.update(readings, health, Demands(4)).cluster
    assert cluster.units[0].wheel_silent
    assert cluster.units[0].momentum_ratio * cluster.wheel_momentum == pytest.approx(held, rel=0.02)
