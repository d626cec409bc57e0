import numpy as np
import pytest
from emulated import PYRAMID, Trial
from faulty import found, vectors
from in_process import command

import precess

OFFSET = "environment.air_bearing.offset_m"
# Three times the example's imbalance fills the cluster in a third of the time.
QUICK = {
    "rate_hz": 25,
    "duration_s": 120,
    "timeline": [],
    "truth": {"inertia_scale": [1.1, 0.9, 1.05], "momentum_nms": 0.29},
    OFFSET: [24e-6, -18e-6, -300e-6],
}


def fly(changes=None, **options):
    return precess.run(precess.load("leaning-table", QUICK | (changes or {})), **options)


def times(result, name):
    return [event.time for event in result.events if event.name == name]


def tilt_deg(result):
    return np.degrees(2 * np.arcsin(np.hypot(result["qx"], result["qy"])))


def test_a_table_leans_comes_back_and_replays(tmp_path):
    result = fly(log=tmp_path / "a.mcap")
    assert result.passed and [e for e in result.events if e.kind == "warning"] == []
    left, back = times(result, "unloading"), times(result, "unloading_ended")
    assert left[0] == pytest.approx(0.29 / (30 * 9.81 * 30e-6), rel=0.05)
    assert back[0] < left[1]
    pointing = (result["t_s"] > back[0]) & (result["t_s"] < left[1])
    assert result["error_deg"][pointing].max() < 0.1 < 10 < result["error_deg"].max() < 20.2
    assert np.linalg.norm(vectors(result, "h{}_nms")[pointing][0]) < 0.06
    assert command("replay", tmp_path / "a.mcap").returncode == 0


def test_without_leave_it_stays_on_target_until_it_saturates():
    result = fly({"unloading": None})
    assert found(result) == [("vehicle", "momentum_saturated")]
    assert result["error_deg"][result["t_s"] < times(result, "saturating")[0]].max() < 1


@pytest.mark.requirement("R8")
@pytest.mark.parametrize(("limit", "kept"), [(15, True), (None, False)])
def test_the_lean_stays_inside_the_tilt_limit(limit, kept):
    result = fly({"spacecraft.max_tilt_deg": limit, "duration_s": 60})
    assert times(result, "unloading") and (tilt_deg(result).max() < 15) == kept


@pytest.mark.parametrize("height_m", [300e-6, -3000e-6], ids=["top-heavy", "stiff"])
def test_it_learns_how_the_table_hangs(height_m):
    result = fly({OFFSET: [24e-6, -18e-6, height_m], "duration_s": 110})
    assert result.passed and 1 <= len(times(result, "unloading_ended")) <= 2
    assert times(result, "cannot_unload") == []


@pytest.mark.parametrize("may_turn", [True, False])
def test_a_table_that_does_not_hang_must_turn_or_says_so(may_turn):
    level = {OFFSET: [15e-6, 0, 0], "unloading": {"max_lean_deg": 5, "may_turn": may_turn}}
    result = fly(level | {"duration_s": 320 if may_turn else 200})
    assert len(times(result, "unloading_ended")) == 1
    assert (result["error_deg"].max() > 120) == may_turn
    assert (times(result, "cannot_unload") == []) == (times(result, "saturating") == []) == may_turn


def test_it_comes_back_to_a_target_that_turns():
    turning = [{"at_s": 0, "track": {"rate_deg_s": [0, 0, 0.7]}}]
    result = fly({"duration_s": 80, "timeline": turning})
    assert result.passed and len(times(result, "unloading_ended")) == 1
    assert result.final_error_deg < 0.1


def test_a_slew_comes_first():
    result = fly({"duration_s": 60, "timeline": [{"at_s": 38, "slew": {"euler_deg": [0, 0, 10]}}]})
    first, second = times(result, "unloading")
    between = (result["t_s"] > 38) & (result["t_s"] < second)
    assert first < 38 and result["error_deg"][between][-1] < 0.1


def test_on_a_rig_it_leans_and_is_parked_from_there():
    changes = {OFFSET: [60e-6, -45e-6, -750e-6], "unloading.max_lean_deg": 20, "expect": {}}
    slower = {"duration_s": 28, "rate_hz": 50}  # its slew ends level, 5.7° from where it hangs
    trial = Trial(PYRAMID, {"park": True, "checks.level_deg": 20}, changes | slower)
    result = trial.finish()
    assert result.passed and trial.named("unloading") and trial.named("parked")
    stored = np.linalg.norm(vectors(result, "h{}_nms"), axis=1)
    assert stored[-1] < 0.2 < 0.3 < stored.max() and 8 < tilt_deg(result).max() < 25


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"unloading.max_lean_deg": 0}, "raise max_lean_deg"),
        ({"torquer.max_torque_nm": 1}, "a torquer unloads"),
        ({"environment.orbit_altitude_km": 500}, "give a torquer"),
    ],
)
def test_leave_that_makes_no_sense_is_refused(changes, remedy):
    with pytest.raises(precess.InputError, match=f"unloading.*{remedy}"):
        precess.load("leaning-table", changes)
