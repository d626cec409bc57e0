"""What each fault does to the plant and to the readings, with nobody responding."""

import math

import numpy as np
import pytest
from faulty import ROLL, UNWATCHED, fly, inject, said, scenario, vectors

import precess
from fsw.commands import Fault
from fsw.ports import Demands
from precess.session.backend import Simulation

IDEAL = UNWATCHED | {"sensors": {}}
DURING = slice(102, 150)  # of a fault from 1 s to 1.5 s


def broken(unit, fault, **more):
    return fly(2.5, [ROLL, inject(1, unit, fault, duration_s=0.5, **more)], IDEAL)


def test_a_stuck_gimbal_stands_until_the_fault_ends():
    angle = broken("gimbal1", "stuck")["gimbal1_rad"]
    assert np.ptp(angle[100:151]) == 0 < np.ptp(angle[150:152])


def test_a_weak_gimbal_follows_a_share_of_its_command():
    changes = IDEAL | {"cluster.servo_bandwidth_rad_s": None}
    result = fly(1, [ROLL, inject(0, "gimbal1", "degraded", effectiveness=0.7)], changes)
    rate, command = result["gimbal1_rate_rad_s"], result["gimbal1_cmd_rad_s"]
    assert rate[1:] == pytest.approx(0.7 * command[:-1])


def test_a_runaway_turns_against_its_command_or_as_told():
    against, told = (broken("gimbal1", "runaway", **more) for more in ({}, {"rate_rad_s": -0.2}))
    assert against["gimbal1_rate_rad_s"][149] * against["gimbal1_cmd_rad_s"][99] < -0.5
    assert told["gimbal1_rate_rad_s"][149] == pytest.approx(-0.2)


def test_a_frozen_encoder_sends_fresh_stamps_while_the_gimbal_turns_on():
    result = broken("gimbal1", "encoder_frozen")
    assert np.ptp(result["gimbal1_meas_rad"][DURING]) == 0 < np.ptp(result["gimbal1_rad"][DURING])
    assert (result["gimbal1_stamp_s"] == result["t_s"]).all()


def test_an_encoder_bias_is_added_and_taken_away():
    result = broken("gimbal1", "encoder_bias", bias_deg=3)
    error = np.degrees(result["gimbal1_meas_rad"] - result["gimbal1_rad"])
    assert error[[99, 120, 160]] == pytest.approx([0, 3, 0])


def test_a_silent_gimbal_sends_nothing_and_is_stopped_by_its_watchdog():
    result = broken("gimbal1", "silent")
    assert set(result["gimbal1_stamp_s"][DURING]) == {1.0}
    assert result["gimbal1_rate_rad_s"][149] == 0


def test_a_wheel_that_spins_down_hands_its_momentum_to_the_rest():
    flown = scenario(1, [])
    simulation = Simulation(flown)
    assert simulation.devices.inject(Fault("wheel", 0, "spin_down", spin_down_time=10.0)) == ""
    simulation.plant.advance_to(0.1)
    assert simulation.plant.rate == pytest.approx((0, 0.01 * 75 / 5000, 0), abs=1e-9)


def test_each_imu_fault():
    assert set(broken("imu", "silent")["imu_stamp_s"][DURING]) == {1.0}
    assert np.ptp(broken("imu", "frozen")["imu_qx"][DURING]) == 0
    assert not broken("imu", "invalid")["imu_valid"][DURING].any()
    biased = broken("imu", "bias", bias_deg_s=[1, 2, 3])
    error = vectors(biased, "imu_w{}_rad_s") - vectors(biased, "w{}_rad_s")
    assert np.degrees(error[120]) == pytest.approx([1, 2, 3])


def test_a_fault_that_ends_leaves_the_units_other_faults_and_clear_ends_all():
    faults = [inject(0, "gimbal1", "stuck"), inject(0, "gimbal1", "silent", duration_s=0.2)]
    clears = [{"at_s": at_s, "clear": "gimbal1"} for at_s in (1, 1.5)]
    result = fly(2, [ROLL, *faults, *clears], IDEAL)
    assert result["gimbal1_rad"][100] == 0 != result["gimbal1_rad"][110]
    assert said(result, "refused") == ["gimbal1 has no injected fault"]


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        (Fault("gimbal", 4, "stuck"), "has no gimbal5"),
        (Fault("torquer", 0, "degraded"), "has no torquer1"),
        (Fault("wheel", 1, "spin_down"), "unit 2 is shut down"),
        (Fault("imu", 0, "stuck"), "cannot make"),
    ],
)
def test_what_the_plant_cannot_produce_is_refused(fault, why):
    assert why in Simulation(scenario(1, [], {"cluster.shut_down": [2]})).devices.inject(fault)


def test_noise_steps_and_delay_are_as_declared():
    sensors = {"gyro_noise_deg_s": 0.01, "encoder_counts": 4096, "delay_s": 0.05}
    result = fly(20, [ROLL], {"sensors": sensors})
    noise = vectors(result, "imu_w{}_rad_s")[5:] - vectors(result, "w{}_rad_s")[:-5]
    assert np.degrees(noise.std(axis=0)) == pytest.approx([0.01] * 3, rel=0.05)
    counts = result["gimbal1_meas_rad"][5:] / math.tau * 4096
    assert counts == pytest.approx(np.round(result["gimbal1_rad"][:-5] / math.tau * 4096))


@pytest.mark.parametrize(
    ("fault", "powered", "torque"),
    [
        (Fault("wheel", 0, "stuck"), True, 0.0),
        (Fault("wheel", 0, "stuck"), False, -0.02),
        (Fault("wheel", 0, "degraded", effectiveness=0.3), True, 0.03 - 0.02),
        (Fault("wheel", 0, "runaway"), True, -0.2 - 0.02),
        (Fault("wheel", 0, "runaway", torque=0.15), True, 0.15 - 0.02),
        (Fault("wheel", 0, "runaway"), False, -0.02),
        (Fault("wheel", 0, "silent"), True, -0.02),
        (Fault("wheel", 0, "spin_down", spin_down_time=8.0), False, -4 / 8),
    ],
)
def test_the_torque_of_a_broken_wheel_that_is_told_a_tenth_of_a_newton_metre(
    fault, powered, torque
):
    changes = {"truth.units": {"wheel_friction": 0.1}, "initial.wheel_nms": [2, 0, 0, 0]}
    simulation, demands = Simulation(precess.load("reaction-wheels", changes)), Demands(4)
    demands.units[0].wheel_torque, demands.units[0].wheel_powered = 0.1, powered
    simulation.devices.write(demands)
    assert simulation.devices.inject(fault) == ""
    simulation.devices.write(demands)
    simulation.plant.advance_to(1.0)
    assert simulation.plant.cmgs[0].momentum == pytest.approx(2 + torque)
