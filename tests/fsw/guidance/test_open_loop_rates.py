import numpy as np
import pytest
from oracles import stack

import precess
from precess.log.replay import replay

STATION = precess.load("roll-60", {"duration_s": 4, "rate_hz": 20, "timeline": [], "expect": {}})


def drive(rates, duration_s, at_s=0.5):
    return {"at_s": at_s, "open_loop": {"gimbal_rate_rad_s": rates, "duration_s": duration_s}}


def demands(result):
    return stack(result, "gimbal{}_cmd_rad_s", "1234")


def test_the_gimbals_get_the_rates_for_the_time_and_then_the_vehicle_returns(tmp_path):
    scenario = STATION.changed({"timeline": [drive([0.02, 0, -0.01, 0], 2)], "duration_s": 15})
    result = precess.run(scenario, log=tmp_path / "run.mcap")
    np.testing.assert_allclose(demands(result)[10:50], [[0.02, 0, -0.01, 0]] * 40, atol=1e-12)
    assert [event.time for event in result.events if event.name == "open_loop_ended"] == [2.5]
    assert result["error_deg"].max() > 0.01 > result.final_error_deg
    assert not result.detections and not result.stalls
    assert replay(result.log).identical


def test_the_limiter_bounds_them():
    changes = {"timeline": [drive([50, 0, 0, 0], 9)], "cluster.travel_deg": [-60, 60]}
    result, cluster = precess.run(STATION.changed(changes)), STATION.cluster
    assert 0.5 < result.peak_command_rad_s <= cluster.max_rate_rad_s
    assert result.peak_command_rad_s2 <= cluster.max_accel_rad_s2 + 1e-9
    assert 55 < np.degrees(result["gimbal1_rad"].max()) <= 60


def test_the_rate_guard_stops_them():
    scenario = STATION.changed({"timeline": [drive([0.5, 0, -0.5, 0], 9)]})
    assert precess.run(scenario).peak_rate_deg_s > 0.5
    assert precess.run(scenario.changed({"spacecraft.max_rate_deg_s": 0.3})).peak_rate_deg_s < 0.3


@pytest.mark.parametrize("ending", [{"safe": {}}, {"slew": {"euler_deg": [0, 0, 0]}}])
def test_another_command_ends_them(ending):
    timeline = [drive([0.05, 0, 0, 0], 9), {"at_s": 1, **ending}]
    assert abs(demands(precess.run(STATION.changed({"timeline": timeline})))[-1, 0]) < 0.02


def test_they_are_refused_in_safe_mode_and_with_the_wrong_count():
    with precess.rehearse(STATION) as operator:
        with pytest.raises(precess.RefusedError, match="each of this vehicle's 4 gimbals"):
            operator.open_loop([0.1], 1)
        operator.safe()
        with pytest.raises(precess.RefusedError, match="safe mode"):
            operator.open_loop([0.1, 0, 0, 0], 1)
    with pytest.raises(precess.InputError, match=r"timeline.0.open_loop.gimbal_rate_rad_s: needs"):
        STATION.changed({"timeline": [drive([0.1], 1)]})
