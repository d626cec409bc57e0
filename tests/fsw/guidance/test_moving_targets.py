import numpy as np
import pytest
from faulty import body_rate_deg_s, said
from oracles import attitudes
from scipy.spatial.transform import Rotation

import precess
from fsw.guidance.moving_target import tilt_in_turn
from precess.log.replay import replay
from precess.operator.dispatcher import parse_command

VEHICLE = {
    "rate_hz": 50,
    "spacecraft": {"inertia_kgm2": [50, 40, 30], "max_rate_deg_s": 6},
    "cluster": {
        "geometry": {"kind": "pyramid"},
        "momentum_nms": 10,
        "max_rate_rad_s": 1.5,
        "max_accel_rad_s2": 6,
        "servo_bandwidth_rad_s": 20,
    },
    "truth": {"inertia_scale": [1.08, 0.94, 1.05]},
    "expect": {"settle_deg": 0.01},
}
TURN = {"rate_deg_s": [1, -2, 0.5]}


def fly(seconds, timeline, changes=None, **options):
    data = VEHICLE | {"duration_s": seconds}
    scenario = precess.Scenario.from_dict(data).changed({"timeline": timeline} | (changes or {}))
    return precess.run(scenario, **options)


def euler(roll, pitch, yaw):
    return Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True)


def miss_deg(result, meant):
    return np.degrees((meant.inv() * attitudes(result)).magnitude())


def turned(result, since_s):
    rotation = np.outer(result["t_s"] - since_s, TURN["rate_deg_s"])
    return Rotation.from_rotvec(rotation, degrees=True)


def yaw_table(folder, first_s=0):
    """A steady 2°/s from 30°."""
    rows = [f"{first_s + t},0,0,{30 + 2 * t}" for t in range(0, 40, 5)]
    (folder / "yaw.csv").write_text("\n".join(["t_s,roll_deg,pitch_deg,yaw_deg", *rows]))
    return str(folder / "yaw.csv")


def test_a_rate_goes_on_from_the_last_target_though_the_slew_to_it_is_not_over():
    slew = {"at_s": 0, "slew": {"euler_deg": [10, 20, 0]}}
    result = fly(16, [slew, {"at_s": 1, "track": TURN}])
    miss = miss_deg(result, euler(10, 20, 0) * turned(result, 1))
    assert result.passed and miss[-1] < 0.001 and result.peak_rate_deg_s < 6
    assert result.settling_time_s == pytest.approx(result["t_s"][miss > 0.01][-1] - 1, abs=0.03)


def test_a_rate_at_the_start_goes_on_from_the_initial_attitude():
    result = fly(8, [{"at_s": 0, "track": TURN}], {"initial.euler_deg": [0, 0, 70]})
    assert miss_deg(result, euler(0, 0, 70) * turned(result, 0))[-1] < 0.001


def test_nadir_is_where_the_plants_gravity_gradient_vanishes():
    result = fly(
        14,
        [{"at_s": 1, "track": {"nadir": {"euler_deg": [0, 0, 30]}}}],
        {"environment.orbit_altitude_km": 400, "initial.euler_deg": [5, 5, 5]},
    )
    travelled = 2 * np.pi * result["t_s"][-1] / 5553.6  # the period at 400 km
    down = attitudes(result)[-1].apply([0, 0, 1])
    assert down == pytest.approx([-np.sin(travelled), 0, np.cos(travelled)], abs=1e-5)
    assert attitudes(result)[-1].apply([1, 0, 0])[1] == pytest.approx(0.5, abs=1e-5)
    torque = np.hypot(result["disturbance_x_nm"], result["disturbance_y_nm"])
    assert torque[-1] < 1e-3 * torque[0]


@pytest.mark.parametrize(("first_s", "keys", "late_s"), [(0, {}, 0), (500, {"from_now": True}, 2)])
def test_a_table_keeps_the_runs_time_or_begins_at_the_command(tmp_path, first_s, keys, late_s):
    result = fly(22, [{"at_s": 2, "track": {"file": yaw_table(tmp_path, first_s)} | keys}])
    yaw = attitudes(result)[-1].as_rotvec(degrees=True)[2]
    assert yaw == pytest.approx(30 + 2 * (result["t_s"][-1] - late_s), abs=0.002)
    assert result.passed and result.peak_rate_deg_s < 6


@pytest.mark.parametrize(
    "away",
    [
        [{"at_s": 2, "slew": {"euler_deg": [0, 0, 0]}}, {"at_s": 5, "track": {}}],
        [{"at_s": 2, "safe": {}}, {"at_s": 5, "resume": {}}],
    ],
    ids=["a slew", "safe mode"],
)
def test_the_vehicle_returns_to_where_the_target_has_moved_meanwhile(away):
    result = fly(16, [{"at_s": 0, "track": TURN}, *away])
    miss = miss_deg(result, turned(result, 0))
    assert miss[250] > 5 and miss[-1] < 0.001 and body_rate_deg_s(result).max() < 6


def test_the_way_to_a_moving_target_counts_as_tracking_error(tmp_path):
    timeline = [{"at_s": 0, "track": {"file": yaw_table(tmp_path)}}]
    result = fly(3, timeline, {"expect": {"track_deg": 1}})
    assert not result.passed and result.tracking_error_deg > 30
    assert result["tracking_error_deg"][50] == result["error_deg"][50]


def test_a_tilted_table_catches_a_turning_target_within_its_tilt_limit():
    slew = {"at_s": 0, "slew": {"euler_deg": [18, 0, 150]}}
    up = euler(18, 0, 0).inv().apply([0, 0, 1])  # in body axes, so that the tilt stays as it is
    timeline = [slew, {"at_s": 0, "track": {"rate_deg_s": list(-2 * up)}}]
    start = {"initial.euler_deg": [0, 18, 0]}

    def peak_tilt(changes):
        result = fly(30, timeline, start | changes)
        assert result.passed
        return np.degrees(np.arccos(attitudes(result).apply([0, 0, 1])[:, 2].min()))

    assert peak_tilt({"spacecraft.max_tilt_deg": 20}) < 18.5 < 20 < peak_tilt({})


def test_the_tilt_of_a_whole_turn_is_that_of_the_sampled_one():
    random = np.random.default_rng(3)
    for origin, rate in zip(
        Rotation.random(30, rng=random), random.normal(size=(30, 3)), strict=True
    ):
        turns = np.outer(np.linspace(0, 2 * np.pi, 3000), rate / np.linalg.norm(rate))
        sampled = np.arccos((origin * Rotation.from_rotvec(turns)).apply([0, 0, 1])[:, 2].min())
        given = tuple(map(float, np.roll(origin.as_quat(), 1))), tuple(map(float, rate))
        assert tilt_in_turn(*given) == pytest.approx(sampled, abs=2e-3)


def test_a_log_replays_exactly_after_the_table_is_gone(tmp_path):
    timeline = [
        {"at_s": 0, "track": TURN},
        {"at_s": 0.5, "track": {"file": yaw_table(tmp_path), "from_now": True}},
        {"at_s": 1, "track": {"nadir": {}}},
    ]
    result = fly(2, timeline, {"environment.orbit_altitude_km": 500}, log=tmp_path / "run.mcap")
    assert said(result, "command")[1] == "a table of 8 rows, for 35 s"
    (tmp_path / "yaw.csv").unlink()
    assert replay(tmp_path / "run.mcap").identical


@pytest.mark.parametrize(
    ("track", "changes", "why"),
    [
        ({"rate_deg_s": [0, 4, 4.1]}, {}, "it turns at 5.73°/s, above 95% of the body-rate limit"),
        ({"rate_deg_s": [0, 1, 1]}, {"spacecraft.max_tilt_deg": 25}, "tilts the table by 90.0°"),
        ({"nadir": {}}, {}, "no nadir without environment.orbit_altitude_km"),
        ({}, {}, "target to return to"),
        ({"rows": [[-9, 1, 0, 0, 0], [-1, 1, 0, 0, 0]]}, {}, "its last row was due at -1 s"),
        ({"rows": [[0, 1, 0, 0, 0], [9, 0.8, 0.6, 0, 0]]}, {}, "it turns at 8.19°/s"),
    ],
)
def test_what_cannot_be_followed_is_refused_in_a_file_and_in_flight(track, changes, why):
    scenario = precess.Scenario.from_dict(VEHICLE | {"duration_s": 1}).changed(changes)
    with pytest.raises(precess.InputError, match=f"timeline.0.track: .*{why}"):
        scenario.changed({"timeline": [{"at_s": 0, "track": track}]})
    with precess.rehearse(scenario) as operator:
        operator.assert_refused({"track": track}, why)


def test_an_operator_tracks_leaves_and_returns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yaw_table(tmp_path)
    with precess.rehearse(precess.Scenario.from_dict(VEHICLE | {"duration_s": 60})) as operator:
        began = operator.track(file="yaw.csv", from_now=True).time_s
        operator.slew(0, 0, 20)
        operator.safe()
        operator.assert_refused({"track": {}}, "in safe mode")
        operator.resume()
        operator.track()
        status = operator.wait_until_settled(timeout_s=30)
        assert status.euler_deg[2] == pytest.approx(30 + 2 * (status.time_s - began), abs=0.01)


@pytest.mark.parametrize(
    ("track", "why"),
    [
        ({"file": "."}, "is not a plain file"),
        ({"file": "x" * 5000}, "cannot be read"),
        ({"file": "long.csv"}, "larger than the 256 KiB"),
        ({"rows": [[0, 1, 0, 0, 0], [1e-300, 0, 1, 0, 0]]}, "rising times"),
        ({"rate_deg_s": [0, 0, 1], "nadir": {}}, "only one of"),
        ({"rate_deg_s": [0, 0, 1], "from_now": True}, "is for a table"),
    ],
)
def test_a_malformed_track_is_bad_input(track, why, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "long.csv").write_text("0" * 300_000)
    with pytest.raises(precess.InputError, match=why):
        parse_command({"track": track})


def test_the_planner_leaves_a_moving_target_to_agile_guidance():
    pytest.importorskip("casadi")
    timeline = [{"at_s": 0, "slew": {"euler_deg": [5, 0, 0]}}, {"at_s": 0, "track": TURN}]
    timeline += [{"at_s": 1, "safe": {}}, {"at_s": 2, "resume": {}}]
    result = fly(12, timeline, {"guidance.kind": "optimal"})
    assert result.passed and not [event for event in result.events if "plan" in event.name]
