import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import stack

import precess
from precess.installation.build import COMPILED

CHECKOUT = Path(__file__).parents[3]
NOISY = {
    "sensors": {
        "gyro_noise_deg_s": 1e-4,
        "gyro_bias_deg_s": [1e-3, 0, 0],
        "attitude_noise_deg": 5e-4,
        "encoder_counts": 2**20,
        "delay_s": 0.02,
    }
}


def test_the_same_seed_gives_the_same_log_and_another_seed_another(tmp_path):
    def logged(name, seed):
        scenario = precess.load("roll-60", {**NOISY, "seed": seed, "duration_s": 5})
        log = precess.read_log(precess.run(scenario, log=tmp_path / name).log)
        return stack(log, "{}", log.columns)

    first = logged("a.mcap", 1)
    np.testing.assert_array_equal(logged("b.mcap", 1), first)
    assert not np.array_equal(logged("c.mcap", 2), first)


FLIGHTS = [
    ("roll-60", {**NOISY, "duration_s": 30, "cluster.travel_deg": [-200, 200]}),
    ("roll-60", {"timeline.1": {"at_s": 1, "inject": {"unit": "gimbal1", "fault": "runaway"}}}),
    ("noumi-table5-1", {}),
    ("meschini-pitch-odsr", {}),
    ("meschini-pitch-virtual-rotation", {}),
    ("scan", {}),
    ("lee-clipped", {}),
]
DIGEST = """
import hashlib, json, sys
import precess
for name, changes in json.loads(sys.argv[1]):
    result = precess.run(precess.load(name, {"duration_s": 5, **changes}))
    print(result.compiled, hashlib.sha256(result._records).hexdigest())
"""


@pytest.mark.skipif(not COMPILED, reason="this installation is not compiled")
def test_compiled_and_interpreted_runs_agree_bit_for_bit():
    # In the checkout's root, Python finds the sources before the installed build.
    words = [sys.executable, "-c", DIGEST, json.dumps(FLIGHTS)]
    lines = subprocess.check_output(words, cwd=CHECKOUT, text=True).splitlines()
    for (name, changes), line in zip(FLIGHTS, lines, strict=True):
        result = precess.run(precess.load(name, {"duration_s": 5, **changes}))
        assert line == f"False {hashlib.sha256(result._records).hexdigest()}", name


def test_a_run_gives_arrays_and_names_a_missing_column():
    result = precess.run("roll-60")
    assert result["t_s"].shape == (result.cycles,) == (6000,)
    settled = result["t_s"] >= result.settling_time_s - 1e-9
    miss = np.abs(np.degrees(2 * np.arctan2(result["qx"], result["qw"])) - 60)
    assert miss[settled].max() <= 0.01 < result["error_deg"][~settled][-1]
    with pytest.raises(KeyError, match="no column speed"):
        result["speed"]


def test_every_public_name_loads():
    assert all(getattr(precess, name).__name__ == name for name in precess.__all__)


class Damper:
    def __init__(self):
        self.signals = {"calls": 0}

    def torque(self, given):
        self.signals["calls"] += 1
        return [-0.1 * rate for rate in given.rate_error_rad_s]


def test_a_rehearsal_flies_an_own_law_on_an_emulated_rig():
    scenario = precess.load("canopen-pyramid", {"timeline": [], "expect": {}, "truth": {}})
    with precess.rehearse(scenario, rig="canopen-pyramid", control=Damper()) as operator:
        operator.set("fault_manager.wheel_tolerance", 0.1)
        operator.assert_refused({"set": {"limits.tilt_deg": 40}}, "change in flight")
        status = operator.wait(0.1)
        operator.stop(now=True)
    assert status.backend == "emulated" and status.signals["control_calls"] > 5


@pytest.mark.parametrize(
    "arguments",
    [{"arm": True}, {"emulate": True}, {"rig": "canopen-pyramid", "emulate": True, "arm": "no"}],
)
def test_arm_and_emulate_need_a_rig_and_a_truth_value(arguments):
    with pytest.raises(precess.InputError, match="arm and emulate"):
        precess.run("canopen-pyramid", **arguments)
