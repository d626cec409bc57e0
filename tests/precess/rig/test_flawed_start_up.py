"""Starting on hardware that is healthy, but not what the files say."""

import math
import re

import numpy as np
import pytest
import wiring_checks
from emulated import BOX, PYRAMID, Trial

from precess.rig import start_up

WIGGLE = {"checks.wiggle": True}


def figures(event):
    return [float(number) for number in re.findall(r"-?\d+\.\d+", event.message)]


def test_the_gyro_is_measured_against_a_table_that_turns():
    bias = [0.3, -0.2, 0.1]
    trial = Trial(BOX, scenario={"truth": {"gyro": {"bias_deg_s": bias, "noise_deg_s": 0.4}}})
    trial.backend.armed = False
    trial.rig.plant.restart(tuple(map(math.radians, (1.0, 0.5, -2.0))))
    assert not trial.finish().aborted
    measured, warning = trial.named("gyro")
    noise, *found, sigma = figures(measured)
    assert noise == pytest.approx(0.4, rel=0.25)
    assert found == pytest.approx(bias, abs=3 * sigma)
    assert sigma < 0.07
    assert "set imu.gyro_noise_deg_s" in warning.message


@pytest.mark.parametrize(
    ("bias", "rate", "refusal"),
    [
        (1.2, 0.5, "^$"),  # the gyro alone reads more than the 1.5°/s that are allowed
        (-1.2, 2.0, "the table turns at 2.0°/s"),  # and here less
        (3.0, 0.0, "its gyro and its attitude disagree by 3.0°/s"),
    ],
)
def test_a_bias_is_not_taken_for_a_table_that_turns(bias, rate, refusal):
    truth = {"gyro": {"bias_deg_s": [0, 0, bias]}}
    trial = Trial(PYRAMID, {"limits.body_rate_deg_s": 6}, {"truth": truth})
    trial.backend.armed = False
    trial.rig.plant.restart((0.0, 0.0, math.radians(rate)))
    assert re.search(refusal, trial.finish().aborted)


def test_a_table_that_shakes_too_much_is_not_told_that_its_wiring_is_wrong():
    trial = Trial(PYRAMID, WIGGLE, {"truth": {"gyro": {"noise_deg_s": 2.0}}})
    assert re.search("^imu .*shakes too much", trial.fly_to(0.0).session.aborted)


@pytest.mark.parametrize("creep", [start_up.CREEP, 0.0])
def test_a_p_loop_with_friction_is_brought_to_its_starting_angle(creep, monkeypatch):
    monkeypatch.setattr(start_up, "CREEP", creep)
    unit = {"bandwidth_scale": 0.5, "friction": 0.1, "breakaway": 1.5, "encoder_noise_counts": 1}
    trial = Trial(BOX, scenario={"truth": {"units": unit}}).fly_to(0.0)
    angles = [cmg.servo.angle for cmg in trial.rig.plant.cmgs]
    there = angles == pytest.approx(trial.session.scenario.gimbal_angles(), abs=math.radians(0.6))
    assert (there, "short of its starting angle" in trial.session.aborted) == (creep > 0, not creep)


@pytest.mark.requirement("R12")
@pytest.mark.parametrize(
    ("seed", "mistake"), [(0, "none"), (7, "reversed wheel"), (10, "turned IMU")]
)
def test_the_wiggle_is_right_with_every_flaw_at_its_worst(seed, mistake):
    refusal, right = wiring_checks.start(seed, mistake)
    assert right, refusal


def test_a_declared_delay_is_flown_with_and_allowed_for():
    slow = {"sensors.delay_s": 0.04, "truth": {}, "duration_s": 1.5, "expect": {}}
    trial, truth = Trial(PYRAMID, scenario=slow).fly_to(0.0), []
    for cycle in range(1, 150):
        trial.fly_to(0.01 * cycle)
        truth.append(trial.world.plant().cmgs[0].servo.angle)
    result, truth = trial.finish(), np.array(truth)
    assert trial.session.scenario.sensors.delay_s == 0.04
    read, taken_at = result["gimbal1_meas_rad"][1:], result["gimbal1_stamp_s"][1:] - 0.04
    assert np.abs(read - truth).max() > 0.01
    assert read[4:] == pytest.approx(truth[:-4], abs=2e-3)  # a cycle would be up to 1e-2
    assert taken_at[4:] == pytest.approx(result["t_s"][1:-4], abs=1e-3)
    assert result.detections == []
