"""The MuJoCo example. Basilisk is too large for CI, so its example is run by hand."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from in_process import command

import precess

pytest.importorskip("mujoco")
FOLDER = Path(__file__).parents[2] / "scripts" / "simulators"


def test_the_mujoco_example_settles_in_truth_and_its_log_replays(tmp_path):
    log = tmp_path / "a.mcap"
    script = [sys.executable, FOLDER / "fly_mujoco.py", "--log", log]
    outcome = subprocess.run(script, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    assert float(re.search(r"true error: ([\d.]+)", outcome.stdout)[1]) < 0.3
    assert "found:" not in outcome.stdout
    flown = precess.read_log(log)
    assert flown["error_deg"].max() > 30
    assert all(flown[f"gimbal{unit}_powered"].all() for unit in "1234")
    assert command("replay", log).returncode == 0


def test_the_mujoco_model_imports_nothing_of_ours():
    source = (FOLDER / "mujoco_vehicle.py").read_text(encoding="utf-8")
    imported = set(re.findall(r"^\s*(?:from|import) (\w+)", source, re.M))
    assert "mujoco" in imported and not imported & {"precess", "sim", "fsw", "hal"}


@pytest.mark.parametrize("single_axis", [False, True])
def test_reaction_wheels_with_friction_settle_round_mujoco(single_axis, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    changes = {
        "duration_s": 25,
        "rate_hz": 20,
        "spacecraft.inertia_kgm2": [[5, 0.3, -0.4], [0.3, 6, 0.5], [-0.4, 0.5, 4]],
        "expect": {"settle_deg": 0.05, "detections": []},
    }
    if single_axis:
        changes |= {"spacecraft.free_axes": ["z"], "wheels.axes": [[0.6, 0, 0.8]]}
        changes["timeline"] = [{"at_s": 0, "slew": {"euler_deg": [0, 0, 70]}}]
    result = import_module("fly_mujoco_wheels").fly(precess.load("reaction-wheels", changes))
    assert result.passed and result.peak_rate_deg_s > 5


@pytest.mark.parametrize(
    ("example", "changes"),
    [("reaction-wheels", {}), ("variable-speed", {}), ("roll-60", {"spacecraft.free_axes": ["x"]})],
)
def test_the_cmg_model_refuses_what_it_lacks(example, changes, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    with pytest.raises(ValueError, match="this model"):
        import_module("mujoco_vehicle").MujocoVehicle(precess.load(example, changes), None)
