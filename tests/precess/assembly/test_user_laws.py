import math
from itertools import pairwise

import numpy as np
import pytest
from in_process import command
from oracles import stack

import precess
from precess import bundled
from precess.log.replay import replay

BUILT_IN = precess.load("noumi-table5-2", {"duration_s": 2, "steering": {"law": "pseudo_inverse"}})
LAW_FILE = """
class Spring:
    def __init__(self, kp, kd):
        self.kp, self.kd = kp, kd

    def torque(self, given):
        pairs = zip(given.error[1:], given.rate_error_rad_s)
        return [-self.kp * error - self.kd * rate for error, rate in pairs]
"""


class PseudoInverse:
    def rates(self, given):
        return np.linalg.pinv(np.transpose(given.columns_nms)) @ given.hdot_nm


class Answers:
    def __init__(self, answer):
        self.torque = self.rates = lambda given: answer


def commands(result):
    return stack(result, "gimbal{}_cmd_rad_s", "1234")


def test_a_steering_object_flies_as_the_built_in_law_does():
    scenario = BUILT_IN.changed({"duration_s": 1, "cluster.shut_down": [2]})
    own = precess.run(scenario, steering=PseudoInverse())
    np.testing.assert_allclose(commands(own), commands(precess.run(scenario)), atol=1e-6)


def test_a_class_is_found_beside_the_scenario_that_names_it(tmp_path):
    (tmp_path / "law.py").write_text(LAW_FILE)
    path = tmp_path / "own.yaml"
    path.write_bytes((bundled.root() / "configs" / "noumi-table5-2.yaml").read_bytes())
    options = {"kp": BUILT_IN.control.kp_nm, "kd": BUILT_IN.control.kd_nms}
    control = {"law": "custom", "source": "law.py:Spring", "options": options}
    changes = {"control": control, "duration_s": 2, "steering": {"law": "pseudo_inverse"}}
    own = precess.run(precess.load(path, changes))
    np.testing.assert_allclose(commands(own), commands(precess.run(BUILT_IN)), atol=1e-9)


def test_a_law_that_gives_nan_moves_no_gimbal():
    assert not commands(precess.run(BUILT_IN, control=Answers([math.nan, 1, 1]))).any()


class Stumbling:
    def torque(self, given):
        return [math.nan if 0.1 < given.t_s < 0.12 else 10.0, 0, 0]


def test_after_one_nan_and_a_resume_the_law_flies_again():
    changes = {"duration_s": 1, "timeline": [{"at_s": 0.5, "resume": {}}], "expect": {}}
    result = precess.run(precess.load("roll-60", changes), control=Stumbling())
    assert [found.unit for found in result.detections] == ["control"]
    assert result.mode == "active" and commands(result)[-1].any()


def test_a_wrong_answer_names_the_law():
    with pytest.raises(precess.InputError, match="Answers must return 4 numbers"):
        precess.run(BUILT_IN, steering=Answers([1, 2, 3]))


def test_a_missing_class_is_bad_input():
    control = "control={law: custom, source: 'missing.py:Law'}"
    outcome = command("run", "roll-60", "--no-log", "--set", control)
    assert outcome.returncode == 2
    assert "control.source" in outcome.stderr
    assert "missing.py" in outcome.stderr


class Diary:
    """A control or steering law that notes each call."""

    def __init__(self):
        self.calls = []

    def reset(self):
        self.calls.append("reset")

    def torque(self, given):
        self.calls.append(given.t_s)
        return [0.0, 0.0, 0.0]

    def rates(self, given):
        self.calls.append(given.t_s)
        return np.linalg.pinv(np.transpose(given.columns_nms), 1e-2) @ given.hdot_nm


@pytest.mark.parametrize("stage", ["control", "steering"])
def test_a_law_is_reset_whenever_it_starts_or_resumes(stage):
    timeline = [{"at_s": 0.5, "safe": True}, {"at_s": 1, "resume": True}]
    law = Diary()
    precess.run(BUILT_IN.changed({"duration_s": 3, "timeline": timeline}), **{stage: law})
    resumed = [law.calls[at + 1] for at, call in enumerate(law.calls) if call == "reset"]
    times = [call for call in law.calls if call != "reset"]
    after_a_gap = [later for earlier, later in pairwise(times) if later - earlier > 0.015]
    assert len(after_a_gap) == 1
    assert resumed == [times[0], *after_a_gap]


def test_a_steering_law_is_called_once_a_cycle_at_an_end_stop():
    law = Diary()
    changes = {"duration_s": 5, "cluster.travel_deg": [-45, 45]}
    result = precess.run(precess.load("roll-60", changes), steering=law)
    assert np.degrees(np.abs(stack(result, "gimbal{}_rad", "1234")).max()) > 44
    assert len(law.calls) == len(set(law.calls))


def test_a_reset_that_raises_ends_the_run_with_its_error():
    law = Diary()
    law.reset = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        precess.run(BUILT_IN, control=law)


class Showing:
    def __init__(self, **signals):
        self.signals = signals

    def torque(self, given):
        self.signals["twice_t"] = 2.0 * given.t_s
        return [0.0, 0.0, 0.0]

    def rates(self, given):
        self.signals = {"hdot_x": np.float64(given.hdot_nm[0] + 3.0)}
        return [0.0] * 4


SHORT = BUILT_IN.changed({"duration_s": 0.3, "timeline": [{"at_s": 0.2, "safe": True}]})


def test_signals_are_columns_that_hold_while_their_law_does_not_fly(tmp_path):
    laws = {"control": Showing(twice_t=0.0), "steering": Showing(hdot_x=0)}
    result = precess.run(SHORT, log=tmp_path / "run.mcap", **laws)
    for run in (result, precess.read_log(result.log)):
        np.testing.assert_allclose(run["control_twice_t"], 2.0 * np.minimum(run["t_s"], 0.19))
        assert (run["steering_hdot_x"] == 3.0).all()


def test_a_signal_that_comes_late_is_warned_of_once_and_the_run_goes_on():
    result = precess.run(SHORT, control=Showing())
    (warning,) = [event for event in result.events if event.name == "signals"]
    assert "twice_t" in warning.message
    assert not result.aborted


@pytest.mark.parametrize(
    ("signals", "told"),
    [({"S x": 0.0}, "lower-case"), ({"s": [0, 0, 0]}, "one number"), ({"s" * 51: 0}, "shorten")],
)
def test_a_signal_that_cannot_be_a_column_is_refused_before_the_flight(signals, told):
    with pytest.raises(precess.InputError, match=f"Showing.signals.*{told}"):
        precess.run(SHORT, control=Showing(**signals))


def test_a_path_in_set_is_found_from_the_present_folder_and_one_in_the_file_beside_it(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (far := tmp_path / "far").mkdir()
    for folder in (tmp_path, far):
        (folder / "law.py").write_text(LAW_FILE)
    text = (bundled.root() / "configs" / "roll-60.yaml").read_text()
    (far / "own.yaml").write_text(f"{text}\ncontrol: {{law: custom, source: 'law.py:Spring'}}\n")

    def found(*overrides):
        return precess.load("far/own.yaml", overrides).control.source

    assert found("duration_s=1") == f"{far / 'law.py'}:Spring"
    assert found("control.source=law.py:Spring") == f"{tmp_path / 'law.py'}:Spring"
    assert found("control={law: custom, source: 'law.py:X'}") == f"{tmp_path / 'law.py'}:X"


class Turning:
    """About a body axis at a steady rate, from where it is restarted."""

    def __init__(self, axis=(0, 0, 1), rate=0.002):
        self.axis, self.rate, self.signals = np.array(axis), rate, {"angle": 0.0}

    def reset(self):
        self.signals["angle"] = 0.0

    def reference(self, given):
        self.signals["angle"] += self.rate * given.dt_s
        half = 0.5 * self.signals["angle"]
        return (math.cos(half), *(math.sin(half) * self.axis)), self.rate * self.axis


HOLDING = precess.load("roll-60", {"duration_s": 8, "rate_hz": 20, "timeline": [], "expect": {}})


def test_the_vehicle_follows_a_users_guidance_and_the_run_replays(tmp_path):
    result = precess.run(HOLDING, guidance=Turning(), log=tmp_path / "run.mcap")
    assert result["wz_rad_s"][-1] == pytest.approx(0.002, rel=0.02)
    assert 2 * math.asin(result["qz"][-1]) == pytest.approx(0.002 * 7.95, rel=0.01)
    assert result["guidance_angle"][-1] == pytest.approx(0.002 * 7.95)
    assert replay(result.log, import_user_laws=True).identical


@pytest.mark.parametrize(
    ("limit", "event"), [({"max_tilt_deg": 0.3}, "detour"), ({"max_rate_deg_s": 0.1}, "rate_limit")]
)
def test_agile_guidance_takes_over_from_one_that_would_pass_a_limit(limit, event):
    limited = HOLDING.changed({f"spacecraft.{key}": value for key, value in limit.items()})
    result = precess.run(limited, guidance=Turning(axis=(1, 0, 0)))
    assert event in [each.name for each in result.events]
    assert result.mode == "active" and result.final_error_deg < 0.1


@pytest.mark.parametrize("answer", [None, [0, 0, 0, 0], ([1, 0, 0, 0], [math.nan, 0, 0]), [1, 2]])
def test_a_reference_that_is_none_names_the_law(answer):
    law = Turning()
    law.reference = lambda given: answer
    with pytest.raises(precess.InputError, match="Turning must return a quaternion"):
        precess.run(HOLDING, guidance=law)
