"""Whole runs through the real drivers, on simulated time."""

import json
import math
import random

import numpy as np
import pytest
from emulated import BOX, CRIPPLED, PYRAMID, Trial
from half_rate import SLOW_IMU, SLOW_LOOP
from in_process import command

from fsw.maths import quaternion
from precess.realtime.clock import RealTimeClock
from precess.scenario.commands import CommandEntry
from precess.session.session import Session

each_rig = pytest.mark.parametrize("name", [PYRAMID, BOX])


def inject(unit, fault, at_s=0.2, **more):
    return {"at_s": at_s, "inject": {"unit": unit, "fault": fault, **more}}


def test_the_example_flies_as_shipped_and_replays(tmp_path):
    """The tutorials fly the other one."""
    log = tmp_path / "run.mcap"
    flown = command("run", BOX, "--rig", BOX, "--emulate", "--log", log, "--json")
    assert flown.returncode == 0, flown.stderr
    assert json.loads(flown.stdout)["detections"] == []
    assert json.loads(command("replay", log, "--json").stdout)["identical"]


def test_a_stuck_gimbal_is_survived_and_the_table_really_points():
    trial = Trial(PYRAMID, SLOW_IMU, CRIPPLED | SLOW_LOOP, [inject("gimbal2", "stuck")]).fly_to(12)
    truth = quaternion.to_euler(trial.world.plant().attitude)
    assert np.degrees(truth) == pytest.approx([0, 0, 15], abs=0.2)
    result = trial.finish()
    assert (result.passed, result.mode) == (True, "degraded")
    assert trial.detections()[-1] == ("gimbal2", "stuck")


def test_drivers_mix_freely():
    swaps = {
        "gimbals.0.drive": {"driver": "odrive", "link": "can", "node": 5, "firmware": 0.5},
        "gimbals.1.drive": {"driver": "canopen", "link": "can", "node": 100, "encoder_counts": 500},
        "gimbals.1.gear_ratio": 200,
        "imu.device": {"driver": "xsens", "link": "imu", "reference": "ned"},
        "imu.mounting_euler_deg": [30, -70, 110],
        "imu.heading": "imu",
        "wheels.0.drive.node": 9,
        "wheels.3.drive.node": 10,
        "wheels.2.drive.node": 13,
        "wheels.2.sign": -1,
    }
    trial = Trial(BOX, swaps | {"checks.wiggle": True}).fly_to(4)
    truth = quaternion.to_euler(trial.world.plant().attitude)
    assert np.degrees(truth) == pytest.approx([0, 0, 15], abs=0.2)
    assert trial.detections() == []


def test_a_unit_that_is_shut_down_may_be_absent():
    trial = Trial(PYRAMID, SLOW_IMU, {"cluster.shut_down": [2]} | SLOW_LOOP)
    assert "gimbal2" not in trial.devices
    assert trial.finish().passed


@pytest.mark.parametrize(
    ("unit", "fault"),
    [
        *(("gimbal2", kind) for kind in ("degraded", "runaway", "encoder_frozen", "encoder_bias")),
        ("gimbal2", "silent"),
        ("wheel2", "spin_down"),
        *(("imu", kind) for kind in ("silent", "frozen", "invalid")),
    ],
)
def test_each_injected_fault_is_found_as_in_simulation(unit, fault):
    trial = Trial(PYRAMID, commands=[inject(unit, fault, at_s=0.3)]).fly_to(1.8)
    assert (unit, fault) in trial.detections()


def test_an_injected_gyro_bias_reaches_the_flight_software_until_it_ends():
    bias = inject("imu", "bias", duration_s=0.1, bias_deg_s=[3, 0, 0])
    trial = Trial(PYRAMID, scenario={"duration_s": 0.5, "timeline": [bias]})
    seen = np.degrees(trial.finish()["imu_wx_rad_s"])
    assert (seen[22] - seen[19], seen[32] - seen[29]) == pytest.approx((3, -3), abs=1)


def test_a_stuck_gimbal_can_be_cleared_and_restored():
    commands = [inject("gimbal2", "stuck"), {"at_s": 1, "clear": "gimbal2"}]
    trial = Trial(PYRAMID, commands=[*commands, {"at_s": 3, "restore": "gimbal2"}])
    assert trial.finish().mode == "active"
    assert trial.devices["gimbal2"].state == "switch on disabled"


def test_injection_is_off_unless_the_rig_file_allows_it():
    trial = Trial(PYRAMID, {"fault_injection": False}).fly_to(0.1)
    request = trial.session.submit(
        CommandEntry.model_validate({"inject": inject("gimbal1", "stuck")["inject"]})
    )
    trial.fly_to(0.6)
    assert "fault_injection: true" in request.refusal
    assert trial.detections() == []


@pytest.mark.parametrize(("travel", "held"), [([-20, 20], True), (None, False)])
@pytest.mark.requirement("R10")
def test_an_unnoticed_runaway_stays_inside_the_rigs_rate_and_travel(travel, held):
    rig = {"limits.gimbal_travel_deg": travel, "limits.gimbal_rate_rad_s": 0.6}
    blind = {"fault_manager.enabled": False, "truth.max_rate_rad_s": 5}
    faults = [inject("gimbal1", "runaway", rate_rad_s=4), inject("gimbal1", "encoder_frozen")]
    trial = Trial(PYRAMID, rig, blind, faults).fly_to(0.1)
    servo = trial.rig.plant.cmgs[0].servo
    path = trial.sampled(lambda: (servo.angle, servo.rate))
    trial.fly_to(2.5)
    angle, rate = np.max(path, axis=0)
    assert rate == pytest.approx(0.6, abs=0.01)
    assert (math.radians(18) < angle <= math.radians(20)) == held


def test_an_injected_spin_down_is_no_faster_than_the_rig_allows():
    trial = Trial(PYRAMID, commands=[inject("wheel1", "spin_down", 0, spin_down_s=0.01)]).fly_to(
        0.3
    )
    assert trial.rig.wheel_momenta()[0] == pytest.approx(0.7 * 0.3, rel=0.05)


@each_rig
def test_the_wheels_come_up_and_go_down_together_and_gently(name):
    trial = Trial(name, {"limits.spin_up_s": 2}, {"duration_s": 0.3})
    history = []
    trial.world.at(1e-3, lambda: history.append(trial.sampled(trial.rig.wheel_momenta, 0.1)))
    trial.finish()
    shares = np.array(history[0]) / trial.session.scenario.cluster.momentum_nms
    assert shares.max() == pytest.approx(1.0, abs=0.01)
    assert shares[-1].max() < 0.02
    assert np.ptp(shares, axis=1).max() < 0.01
    assert np.abs(np.diff(shares, axis=0)).max() < 1.1 * 0.1 / 2
    assert trial.fastest_gimbal() == 0.0


@each_rig
@pytest.mark.requirement("R11")
def test_without_the_host_the_gimbals_stop_and_the_wheels_coast(name):
    trial = Trial(name).fly_to(0.3)
    assert trial.fastest_gimbal() > 0.3
    trial.wait(0.6)
    assert trial.fastest_gimbal() < 1e-3
    assert min(trial.rig.wheel_momenta()) > 0.98 * trial.session.scenario.cluster.momentum_nms


def test_left_at_its_factory_setting_a_wheels_drive_would_brake_it():
    trial = Trial(PYRAMID).fly_to(0.3)
    values = trial.devices["wheel1"].values
    values[0x6007, 0, "h"], values[0x6085, 0, "I"] = 3, 10000
    trial.wait(0.7)
    assert trial.rig.wheel_momenta()[0] < 0.01


def paced(trial):
    """By the real-time clock, on the emulators' time: to wait is now to stall the host."""

    class WorldTime:
        now, sleep = trial.world.now, trial.wait

    clock = RealTimeClock(100.0, False, WorldTime)
    trial.session = Session(trial.backend.scenario, trial.backend, clock=clock)
    return trial


@each_rig
def test_a_host_that_stalls_for_longer_than_the_watchdog_takes_the_blame(name):
    trial = paced(Trial(name))
    trial.fly_to(0.2).wait(0.2)
    assert trial.finish().aborted.startswith("host: it stalled for 0.2")
    assert trial.fastest_gimbal() < 1e-3
    assert trial.said("wheel4", "coasts")


@pytest.mark.parametrize(("name", "seed"), [(PYRAMID, 0), (BOX, 1)])
def test_a_host_that_stalls_for_less_than_the_watchdog_flies_on(name, seed):
    roomy = {"limits.watchdog_s": 0.5, "limits.body_rate_deg_s": 40}  # it overshoots while blind
    trial = paced(Trial(name, roomy, {"duration_s": 6, "expect.settle_within_s": 6}))
    chance = random.Random(seed)
    for stall in chance.sample([0.012, 0.017, 0.034, 0.067, 0.1, 0.15, 0.25], 7):
        trial.fly_to(trial.session.time + chance.uniform(0.3, 0.5)).wait(stall)
    result = trial.finish()
    assert result.timing["skipped"] > 40
    assert (result.passed, result.detections) == (True, [])
