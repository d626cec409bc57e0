"""Commanded wheels in the plant, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import precess
from precess.assembly.plant import build_plant
from precess.assembly.vehicle import build_vehicle
from sim.devices import SimulatedDevices
from sim.sensors import SensorModel

TORQUE, HIGHEST = 0.2, 4.0  # of the example's wheels


def first_wheel(start=0.0, example="reaction-wheels", **truth):
    changes = {"truth": truth}
    if example == "reaction-wheels":
        changes["initial.wheel_nms"] = [start, 0, 0, 0]
    plant = build_plant(precess.load(example, changes))
    return plant, plant.cmgs[0]


def test_a_coasting_wheel_slows_as_its_friction_says_and_gives_the_body_its_momentum():
    plant, wheel = first_wheel(0.5, units={"wheel_friction": 0.5, "wheel_drag": 0.8})
    friction, drag = 0.5 * TORQUE, 0.8 * TORQUE / HIGHEST
    plant.advance_to(2.0)
    assert wheel.momentum == approx((0.5 + friction / drag) * math.exp(-2 * drag) - friction / drag)
    plant.advance_to(5.0)
    assert wheel.momentum == 0.0
    assert np.linalg.norm(np.array(plant.inertia) @ plant.rate) == approx(0.5)


@pytest.mark.parametrize(("share", "gained"), [(0.14, 0.0), (-0.14, 0.0), (0.16, 0.06), (9, 0.9)])
def test_a_wheel_at_rest_sticks_until_it_breaks_away(share, gained):
    plant, wheel = first_wheel(units={"wheel_friction": 0.1, "wheel_breakaway": 1.5})
    wheel.motor.demand = share * TORQUE
    plant.advance_to(0.5)
    assert wheel.momentum == approx(0.5 * gained * TORQUE)


def test_friction_changes_sides_in_a_reversal():
    plant, wheel = first_wheel(0.1, units={"wheel_friction": 0.1})
    wheel.motor.demand = -TORQUE
    plant.advance_to(1.0)
    assert wheel.momentum == approx(-0.9 * TORQUE * (1 - 0.1 / (1.1 * TORQUE)))


@pytest.mark.parametrize("example", ["reaction-wheels", "variable-speed"])
def test_a_demand_arrives_late_and_scaled(example):
    plant, wheel = first_wheel(0.0, example, command_delay_s=0.1, units={"wheel_torque_scale": 0.9})
    start, wheel.motor.demand = wheel.momentum, 0.1
    plant.advance_to(0.5)
    assert wheel.momentum - start == approx(0.09 * 0.4)


def test_a_reaction_wheel_is_tipped_and_misread_but_has_no_gimbal():
    flaws = {"misalignment_deg": [3, 4], "zero_deg": 9, "backlash_deg": 5, "ripple": 0.1}
    plant, wheel = first_wheel(2.0, units=flaws | {"momentum_scale": 1.1, "wheel_noise": 0.01})
    plant.restart((0.1, 0.2, 0.3))
    plant.advance_to(0.2)
    drawn = np.array([1, 0, 0.7]) / math.hypot(1, 0.7)
    assert wheel.momentum_vector() @ drawn == approx(2.2 * math.cos(math.radians(5)))
    readings = [wheel.measured_momentum() for _ in range(2000)]
    assert (np.mean(readings), np.std(readings)) == approx((2.0, 0.01 * HIGHEST), abs=0.003)


def test_a_list_of_true_units_counts_the_reaction_wheels():
    with pytest.raises(precess.InputError, match=r"truth\.units.*needs 4 values"):
        precess.load("reaction-wheels", {"truth.units": [{}, {}]})


def test_a_weak_wheels_ripple_is_lees():
    """The integral of a + b (cos(w t) - 1) / 2 over a quarter of its period."""
    weak = {
        "unit": "wheel1",
        "fault": "degraded",
        "effectiveness": 0.7,
        "ripple": 0.2,
        "ripple_hz": 1,
    }
    scenario = precess.load("reaction-wheels", {"timeline": [{"at_s": 0, "inject": weak}]})
    plant = build_plant(scenario)
    devices = SimulatedDevices(plant, SensorModel(), build_vehicle(scenario).cluster.units)
    assert devices.inject(scenario.timeline[0].command()) == ""
    plant.cmgs[0].motor.demand = TORQUE
    plant.advance_to(0.25)
    assert plant.cmgs[0].momentum == approx(TORQUE * (0.6 * 0.25 + 0.1 / math.tau), rel=1e-4)
