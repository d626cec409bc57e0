"""Commanded wheels in open loop. `benchmarks/basilisk_wheels.py` made the files, with 2.12.1."""

from pathlib import Path

import numpy as np
import pytest
from oracles import rotation

import precess
from precess.assembly.plant import build_plant

INERTIA = [[7500, 375, 750], [375, 11250, 150], [750, 150, 9000]]
START, SIZE = np.array([0.3, -0.5, 0.8, 0.1]), np.array([0.5, -0.4, 0.3, 0.6])
FREQUENCY = np.array([0.5, 0.7, 0.3, 0.9])
VEHICLES = {
    "reaction_wheels": {
        "wheels": {
            "axes": [[1, 0, 0.7], [0, 1, 0.7], [-1, 0, 0.7], [0, -1, 0.7]],
            "max_momentum_nms": 50,
            "max_torque_nm": 2.5,
        },
        "initial.wheel_nms": [30, 24, -33, 27],
        "truth.units": {"wheel_friction": 0.04, "wheel_drag": 0.1},
    },
    "variable_speed": {
        "wheels": None,
        "cluster": {
            "geometry": {"kind": "pyramid"},
            "momentum_nms": [30, 24, 33, 27],
            "max_rate_rad_s": 1e9,
            "max_accel_rad_s2": 1e12,
            "wheel_torque_nm": 2.5,
        },
        "initial.gimbal_deg": np.degrees(START).tolist(),
    },
}


def flown(name):
    """The same rows as the file's, and the inertial momentum as the units and the body hold it."""
    start = {
        "quaternion": [0.9, 0.1, -0.3, 0.3],
        "rate_deg_s": np.degrees([0.01, -0.02, 0.015]).tolist(),
    }
    changes = {"spacecraft.inertia_kgm2": INERTIA, "initial": start, **VEHICLES[name]}
    plant, rows, momenta = build_plant(precess.load("reaction-wheels", changes)), [], []
    for cycle in range(2001):
        plant.advance_to(cycle / 100)
        if cycle % 100 == 0:
            wheels = [unit.momentum for unit in plant.cmgs]
            rows.append([plant.time, *wheels, *plant.attitude, *plant.rate])
            axes = [unit.mount.direction(unit.servo.angle) for unit in plant.cmgs]
            held = np.dot(INERTIA, plant.rate) + np.dot(wheels, axes)
            momenta.append(rotation([plant.attitude])[0].apply(held))
        torques = [2.0, -1.5, 1.0, -2.5] * np.sin(np.array([0.4, 0.9, 0.6, 0.3]) * cycle / 100)
        angles = START + SIZE / FREQUENCY * (1 - np.cos(FREQUENCY * (cycle + 1) / 100))
        for unit, torque, angle in zip(plant.cmgs, torques.tolist(), angles.tolist(), strict=True):
            unit.motor.demand = torque
            if name == "variable_speed":
                unit.demand = (angle - unit.servo.angle) * 100
    return np.array(rows), np.array(momenta)


@pytest.mark.parametrize("name", VEHICLES)
def test_open_loop_motion_follows_basilisk_and_keeps_momentum(name):
    peer = np.loadtxt(Path(__file__).with_name(f"{name}_basilisk.csv"), delimiter=",", skiprows=1)
    rows, momenta = flown(name)
    miss = (rotation(rows[:, 5:9]).inv() * rotation(peer[:, 5:9])).magnitude().max()
    drift = np.ptp(momenta, axis=0).max() / np.linalg.norm(momenta[0])
    print(f"from Basilisk: {miss:.1e} rad; drift of the momentum: {drift:.1e}")
    assert miss < 1e-6 and drift < 1e-12
    assert np.ptp(peer[:, 1:5], axis=0).min() > 3
    np.testing.assert_allclose(rows[:, 1:5], peer[:, 1:5], atol=1e-4)
    np.testing.assert_allclose(rows[:, 9:], peer[:, 9:], atol=1e-7)
