import numpy as np
import pytest
from oracles import attitudes, stack
from scipy.spatial.transform import Rotation

import precess


def on_a_torquer(guidance, timeline, duration_s, inertia=(100, 200, 300)):
    return precess.run(
        precess.Scenario.from_dict(
            {
                "duration_s": duration_s,
                "spacecraft": {"inertia_kgm2": inertia},
                "torquer": {"max_torque_nm": 50},
                "guidance": guidance,
                "timeline": [{"at_s": at, "slew": {"euler_deg": to}} for at, to in timeline],
            }
        )
    )


def test_a_smooth_slew_by_torque_has_the_area_of_lees_profile():
    """angle = 0.13125 (torque / inertia) duration², at alpha = 0.25."""
    result = on_a_torquer({"kind": "smooth", "max_torque_nm": 2}, [(0, [40, 0, 0])], 20)
    duration = np.sqrt(np.radians(40) * 100 / 2 / 0.13125)
    assert result["t_s"][result["wx_rad_s"].argmax()] == pytest.approx(duration / 2, abs=0.03)
    assert np.abs(result["wanted_x_nm"]).max() == pytest.approx(2, rel=0.01)
    assert result.tracking_error_deg < 0.002


def test_a_smooth_slew_by_duration_turns_about_one_axis_and_ends_on_time():
    result = on_a_torquer({"kind": "smooth", "duration_s": 10}, [(0, [40, 30, 20])], 12)
    axis = Rotation.from_euler("ZYX", [20, 30, 40], degrees=True).as_rotvec()
    assert np.abs(np.cross(attitudes(result).as_rotvec(), axis)).max() < 1e-4
    assert 9 < result.settling_time_s <= 10


def test_a_new_target_in_mid_slew_makes_no_jump_in_torque():
    def largest_jump(guidance):
        result = on_a_torquer(guidance, [(0, [40, 0, 0]), (5, [0, 30, 10])], 40)
        assert result.final_error_deg < 0.01
        return np.abs(np.diff(stack(result, "wanted_{}_nm"), axis=0)).max()

    assert largest_jump({"kind": "smooth", "max_torque_nm": 4}) < 0.1
    assert largest_jump({"kind": "step"}) > 10


def test_the_scan_is_tracked_within_3_millidegrees():
    result = precess.run("scan")
    t = result["t_s"]  # the table holds samples of these two curves
    roll, pitch = 1.5 * (1 - np.cos(2 * np.pi * t / 80)), 3 * (1 - np.cos(np.pi * t / 240))
    meant = Rotation.from_euler("YX", np.column_stack([pitch, roll]), degrees=True)
    assert np.degrees((meant.inv() * attitudes(result)).magnitude().max()) < 0.003


def test_a_table_of_two_rows_is_a_steady_turn_and_a_slew_ends_it():
    rows = [[0, 1, 0, 0, 0], [20, np.cos(0.1), np.sin(0.1), 0, 0]]
    result = on_a_torquer({"kind": "table", "rows": rows}, [(10, [0, 0, 5])], 20)
    assert result["wx_rad_s"][900] == pytest.approx(0.01, rel=1e-3)
    assert attitudes(result)[-1].as_rotvec(degrees=True) == pytest.approx([0, 0, 5], abs=0.01)
