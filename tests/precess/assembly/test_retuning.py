"""`set`: gains and thresholds that change in flight."""

import numpy as np
import pytest
from in_process import command
from linked_loop import linked_loop
from oracles import stack

import precess
from precess.assembly import retuning
from precess.log.replay import replay

TABLE = {
    "duration_s": 6,
    "rate_hz": 50,
    "spacecraft": {"inertia_kgm2": [2, 2.5, 3]},
    "cluster": {
        "geometry": {"kind": "pyramid"},
        "momentum_nms": 1,
        "max_rate_rad_s": 1,
        "max_accel_rad_s2": 10,
        "servo_bandwidth_rad_s": 30,
    },
    "guidance": {"kind": "step"},
}
SLEW = {"at_s": 0, "slew": {"euler_deg": [3, -2, 1]}}
AT, ROW = 0.4, 20
PD = {"law": "pd", "kp_nm": 4, "kd_nms": 4}
CHANGES = [
    ({"law": "predictive", "bandwidth_rad_s": 1}, "bandwidth_rad_s", 2),
    ({"law": "predictive"}, "bandwidth_rad_s", 1),
    (PD, "kp_nm", [12, 12, 12]),
    ({"law": "pid"}, "kd_nms", 5),
    ({"law": "sliding_mode"}, "k", 0.3),
]


def scenario(*timeline, **keys):
    return precess.Scenario.from_dict(TABLE | {"timeline": [SLEW, *timeline]} | keys)


def change(key, value, at_s=AT):
    return {"at_s": at_s, "set": {key: value}}


def torque(result):
    return stack(result, "wanted_{}_nm", "xyz")


def largest_step(values):
    return np.abs(np.diff(values[ROW - 1 : ROW + 50], axis=0)).max()


@pytest.mark.parametrize(("control", "key", "value"), CHANGES)
def test_the_torque_does_not_step_and_the_run_replays(control, key, value, tmp_path, monkeypatch):
    flown = scenario(change(f"control.{key}", value), control=control, duration_s=1.5)
    result = precess.run(flown, log=tmp_path / "run.mcap")
    assert replay(result.log).identical
    monkeypatch.setattr(retuning, "BumplessControl", lambda law, last, duration: law)
    jolted = torque(precess.run(flown))
    np.testing.assert_allclose(torque(result)[ROW], torque(result)[ROW - 1], atol=1e-12)
    assert largest_step(torque(result)) < 0.25 * np.abs(jolted[ROW] - jolted[ROW - 1]).max()


def test_after_the_transfer_the_torque_is_that_of_the_new_gains():
    result = precess.run(scenario(change("control.kp_nm", 9), control=PD, duration_s=2))
    target = scenario().timeline[0].slew.attitude()
    q = stack(result, "q{}", "wxyz")
    error = target[0] * q[:, 1:] - q[:, :1] * target[1:] - np.cross(target[1:], q[:, 1:])
    damper = 4 * stack(result, "w{}_rad_s", "xyz")
    np.testing.assert_allclose(torque(result)[:ROW], (-4 * error - damper)[:ROW], atol=5e-5)
    np.testing.assert_allclose(torque(result)[70:], (-9 * error - damper)[70:], atol=5e-5)


@pytest.mark.parametrize(("control", "key", "value"), CHANGES)
def test_at_time_zero_it_flies_as_the_same_gain_in_the_file(control, key, value):
    if control.keys() == {"law"} and control["law"] != "predictive":
        control = control | ({"kp_nm": 4} if key == "kd_nms" else {"l2": 1})
    keys = {"duration_s": 1, "guidance": {"kind": "agile"}}
    later = precess.run(scenario(change(f"control.{key}", value, 0), control=control, **keys))
    filed = precess.run(scenario(control=control | {key: value}, **keys))
    np.testing.assert_array_equal(torque(later), torque(filed))


def test_one_gain_moves_none_of_those_that_were_derived():
    keys = {"control": {"law": "sliding_mode"}, "duration_s": 1}
    same = precess.run(scenario(change("control.boundary_layer", 1, 0), **keys))
    np.testing.assert_array_equal(torque(same), torque(precess.run(scenario(**keys))))


@pytest.mark.parametrize(("control", "key", "value"), [CHANGES[1], CHANGES[3]])
def test_a_disturbance_that_was_learnt_is_not_forgotten(control, key, value):
    keys = {"control": control, "environment": {"torque_nm": [0.01, 0, 0]}}
    result = precess.run(scenario(**keys, timeline=[change(f"control.{key}", value, 5)]))
    np.testing.assert_allclose(result["disturbance_est_x_nm"][249:], 0.01, rtol=0.1)


def test_a_steering_gain_moves_the_rates_gently():
    keys = {"control": PD, "steering": {"law": "sr", "mu": 0}, "duration_s": 2}
    result = precess.run(scenario(change("steering.lambda0", 2), **keys))
    rates = stack(result, "gimbal{}_cmd_rad_s", "1234")
    np.testing.assert_allclose(rates[ROW], rates[ROW - 1], atol=1e-12)
    unmet = np.abs(result["unmet_x_nm"] / result["wanted_x_nm"])
    assert unmet[ROW - 1] < 0.05 and unmet[-1] > 0.5


def test_a_gain_set_without_a_law_of_its_own_follows():
    keys = {"control": PD, "duration_s": 1, "cluster": TABLE["cluster"] | {"shut_down": [1]}}
    keys["gain_sets"] = [{"when_lost": [1], "steering": {"law": "sr"}}]
    later = precess.run(scenario(change("control.kp_nm", 9, 0), **keys))
    filed = precess.run(scenario(**keys | {"control": PD | {"kp_nm": 9}}))
    np.testing.assert_array_equal(torque(later), torque(filed))


@pytest.mark.parametrize(
    ("key", "value", "unit", "fault"),
    [
        ("silence_s", 0.3, "gimbal2", {"fault": "silent"}),
        ("imu_gap_s", 0.5, "imu", {"fault": "silent"}),
        ("wheel_tolerance", 0.3, "wheel1", {"fault": "spin_down", "spin_down_s": 2}),
        ("rate_tolerance", 0.5, "gimbal1", {"fault": "runaway", "rate_rad_s": 0.2}),
    ],
)
def test_a_threshold_acts_as_it_would_from_the_file(key, value, unit, fault):
    def found(*timeline, **keys):
        injection = {"at_s": 0.2, "inject": {"unit": unit, **fault}}
        return precess.run(scenario(injection, *timeline, duration_s=1.5, **keys)).detections

    assert found(change(f"fault_manager.{key}", value, 0.1)) == found(fault_manager={key: value})
    assert found(fault_manager={key: value}) != found()


def test_a_silence_that_a_new_threshold_makes_overdue_is_found_at_once():
    injection = {"at_s": 0.1, "inject": {"unit": "gimbal2", "fault": "silent"}}
    timeline = (injection, change("fault_manager.silence_s", 0.1, 0.8))
    result = precess.run(scenario(*timeline, duration_s=1, fault_manager={"silence_s": 5}))
    assert [(found.finding, found.at_s) for found in result.detections] == [("silent", 0.8)]


REFUSED = [
    ({"control.kp_nn": 1}, "did you mean control.kp_nm"),
    ({"control.bandwidth_rad_s": 1}, "they are control.kp_nm, control.kd_nms"),
    ({"control.law": "pid"}, "can change in flight"),
    ({"fault_manager.enabled": False}, "can change in flight"),
    ({"control.kp_nm": -1}, "control.kp_nm: must be"),
    ({"control.kp_nm": float("nan")}, "control.kp_nm: must be"),
    ({"control.kp_nm": True}, "control.kp_nm: must be"),
    ({"control.kp_nm": None}, "needs a value"),
    ({"control.kd_nms": 9, "control.kp_nm": [1, 2]}, "control.kp_nm: needs 3 values"),
]


def test_a_bad_key_or_value_is_refused_with_the_reason_and_changes_nothing(tmp_path):
    flown = scenario(control=PD, duration_s=1)
    with precess.rehearse(flown, tmp_path / "run.mcap") as operator:
        for changes, reason in REFUSED:
            operator.assert_refused({"set": changes}, reason)
        operator.wait(0.98)
    log = precess.read_log(tmp_path / "run.mcap")
    np.testing.assert_array_equal(torque(log), torque(precess.run(flown)))


@pytest.mark.parametrize(("changes", "reason"), REFUSED)
def test_a_timeline_is_checked_before_the_flight(changes, reason):
    with pytest.raises(precess.InputError, match=f"timeline.1.set: .*{reason}"):
        scenario({"at_s": 1, "set": changes}, control=PD)


def test_keys_and_numbers_may_be_spelled_as_in_a_file():
    entry = {"at_s": 1, "set": {"Control": {"KP_nm": "2,5"}}}
    assert scenario(entry, control=PD).timeline[1].set == {"control.kp_nm": 2.5}


def test_no_limit_can_be_set():
    flown = precess.load("canopen-pyramid")
    sections = {key.partition(".")[0] for key in flown.adjustable().keys}
    assert sections == {"control", "fault_manager"}
    for key in ("cluster.max_rate_rad_s", "spacecraft.max_tilt_deg", "limits.body_rate_deg_s"):
        with pytest.raises(precess.InputError, match="is not among the gains and thresholds"):
            flown.adjustable().checked({key: 90})


def test_an_operators_change_in_real_time_replays_bit_for_bit(tmp_path):
    log = tmp_path / "run.mcap"
    with linked_loop(log) as loop, loop.flying(), precess.connect(loop.path) as operator:
        operator.slew(5, 0, 0)
        shell = ("--socket", str(loop.path))
        assert command("set", "control.bandwidth_rad_s", "0,4", *shell).returncode == 0
        refused = command("set", "control.bandwidth_rad_s", "-1", *shell)
        assert (refused.returncode, "greater than 0" in refused.stderr) == (1, True)
        operator.wait(1)
    (logged,) = [each for each in precess.read_log(log).commands if "set" in each.command]
    assert logged.command == {"set": {"control.bandwidth_rad_s": 0.4}}
    assert replay(log).identical


class Spring:
    def __init__(self, kp=4.0, kd=4.0):
        self.kp, self.kd, self.calls = kp, kd, 0
        self.signals = {"kp": kp, "calls": 0}

    def torque(self, given):
        self.calls += 1
        self.signals = {"kp": self.kp, "calls": self.calls}
        return -self.kp * np.array(given.error[1:]) - self.kd * np.array(given.rate_error_rad_s)


class TunableSpring(Spring):
    def retune(self, kp):
        if kp < 0:
            raise ValueError("kp must not be negative")
        self.kp = kp


def test_a_users_law_takes_new_options_and_keeps_its_memory(tmp_path):
    log = tmp_path / "run.mcap"
    with precess.rehearse(scenario(), log, control=TunableSpring()) as operator:
        operator.wait(0.3)
        for name, value, reason in [
            ("kp", -1, "must not be negative"),
            ("kp", "stiff", "must be a number"),
            ("kd", 1, "can change only kp"),
        ]:
            operator.assert_refused({"set": {f"control.options.{name}": value}}, reason)
        assert operator.status().signals["control_kp"] == 4
        row = operator.set("control.options.kp", 12).cycle
        status = operator.wait(0.2)
    flown = precess.read_log(log)
    assert status.signals["control_kp"] == 12 and (np.diff(flown["control_calls"]) == 1).all()
    np.testing.assert_allclose(torque(flown)[row], torque(flown)[row - 1], atol=1e-12)
    assert replay(log, import_user_laws=True).identical


def test_an_option_that_a_law_cannot_take_is_found_before_the_flight():
    control = {"law": "custom", "source": f"{__name__}:Spring"}
    with pytest.raises(precess.InputError, match=r"timeline.1.set: .*Spring has no method retune"):
        precess.run(scenario(change("control.options.kp", 1), control=control))
