"""Tables on a bearing with one axis: no gravity takes their momentum."""

import json
import math

import pytest
from bring_up import rig_file, tool
from emulated import TWIN, WHEELS, Trial
from half_rate import SLOW_IMU, SLOW_LOOP
from in_process import command

import precess
from fsw.maths import quaternion

OFF_MODEL = {"truth": {"inertia_scale": 1.08}, "spacecraft.free_axes": ["z"]}


def turn(degrees, at_s=0):
    return {"at_s": at_s, "slew": {"euler_deg": [0, 0, degrees]}}


def flight(name, seconds, timeline, rig=None, scenario=None, log=None):
    changes = SLOW_LOOP | OFF_MODEL | {"duration_s": seconds, "timeline": timeline, "expect": {}}
    return Trial(name, SLOW_IMU | {"park": True} | (rig or {}), changes | (scenario or {}), log=log)


def shove(trial, rate_deg_s):
    plant = trial.world.plant()
    x, y, z = plant.inertial_momentum
    plant.inertial_momentum = (x, y, z + plant.inertia[2][2] * math.radians(rate_deg_s))


@pytest.mark.requirement("R1")
def test_a_stop_in_mid_slew_brakes_before_the_wheels_slow_and_replays(tmp_path):
    trial = flight(TWIN, 9, [turn(90)], log=tmp_path / "run.mcap").fly_to(1.5)
    assert trial.rate_deg_s() > 15
    rates = []
    trial.when("spin_down", lambda: rates.append(trial.rate_deg_s())).send(stop={})
    assert trial.finish().passed and max(*rates, trial.rate_deg_s()) < 0.6
    assert max(trial.rig.wheel_momenta()) < 0.005
    assert json.loads(command("replay", tmp_path / "run.mcap", "--json").stdout)["identical"]


@pytest.mark.requirement("R17")
@pytest.mark.parametrize(("name", "park"), [(TWIN, True), (WHEELS, True), (WHEELS, False)])
def test_stored_momentum_goes_to_the_bearing_at_a_safe_rate(name, park):
    trial = flight(name, 7, [], {"park": park}, {"environment.air_bearing.drag_nms": 0.15})
    shove(trial.fly_to(0.1), 12)
    assert trial.fly_to(7).rate_deg_s() < 0.5
    rates = trial.sampled(trial.rate_deg_s, 0.05)
    result = trial.finish()
    assert (max(rates) < 5, rates[-1] < 0.5, result.passed) == (park, park, park)


@pytest.mark.requirement("R17")
@pytest.mark.parametrize("held", [True, False])
def test_with_no_drag_it_asks_for_a_hand(held):
    trial = flight(WHEELS, 3, [], scenario={"environment": {}})
    shove(trial.fly_to(0.1), -10)
    plant = trial.rig.plant

    def hold():
        plant.inverse_inertia = ((0.0, 0.0, 0.0),) * 3

    def give_up():
        assert trial.rate_deg_s() < 4.5 and trial.rig.wheel_momenta()[2] < -0.07
        trial.send(stop={"now": True})

    trial.when("hold_table", hold if held else give_up, after_s=3)
    assert trial.finish().passed == held and trial.said("would turn the table at 10°/s")
    assert abs(trial.rig.wheel_momenta()[2]) < 0.005
    assert trial.rate_deg_s() == pytest.approx(0 if held else 10, abs=0.5)


def test_the_score_leaves_out_the_imus_tilt():
    trial = flight(TWIN, 4, [turn(15)], {"park": False}, {"expect": {"settle_deg": 0.3}})
    seat = trial.devices["imu"].seat
    seat.mounting = quaternion.turned(seat.mounting, (math.radians(2), math.radians(-1), 0.0))
    yaw = quaternion.to_euler(trial.fly_to(4).world.plant().attitude)[2]
    assert math.degrees(yaw) == pytest.approx(15, abs=0.2)
    result = trial.finish()
    assert result.passed and result.detections == []


@pytest.mark.requirement("R12")
@pytest.mark.parametrize(
    ("turned_deg", "sign", "words"), [(0, -1, "as if it is reversed"), (35, 1, "do not cancel")]
)
def test_the_wiggle_finds_a_wrong_sign_or_zero_about_one_axis(turned_deg, sign, words):
    trial = flight(TWIN, 1, [], {"checks.wiggle": True})
    shaft = trial.rig.shafts["gimbal2"]
    shaft.zero += math.radians(turned_deg) * shaft.ratio
    shaft.ratio *= sign
    assert words in trial.finish().aborted


def test_it_finds_a_table_that_is_not_held_about_the_others():
    skewed = {"wheels.axes": [[1, 0, 0], [0, 1, 0], [1, 0, 1]]}
    trial = flight(WHEELS, 1, [], {"checks.wiggle": True}, skewed)
    trial.rig.plant.inverse_inertia = ((1.5, 0.0, 0.0), (0.0, 1.5, 0.0), (0.0, 0.0, 1.5))
    assert "free_axes" in trial.finish().aborted


@pytest.mark.parametrize("name", [TWIN, WHEELS])
def test_identify_finds_the_one_moment_and_the_drag(name, tmp_path):
    changes = OFF_MODEL | SLOW_LOOP | {"timeline": [turn(40), turn(-30, 5), turn(20, 10)]}
    changes |= {"duration_s": 15, "environment.air_bearing.drag_nms": 0.01, "expect": {}}
    scenario, log = precess.load(name).changed(changes), tmp_path / "run.mcap"
    precess.run(scenario, log=log, record=False)
    found = json.loads(command("identify", log, "--json").stdout)
    moment = 1.08 * scenario.spacecraft.inertia_kgm2[2]
    assert found["inertia_kgm2"][2] == [None, None, pytest.approx(moment, rel=0.01)]
    assert found["drag_nms"] == pytest.approx(0.01, rel=0.1)
    assert found["offset_m"] == [None] * 3
    assert "Inertia about z" in command("identify", log).stdout


def test_the_tools_work_on_a_pair(tmp_path):
    rig = rig_file(tmp_path / "rig.yaml", TWIN)
    status, jogged = tool("jog", rig, "gimbal2", "--by-deg", 3)
    assert status == 0 and jogged["emulated_turn_deg"] == pytest.approx(3, abs=0.3)
    refused = command("rig", "calibrate", TWIN, "--rig", rig, "--emulate", "--out", "new.yaml")
    assert refused.returncode == 2 and "checks.wiggle" in refused.stderr
