import json
import math
from array import array
from fractions import Fraction

import numpy as np
import pytest
from in_process import command
from oracles import stack

import precess

STILL = {
    "quaternion": (1, 0, 0, 0),
    "rate_rad_s": (0, 0, 0),
    "gimbal_rad": (0, 0, 0, 0),
    "gimbal_rate_rad_s": (0, 0, 0, 0),
    "wheel_nms": (75, 75, 75, 75),
}


def resting(*timeline, **changes):
    return precess.load("roll-60", {"timeline": list(timeline), "expect": {}, **changes})


def samples_of(result):
    """What ideal sensors gave in each cycle of a run on the built-in plant."""
    return [
        {**STILL, "quaternion": q, "rate_rad_s": w, "gimbal_rad": d, "gimbal_rate_rad_s": rates}
        for q, w, d, rates in zip(
            stack(result, "q{}", "wxyz"),
            stack(result, "w{}_rad_s"),
            stack(result, "gimbal{}_rad", "1234"),
            stack(result, "gimbal{}_rate_rad_s", "1234"),
            strict=True,
        )
    ]


def fly(scenario, samples, log=None):
    with precess.Controller(scenario, log) as controller:
        return controller, [controller.step(**sample) for sample in samples]


def found(controller):
    return [(detection.unit, detection.finding) for detection in controller.detections]


@pytest.fixture(scope="module")
def slew():
    timeline = [{"at_s": 0.5, "slew": {"euler_deg": [60, 0, 0]}}, {"at_s": 2.5, "safe": {}}]
    scenario = resting(*timeline, duration_s=3)
    return scenario, precess.run(scenario)


def test_the_same_readings_give_the_demands_of_a_run_bit_for_bit(slew):
    scenario, result = slew
    controller, outputs = fly(scenario, samples_of(result))
    demands = stack(result, "gimbal{}_cmd_rad_s", "1234")
    assert [list(out.gimbal_rate_rad_s) for out in outputs] == demands.tolist()
    assert abs(demands[:50]).max() < 1e-9 and abs(demands[60]).max() > 0.1
    assert [out.t_s for out in outputs] == result["t_s"].tolist()
    assert [outputs[cycle].mode for cycle in (0, 249, 250)] == ["active", "active", "safe"]
    assert outputs[-1].gimbal_powered == (True,) * 4 and outputs[-1].wheel_torque_nm == (0,) * 4
    assert controller.ended and controller.detections == []
    assert controller.close().final_error_deg == pytest.approx(result.final_error_deg)


def test_wrapped_angles_without_rates_fly_the_same(slew):
    scenario, result = slew
    samples = samples_of(result)
    for sample in samples[1:]:
        sample |= {"gimbal_rad": sample["gimbal_rad"] % math.tau, "gimbal_rate_rad_s": None}
    assert max(sample["gimbal_rad"].max() for sample in samples) > 6
    controller, outputs = fly(scenario, samples)
    demands = [out.gimbal_rate_rad_s for out in outputs]
    np.testing.assert_allclose(demands, stack(result, "gimbal{}_cmd_rad_s", "1234"), atol=1e-6)
    assert controller.detections == []


def test_its_log_replays_and_reports(slew, tmp_path):
    """With gaps, an injected fault, and cycles past the scenario's end."""
    scenario, result = slew
    fault = {"at_s": 1, "inject": {"unit": "gimbal2", "fault": "silent"}}
    timeline = [*scenario.resolved()["timeline"], fault]
    samples = samples_of(result)
    samples[20:23] = [{}] * 3
    fly(scenario.changed({"timeline": timeline, "duration_s": 2.6}), samples, tmp_path / "a.mcap")
    replayed = json.loads(command("replay", tmp_path / "a.mcap", "--json").stdout)
    assert replayed["identical"] and replayed["cycles"] == 300 and not replayed["missing"]
    assert precess.read_log(tmp_path / "a.mcap")["qx"][-1] == result["qx"][-1]
    assert command("report", tmp_path / "a.mcap", "--out", tmp_path / "a.html").returncode == 0
    assert "External simulator" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "kind",
    [list, np.float32, np.int64, iter, lambda v: array("d", v), lambda v: [*map(Fraction, v)]],
)
def test_any_sequence_of_numbers_will_do(kind):
    scenario = precess.load("roll-60")
    given = {name: kind(values) for name, values in STILL.items()}
    assert fly(scenario, [given])[1] == fly(scenario, [STILL])[1]


def test_it_stands_by_until_there_is_a_sample():
    _, outputs = fly("roll-60", [{}, dict.fromkeys(STILL), STILL])
    assert [out.mode for out in outputs] == ["standby", "standby", "active"]
    assert [any(out.gimbal_rate_rad_s) for out in outputs] == [False, False, True]


def test_the_gyro_and_the_attitude_arrive_apart(tmp_path):
    samples = [STILL, {**STILL, "quaternion": None}, {**STILL, "rate_rad_s": None}]
    fly(resting(), samples, tmp_path / "a.mcap")
    log = precess.read_log(tmp_path / "a.mcap")
    assert log["imu_stamp_s"].tolist() == [0, 0.01, 0.01]
    assert log["attitude_stamp_s"].tolist() == [0, 0, 0.02]


@pytest.mark.parametrize(
    ("name", "values", "finding"),
    [
        ("gimbal_rad", [0, None, 0, 0], ("gimbal2", "silent")),
        ("gimbal_rad", [0, 0, math.nan, 0], ("gimbal3", "invalid")),
        ("gimbal_rad", [0, 0, math.inf, 0], ("gimbal3", "invalid")),
        ("wheel_nms", [75, 75, 75, None], ("wheel4", "silent")),
    ],
)
def test_a_unit_without_good_samples_is_found(name, values, finding):
    controller, _ = fly(resting(), [STILL] + [{**STILL, name: values}] * 50)
    assert found(controller) == [finding]


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("quaternion", [0, 0, 0], "quaternion needs a sequence of 4 numbers, w, x, y and z.*has 3"),
        ("rate_rad_s", 0.0, "rate_rad_s needs a sequence of 3 numbers.*is 0.0"),
        ("rate_rad_s", "000", "is '000'"),
        ("rate_rad_s", {1, 2, 3}, "needs a sequence"),
        ("rate_rad_s", [0, None, 0], "holds None"),
        ("rate_rad_s", np.zeros((3, 1)), "flat sequence"),
        ("gimbal_rad", np.zeros(36), "4 numbers, one for each unit, but has 36"),
        ("gimbal_rate_rad_s", np.ones(4, np.complex64), "no real number"),
        ("wheel_nms", ["75"] * 4, "wheel_nms holds '75'"),
    ],
)
def test_a_bad_argument_is_named_and_costs_no_cycle(name, value, words):
    with precess.Controller("roll-60") as controller:
        with pytest.raises(precess.InputError, match=words):
            controller.step(**{**STILL, name: value})
        assert controller.step(**STILL).t_s == 0


def test_a_closed_controller_keeps_its_result_and_refuses_to_step():
    controller, _ = fly("roll-60", [STILL])
    with pytest.raises(precess.InputError, match="closed"):
        controller.step(**STILL)
    assert controller.close().cycles == 1 and not controller.close().passed


def test_a_dictionary_is_no_scenario_and_true_is_no_log():
    with pytest.raises(precess.InputError, match="from_dict"):
        precess.Controller({"duration_s": 1})
    with pytest.raises(precess.InputError, match="log must be a path"):
        precess.Controller("roll-60", log=True)


def test_a_fault_that_it_cannot_make_is_refused_before_a_log_is_opened(tmp_path):
    scenario = resting({"at_s": 1, "inject": {"unit": "wheel2", "fault": "spin_down"}})
    with pytest.raises(precess.InputError, match=r"timeline\.0\.inject.*spin_down of wheel2"):
        precess.Controller(scenario, tmp_path / "a.mcap")
    assert list(tmp_path.iterdir()) == []


def test_an_injected_fault_acts_on_the_demands_for_its_duration():
    fault = {"unit": "gimbal3", "fault": "runaway", "rate_rad_s": 0.4, "duration_s": 0.02}
    _, outputs = fly(resting({"at_s": 0.02, "inject": fault}), [STILL] * 6)
    assert [out.gimbal_rate_rad_s[2] for out in outputs] == pytest.approx([0, 0, 0.4, 0.4, 0, 0])


def test_after_a_stop_the_demands_ramp_down():
    scenario = resting({"at_s": 0, "slew": {"euler_deg": [60, 0, 0]}}, {"at_s": 0.04, "stop": {}})
    controller, outputs = fly(scenario, [STILL] * 10)
    fastest = [max(map(abs, out.gimbal_rate_rad_s)) for out in outputs]
    assert np.diff(fastest[3:7]) == pytest.approx([-0.03] * 3) and fastest[-1] == 0
    assert outputs[-1].mode == "standby" and controller.ended


def test_the_callers_exception_is_in_the_log(tmp_path):
    with pytest.raises(OverflowError), precess.Controller("roll-60", tmp_path / "a.mcap") as flown:
        flown.step(**STILL)
        raise OverflowError("the simulator diverged")
    assert "the simulator diverged" in precess.read_log(tmp_path / "a.mcap").events[-1].message


def test_a_torquer_turns_a_body_about_one_axis():
    scenario = precess.Scenario.from_dict(
        {
            "duration_s": 15,
            "spacecraft": {"inertia_kgm2": [10, 10, 10]},
            "torquer": {"max_torque_nm": 1},
            "timeline": [{"at_s": 0, "slew": {"euler_deg": [0, 0, 20]}}],
            "expect": {"settle_deg": 0.01, "detections": []},
        }
    )
    angle = rate = 0.0
    with precess.Controller(scenario) as controller:
        while not controller.ended:
            attitude = (math.cos(angle / 2), 0, 0, math.sin(angle / 2))
            out = controller.step(quaternion=attitude, rate_rad_s=(0, 0, rate))
            gain = out.torque_nm[2] / 10 * 0.01
            angle, rate = angle + (rate + gain / 2) * 0.01, rate + gain
    assert math.degrees(angle) == pytest.approx(20, abs=0.01)
    assert out.gimbal_rate_rad_s == () and controller.close().passed


ROLL = {"at_s": 0, "slew": {"euler_deg": [60, 0, 0]}}
WHEELS = {"axes": [[1, 0, 0], [0, 1, 1]], "max_momentum_nms": 20, "max_torque_nm": 0.5}


@pytest.mark.parametrize(
    ("example", "changes"),
    [
        ("reaction-wheels", {}),
        ("variable-speed", {"timeline": [ROLL]}),
        ("roll-60", {"wheels": WHEELS}),
    ],
)
def test_commanded_wheels_get_the_demands_of_a_run(example, changes):
    scenario = precess.load(example, {"duration_s": 1, **changes})
    result = precess.run(scenario)
    units, gimbals = "123456"[: scenario.unit_count()], "1234"[: scenario.gimbal_count()]
    momenta = stack(result, "wheel{}_nms", units)
    samples = [
        {"quaternion": q, "rate_rad_s": w, "wheel_nms": wheels}
        | {"gimbal_rad": [result[f"gimbal{unit}_rad"][cycle] for unit in gimbals]}
        for cycle, (q, w, wheels) in enumerate(
            zip(stack(result, "q{}", "wxyz"), stack(result, "w{}_rad_s"), momenta, strict=True)
        )
    ]
    controller, outputs = fly(scenario, samples)
    torques = np.array([out.wheel_torque_nm for out in outputs])
    np.testing.assert_allclose(torques[:-1], 100 * np.diff(momenta, axis=0), atol=1e-9)
    assert abs(torques).max() > 0.01 and controller.detections == []
    assert len(outputs[-1].gimbal_rate_rad_s) == len(outputs[-1].gimbal_powered) == len(gimbals)
    assert outputs[-1].wheel_powered == (True,) * len(units)


def test_reaction_wheels_need_no_gimbal_readings():
    still = {name: STILL[name] for name in ("quaternion", "rate_rad_s")} | {"wheel_nms": [0] * 4}
    given = [{}, {"gimbal_rad": []}, {"gimbal_rad": [0] * 4, "gimbal_rate_rad_s": [None] * 4}]
    outputs = [fly("reaction-wheels", [still | each] * 3)[1] for each in given]
    assert outputs[0] == outputs[1] == outputs[2] and any(outputs[0][-1].wheel_torque_nm)
    with pytest.raises(precess.InputError, match="0 numbers, one for each CMG, but has 3"):
        fly("reaction-wheels", [still | {"gimbal_rad": [0] * 3}])
