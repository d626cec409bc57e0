import math

import numpy as np
import pytest
from in_process import command
from oracles import stack

import precess
from precess import bundled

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


def test_a_wrong_answer_names_the_law():
    with pytest.raises(precess.InputError, match="Answers must return 4 numbers"):
        precess.run(BUILT_IN, steering=Answers([1, 2, 3]))


def test_a_missing_class_is_bad_input():
    control = "control={law: custom, source: 'missing.py:Law'}"
    outcome = command("run", "roll-60", "--no-log", "--set", control)
    assert outcome.returncode == 2
    assert "control.source" in outcome.stderr
    assert "missing.py" in outcome.stderr
