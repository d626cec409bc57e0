"""No slew, table or law takes the table past its tilt limit."""

import base64

import numpy as np
import pytest
from emulated import PYRAMID, Trial
from half_rate import SLOW_IMU, SLOW_LOOP

import precess
from precess.assembly.user_laws import UserLaws

ACROSS = [  # the shortest way from the first to the second tilts by 28°
    {"at_s": 0, "slew": {"euler_deg": [20, 0, 0]}},
    {"at_s": 4, "slew": {"euler_deg": [0, -20, 170]}},
]


def tilts_deg(result):
    return np.degrees(2 * np.arcsin(np.hypot(result["qx"], result["qy"])))


@pytest.mark.requirement("R8")
@pytest.mark.parametrize(("roll", "refused"), [(25.1, True), (24, False)])
def test_a_slew_beyond_the_limit_is_refused_whoever_sends_it(roll, refused):
    trial = Trial(PYRAMID, SLOW_IMU, {"timeline": [], "expect": {}} | SLOW_LOOP).fly_to(0.1)
    request = trial.send(slew={"euler_deg": [roll, 0, 0]})
    trial.fly_to(4)
    assert ("25.1°, beyond the limit of 25°" in request.refusal) == refused
    assert trial.tilt_deg() == pytest.approx(0 if refused else roll, abs=0.3)
    assert not trial.session.aborted


@pytest.mark.requirement("R8")
@pytest.mark.parametrize("guidance", ["agile", "smooth"])
@pytest.mark.parametrize("limit", [25, None])
def test_a_path_across_the_limit_is_flown_round(guidance, limit):
    changes = {"duration_s": 24, "timeline": ACROSS, "guidance.kind": guidance, "sensors": {}}
    changes |= {"spacecraft.max_tilt_deg": limit, "spacecraft.max_rate_deg_s": 30, "expect": {}}
    if guidance == "smooth":
        changes |= {"guidance.max_torque_nm": 0.1, "timeline.1.at_s": 6}
    result = precess.run(precess.load(PYRAMID, changes))
    assert (tilts_deg(result).max() <= 25) == (limit is not None)
    assert limit is None or result.final_error_deg < 0.1


@pytest.mark.requirement("R8")
@pytest.mark.parametrize(("limit", "refused"), [(25, True), (35, False)])
def test_a_plan_that_passes_the_limit_on_its_way_is_refused(limit, refused):
    pytest.importorskip("casadi")
    turns = ([1, 0, 0, 0], [np.cos(np.radians(15)), np.sin(np.radians(15)), 0, 0], [1, 0, 0, 0])
    still = {"rate_rad_s": [0, 0, 0], "gimbals": [[0, 0, 0]] * 4}
    plan = {
        "target": turns[0],
        "momentum_nms": [0, 0, 0],
        "spins": [1] * 4,
        "shares": [1] * 4,
        "knots": [{"t_s": 9 * n, "quaternion": turn, **still} for n, turn in enumerate(turns)],
        "gains": base64.b64encode(bytes(3 * 5 * 9 * 3 * 4)).decode(),
    }
    changes = {"duration_s": 0.1, "guidance.kind": "optimal", "spacecraft.max_tilt_deg": limit}
    result = precess.run(
        precess.load("roll-60", changes | {"timeline": [{"at_s": 0, "plan": plan}]})
    )
    refusals = [event.message for event in result.events if event.kind == "refused"]
    assert refusals == ["it tilts the table by 30.0°, beyond the limit of 25°"] * refused


@pytest.mark.requirement("R8")
def test_the_rig_sets_that_limit():
    assert Trial(PYRAMID, {"limits.tilt_deg": 12}).session.scenario.spacecraft.max_tilt_deg == 12


@pytest.mark.requirement("R8")
@pytest.mark.parametrize(("limit", "refused"), [(25, True), (30, False)])
def test_a_table_is_checked_between_its_rows(limit, refused):
    def row(time, roll):
        return [time, np.cos(np.radians(roll) / 2), np.sin(np.radians(roll) / 2), 0, 0]

    rows = [row(0, 0), row(4, 24), row(8, 24), row(12, 0)]  # the curve rises to 27°
    changes = {"guidance": {"kind": "table", "rows": rows}, "timeline": []}
    try:
        Trial(PYRAMID, {"limits.tilt_deg": limit}, changes)
    except precess.InputError as error:
        assert refused and "guidance: at 6 s" in str(error) and "limit of 25°" in str(error)
    else:
        assert not refused


class Pushing:
    def torque(self, given):
        return (0.08, 0.03, 0.0)


@pytest.mark.requirement("R9")
@pytest.mark.parametrize("early", [True, False])
def test_the_interlock_brakes_in_time_whatever_the_law_and_the_imu_are_made_to_say(
    early, monkeypatch
):
    if not early:
        monkeypatch.setattr("precess.rig.braking.HORIZON", 0.0)
    laws = UserLaws(control=Pushing())
    bias = {"at_s": 0, "inject": {"unit": "imu", "fault": "bias", "bias_deg_s": [-8, 0, 0]}}
    scenario = laws.overrides() | {"duration_s": 6, "timeline": [bias], "expect": {}}
    trial = Trial(PYRAMID, {"park": True, "limits.body_rate_deg_s": 40}, scenario, laws=laws)
    tilts = trial.sampled(trial.tilt_deg)
    trial.when("shut_down", lambda: trial.send(stop={"now": True}), after_s=2.5)
    result = trial.finish()
    assert ("must brake now" if early else "tilts by 25.") in result.aborted
    assert (17 < max(tilts[:-130]) < 25) == early


@pytest.mark.requirement("R9")
def test_the_interlock_brakes_in_time_for_gimbals_at_their_full_rate_in_open_loop():
    near = {"at_s": 0, "slew": {"euler_deg": [11, 0, 0]}}  # so it trips while they still turn
    flat_out = {"at_s": 2, "open_loop": {"gimbal_rate_rad_s": [5, 0, -5, 0], "duration_s": 9}}
    trial = Trial(
        PYRAMID, {"park": True}, {"duration_s": 6, "timeline": [near, flat_out], "expect": {}}
    )
    tilts = trial.sampled(trial.tilt_deg)
    trial.when("shut_down", lambda: trial.send(stop={"now": True}), after_s=2.5)
    result = trial.finish()
    assert "must brake now" in result.aborted
    assert result["gimbal1_cmd_rad_s"][-1] == pytest.approx(1.0, abs=0.1)
    assert 17 < max(tilts[:-130]) < 25
