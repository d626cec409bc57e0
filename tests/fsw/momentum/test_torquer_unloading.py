import math

import numpy as np
import pytest
from faulty import ROLL, fly, found, inject, scenario, vectors
from in_process import command

import precess
from precess.rig.constraints import constrain_to_rig
from precess.rig.file import load_rig

BESIDE = {
    "rate_hz": 20,
    "sensors": {},
    "torquer.max_torque_nm": 5,
    "truth": {"inertia_scale": [1.1, 0.9, 1.05], "momentum_nms": 73},
}
PUSHED = BESIDE | {"environment.torque_nm": [0, 1, 3]}


@pytest.mark.parametrize("unloads", [True, False])
def test_the_torquer_takes_over_a_steady_torque(unloads):
    result = fly(200 if unloads else 60, [], PUSHED | ({} if unloads else {"torquer": None}))
    assert (found(result) == []) == (result["error_deg"][-1] < 0.01) == unloads
    assert any(event.name == "saturating" for event in result.events) != unloads
    if unloads:
        assert vectors(result, "torquer_cmd_{}_nm")[-1] == pytest.approx([0, -1, -3], abs=0.02)


@pytest.mark.parametrize("unloads", [True, False])
def test_a_satellite_holds_nadir_only_while_it_is_unloaded(unloads):
    """The example, with torques that fill the cluster in minutes and not in orbits."""
    hurried = {"duration_s": 200, "rate_hz": 10, "environment.torque_nm": [0.2, 1.5, -0.1]}
    hurried |= {"truth": BESIDE["truth"], "torquer": {"max_torque_nm": 3} if unloads else None}
    result = precess.run(precess.load("nadir-pointing", hurried))
    assert result.passed == unloads == (found(result) == [])
    orbit_rate = math.sqrt(398_600.4418 / 6878.137**3)
    pitch = 2 * math.atan2(result["qy"][-1], result["qw"][-1])
    assert (abs(math.degrees(pitch + orbit_rate * result["t_s"][-1])) < 0.01) == unloads


def test_the_cluster_cancels_the_torquer_for_a_law_with_no_integral():
    stored = {"initial.gimbal_deg": [30] * 4, "control": {"law": "pd"}}
    result = fly(100, [], BESIDE | stored | {"torquer.max_torque_nm": 1})
    torque, hz = result["torquer_cmd_z_nm"], result["hz_nms"]
    assert -1 <= torque.min() < -0.9 and abs(hz[-1]) < 0.15 * hz[0]
    assert hz[-1] - hz[0] == pytest.approx(torque.sum() / 20, rel=0.01)
    assert result["error_deg"].max() < 0.01


def test_a_slew_with_a_wrong_inertia_does_not_fire_it():
    result = fly(40, [ROLL], BESIDE)
    assert result.final_error_deg < 0.01 and abs(result["hx_nms"]).max() > 200
    assert np.abs(vectors(result, "torquer_cmd_{}_nm")).sum() / 20 < 1  # N m s


def test_a_weak_torquer_is_asked_for_more_and_the_log_replays(tmp_path):
    weak = [inject(0, "torquer2", "degraded", effectiveness=0.5)]
    flown = scenario(150, weak, PUSHED | {"environment.torque_nm": [0, 1, 0]})
    result = precess.run(flown, log=tmp_path / "a.mcap")
    assert result["torquer_cmd_y_nm"][-1] == pytest.approx(-2, rel=0.1)
    assert command("replay", tmp_path / "a.mcap").returncode == 0


def test_it_unloads_in_safe_mode_and_so_stops_a_tumble_that_the_cluster_cannot_hold():
    tumbling = {"initial.rate_deg_s": [0, 0, 4]}  # 220 N m s, against the cluster's 137
    result = fly(80, [{"at_s": 0, "safe": {}}], BESIDE | tumbling)
    assert result.mode == "safe" and abs(result["wz_rad_s"][-1]) < 1e-4


def test_a_rig_has_no_torquer():
    flown = precess.load("canopen-pyramid", {"torquer.max_torque_nm": 1})
    with pytest.raises(precess.InputError, match="torquer: a rig has none"):
        constrain_to_rig(flown, load_rig("canopen-pyramid"), "canopen-pyramid", False)
