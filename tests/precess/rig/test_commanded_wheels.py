"""Reaction wheels and variable-speed CMGs on rigs."""

import json
import math
import random

import numpy as np
import pytest
from bring_up import rig_file, tool
from emulated import PYRAMID, WHEELS, Trial
from half_rate import SLOW_IMU, SLOW_LOOP
from in_process import command
from stand_in import ScriptedLink, ScriptedMotor, SteppedTime

from precess import InputError
from precess.assembly.user_laws import UserLaws
from precess.rig.constraints import constrain_to_rig
from precess.rig.file import load_rig
from precess.rig.parts import Wheel
from precess.rig.runaway import WheelRunaway
from precess.scenario.files import load

STIFF = {"environment.air_bearing.offset_m": [5e-6, 0, -6e-4]}  # it parks in seconds
OFF_MODEL = {"truth": {"inertia_scale": [1.08, 0.93, 1.05], "reading_delay_s": 0.02}}
VARIABLE = {"cluster.wheel_torque_nm": 0.08, "cluster.wheel_range": [0.5, 1.3]}
ALLOWED = {"limits.wheel_torque_nm": 0.04, "limits.wheel_range": [0.6, 1.2]}


def slew(*euler_deg):
    return {"at_s": 0, "slew": {"euler_deg": list(euler_deg)}}


def inject(unit, fault, at_s=0.2):
    return {"at_s": at_s, "inject": {"unit": unit, "fault": fault}}


def flight(name, seconds, timeline, rig=None, scenario=None, **more):
    changes = SLOW_LOOP | STIFF | OFF_MODEL | {"duration_s": seconds, "timeline": timeline}
    changes |= {"expect": {}} | (scenario or {})
    trial = Trial(name, SLOW_IMU | (rig or {}), changes, **more)
    trial.tilts = trial.sampled(trial.tilt_deg, 0.05)
    return trial


def ends_safely(trial):
    at_rest = trial.rate_deg_s() < 1 and max(map(abs, trial.rig.wheel_momenta())) < 0.005
    return at_rest and max(trial.tilts) < 25 and trial.swing_deg(20) < 4


def lone_wheel():
    """Wheel 2 of the example, which is mounted backwards, on a drive that a test plays."""
    rig = load_rig(WHEELS)
    motor = ScriptedMotor("wheel2", ScriptedLink("can", SteppedTime()), rig.wheel_duty(1, 0.01))
    return Wheel(1, motor, rig), motor


@pytest.mark.requirement("R1", "R2")
@pytest.mark.parametrize("park", [True, False])
def test_a_stop_in_mid_slew_gives_the_wheels_momentum_to_gravity_and_replays(park, tmp_path):
    log = tmp_path / "run.mcap"
    trial = flight(WHEELS, 9, [slew(15, 0, 0)], {"park": park}, log=log).fly_to(1.8)
    assert trial.rate_deg_s() > 4 and abs(trial.world.plant().inertial_momentum[0]) > 0.01
    trial.send(stop={})
    result = trial.finish()
    assert (ends_safely(trial), result.passed) == (park, park)
    assert json.loads(command("replay", log, "--json").stdout)["identical"]


@pytest.mark.requirement("R16")
def test_no_torque_takes_a_set_point_past_the_rigs_limits():
    (wheel, motor), chance, speeds = lone_wheel(), random.Random(1), [0.0]
    for torque in [1e9, -0.3, math.nan, *(chance.gauss(0, 0.2) for _ in range(9)), -math.inf]:
        for _ in range(700):
            wheel.push(torque)
            motor.speed = motor.target
            speeds.append(motor.target)
    assert np.abs(speeds).max() == pytest.approx(3600 * math.tau / 60, rel=1e-12)
    assert 0.0008 * np.abs(np.diff(speeds)).max() / 0.01 == pytest.approx(0.1)


def test_the_set_point_integrates_the_torque_and_waits_for_a_wheel_that_lags():
    wheel, motor = lone_wheel()
    for _ in range(100):
        wheel.push(0.02)
        motor.speed = motor.target
    assert wheel.momentum() == pytest.approx(0.02 * 1.0) and motor.target < 0
    for _ in range(500):
        wheel.push(0.1)
    assert wheel.demand - wheel.speed() == pytest.approx(0.05)


@pytest.mark.requirement("R4")
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("gain", "runs_away"), [(0.01, True), (-0.01, False)])
def test_a_wheel_that_gains_on_its_set_point_either_way_runs_away(way, gain, runs_away):
    wheel, motor = lone_wheel()
    runaway, found = WheelRunaway(wheel), []
    for _ in range(150):
        wheel.push(0.1 * way)
        motor.speed = motor.target
        found.append(runaway.check())
    for _ in range(40):  # the flight software pushes against it
        motor.speed -= way * gain * motor.duty.max_speed
        wheel.push(-0.1 * way * math.copysign(1, gain))
        found.append(runaway.check())
    assert any(found) == runs_away and not any(found[:150])


@pytest.mark.requirement("R16")
def test_a_scenario_cannot_loosen_the_limits():
    bold = load(WHEELS, {"wheels.max_momentum_nms": [9, 0.1, 9], "wheels.max_torque_nm": 5})
    flown = constrain_to_rig(bold, load_rig(WHEELS), "it", False).wheels
    assert flown.max_momenta() == pytest.approx([0.3016, 0.1, 0.3016], abs=1e-4)
    assert flown.max_torques() == [0.1] * 3
    flown = constrain_to_rig(load(PYRAMID, VARIABLE), load_rig(PYRAMID, ALLOWED), "it", False)
    assert (flown.cluster.wheel_torques(), flown.cluster.wheel_range) == ([0.04] * 4, (0.6, 1.2))


@pytest.mark.parametrize(
    ("name", "scenario", "rig", "message"),
    [
        (PYRAMID, VARIABLE, {}, "needs limits.wheel_torque_nm in the rig file"),
        ("bridge-pyramid", VARIABLE, ALLOWED, "wheel 1 has no speed reading"),
        (PYRAMID, {"cluster.momentum_nms": [0.3, 0.3, 0.27, 0.3]}, {}, "0.27, but .* wheel 3"),
        (WHEELS, {"wheels.axes": np.eye(3).tolist() * 2}, {}, "has 3 reaction wheels"),
        (WHEELS, {"initial.wheel_nms": [0.1, 0, 0]}, {}, "start at rest"),
        (WHEELS, {"spacecraft.free_axes": ["x"], "timeline": []}, {}, "about the vertical"),
        (WHEELS, {}, {"limits.wheel_torque_nm": None}, "wheel 1 has no gimbal"),
        (WHEELS, {}, {"limits.wheel_torque_nm": [0.1, 0.1]}, "each of the 3 wheels"),
        (WHEELS, {}, {"wheels.0.drive": {"driver": "external"}}, "must measure its speed"),
        (PYRAMID, {}, {"limits.gimbal_rate_rad_s": None}, "required for a rig with gimbals"),
        (PYRAMID, {}, {"limits.wheel_range": [1.1, 1.3]}, "must lie about 1"),
    ],
)
def test_what_a_rig_cannot_fly_is_refused(name, scenario, rig, message):
    with pytest.raises(InputError, match=message):
        constrain_to_rig(load(name, scenario), load_rig(name, rig), name, False)


def reverse(trial):
    trial.rig.shafts["wheel3"].inertia *= -1


def swap(trial):
    first, second = trial.rig.shafts["wheel1"], trial.rig.shafts["wheel2"]
    first.cmg, second.cmg = second.cmg, first.cmg


def lighten(trial):
    trial.rig.shafts["wheel2"].inertia *= 0.4


@pytest.mark.requirement("R12")
@pytest.mark.parametrize(
    ("miswire", "unit", "words"),
    [(reverse, "wheel3", "reversed"), (swap, "wheel1", "with wheel2"), (lighten, "wheel2", "0.4")],
)
def test_the_wiggle_finds_a_wheel_that_is_wired_wrongly(miswire, unit, words):
    level = {"environment.air_bearing.offset_m": [0, 0, -1e-4]}
    trial = flight(WHEELS, 1, [], {"checks.wiggle": True, "park": True}, level)
    miswire(trial)
    rates = trial.sampled(trial.rate_deg_s, 0.05)
    aborted = trial.finish().aborted
    assert aborted.startswith(unit) and words in aborted
    assert max(rates) < 2.5 and rates[-1] < 0.2


@pytest.mark.requirement("R12")
def test_without_the_wiggle_it_would_throw_the_table_about():
    trial = flight(WHEELS, 2, [slew(0, 0, 5)])
    reverse(trial)
    assert trial.fly_to(2).rate_deg_s() > 5


class Pushing:
    def torque(self, given):
        return (0.02, 0.008, 0.0)


@pytest.mark.requirement("R9")
@pytest.mark.parametrize("early", [True, False])
def test_the_interlock_leaves_the_wheels_time_to_brake(early):
    laws = UserLaws(control=Pushing())
    weightless = laws.overrides() | {"environment": {}}
    rig = {"park": True, "limits.body_rate_deg_s": 40}
    trial = flight(WHEELS, 8, [], rig, weightless, laws=laws)
    trial.when("flight", lambda: setattr(trial.backend._phases._interlocks, "looking_ahead", early))
    trial.when("shut_down", lambda: trial.send(stop={"now": True}), after_s=2.5)
    assert ("must brake now" if early else "tilts by 25.") in trial.finish().aborted
    assert (20 < max(trial.tilts) < 25) == early


@pytest.mark.parametrize("fault", ["stuck", "degraded", "runaway", "silent"])
def test_an_injected_fault_is_found_and_the_wheel_then_helps_to_park(fault):
    timeline = [slew(0, 0, 40) | {"at_s": 2}, inject("wheel3", fault, 2.2)]
    timeline[1]["inject"] |= {"effectiveness": 0.3} if fault == "degraded" else {}
    trial = flight(WHEELS, 6, timeline, {"park": True})
    result = trial.finish()
    assert ("wheel3", fault) in trial.detections()
    assert result.passed and ends_safely(trial)


def test_variable_speed_flies_on_with_two_gimbals_stuck():
    timeline = [slew(0, 0, 15), inject("gimbal1", "stuck"), inject("gimbal2", "stuck", 0.3)]
    level = {"environment.air_bearing.offset_m": [0, 0, -1e-5]}
    trial = flight(PYRAMID, 8, timeline, ALLOWED, VARIABLE | level).fly_to(0)
    momenta = trial.sampled(trial.rig.wheel_momenta, 0.1)
    shares = np.array(trial.fly_to(8) and momenta) / 0.3
    assert np.ptp(shares) > 0.1 and shares.min() > 0.6 and shares.max() < 1.2
    result = trial.finish()
    assert (result.passed, result.mode) == (True, "degraded") and result.final_error_deg < 0.3
    assert max(trial.rig.wheel_momenta()) < 0.005


def test_a_reaction_wheel_beside_unequal_cmgs_passes_the_wiggle_flies_and_parks():
    cmgs = load_rig(PYRAMID).model_dump(mode="json", exclude_none=True)["wheels"]
    cmgs[0]["speed_rpm"] = cmgs[2]["speed_rpm"] = 3000
    fifth = cmgs[1] | {"drive": cmgs[1]["drive"] | {"node": 9}}
    rig = ALLOWED | {"wheels": [*cmgs, fifth], "checks.wiggle": True, "park": True}
    scenario = {
        "cluster.momentum_nms": [0.225, 0.3, 0.225, 0.3],
        "wheels": {"axes": [[0, 1, 1]], "max_momentum_nms": 0.2, "max_torque_nm": 0.04},
    }
    trial = flight(PYRAMID, 4, [slew(0, 0, 15)], rig, scenario)
    result = trial.finish()
    assert result.passed and result.final_error_deg < 0.3 and ends_safely(trial)
    assert len(trial.named("wiggle")) == 2


def test_motors_on_a_desk_turn_a_simulated_body():
    trial = flight(WHEELS, 5, [slew(0, 0, 15)], {"imu.device": {"driver": "simulated"}})
    momenta = trial.sampled(trial.rig.wheel_momenta, 0.1)
    assert trial.finish().final_error_deg < 0.3
    turn = -np.sum(momenta, axis=0)[2] * 0.1 / (1.05 * 0.7)
    assert math.degrees(turn) == pytest.approx(15, abs=0.5)


def test_the_tools_find_and_jog_reaction_wheels(tmp_path):
    rig = rig_file(tmp_path / "rig.yaml", WHEELS)
    status, found = tool("scan", rig)
    assert (status, found["missing"]) == (0, [])
    status, jogged = tool("jog", rig, "wheel2", "--rpm", -600, "--seconds", 0.1)
    assert status == 0
    assert jogged["emulated_momentum_nms"] == pytest.approx(-0.0008 * 20 * math.pi, rel=0.02)
    refused = command("rig", "calibrate", WHEELS, "--rig", rig, "--emulate", "--out", "new.yaml")
    assert refused.returncode == 2 and "precess identify" in refused.stderr


def test_it_starts_and_settles_on_drives_whose_speed_loops_lag():
    trial = flight(WHEELS, 6, [slew(4, 0, 20)], {"checks.wiggle": True})

    def lag(shaft, drive):
        shaft.drive = lambda speed, *_: drive(speed, abs(speed - shaft.speed()) / 0.05)

    for shaft in trial.rig.shafts.values():
        lag(shaft, shaft.drive)
    result = trial.finish()
    assert (result.aborted, result.detections) == ("", []) and result.final_error_deg < 0.1
