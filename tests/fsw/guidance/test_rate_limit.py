"""Step, smooth and table guidance under a body-rate limit. Without it, each would pass it."""

import numpy as np
import pytest
from faulty import said
from oracles import attitudes

import precess

LIMIT = 4.0  # °/s
SLENDER = {
    "duration_s": 25,
    "rate_hz": 50,
    "spacecraft": {"inertia_kgm2": [8, 50, 50]},
    "cluster": {
        "geometry": {"kind": "pyramid"},
        "momentum_nms": 10,
        "max_rate_rad_s": 1.5,
        "max_accel_rad_s2": 6,
        "servo_bandwidth_rad_s": 10,
    },
    "truth": {"inertia_scale": 0.92},
}
SLEW = {"timeline": [{"at_s": 0, "slew": {"euler_deg": [30, 20, 20]}}]}
GIVEN = {"law": "pd", "kp_nm": [32, 200, 200], "kd_nms": [25, 150, 150]}


def yawing(*rows):
    """From pairs of time and yaw."""
    halves = [(time, np.radians(yaw) / 2) for time, yaw in rows]
    table = [[time, np.cos(half), 0, 0, np.sin(half)] for time, half in halves]
    return {"guidance": {"kind": "table", "rows": table}}


def scenario(changes, limit=LIMIT):
    limited = changes | {"spacecraft.max_rate_deg_s": limit}
    return precess.Scenario.from_dict(SLENDER).changed(limited)


def handed_over(result):
    return any(event.name == "rate_limit" for event in result.events)


@pytest.mark.parametrize(
    "changes",
    [
        SLEW | {"guidance.kind": "step"},
        SLEW | {"guidance.kind": "step", "control": GIVEN},
        SLEW | {"guidance.kind": "step", "cluster.shut_down": [2]},
        SLEW | {"control": GIVEN | {"kp_nm": [100, 600, 600]}},
        SLEW | {"guidance": {"kind": "smooth", "duration_s": 6}},
        yawing((0, 40), (30, 70)),
        yawing((0, 0), (2, 0), (4, 2), (6, 16), (8, 30), (10, 32), (12, 32)),
    ],
    ids=[
        "step",
        "given gains",
        "three units",
        "underdamped",
        "smooth",
        "acquiring",
        "too fast a table",
    ],
)
def test_the_limit_is_kept_and_the_target_reached(changes):
    result = precess.run(scenario(changes))
    assert result.peak_rate_deg_s < LIMIT and result.final_error_deg < 0.01
    assert (result.detections, result.stalls) == ([], [])
    assert precess.run(scenario(changes | {"duration_s": 7}, None)).peak_rate_deg_s > LIMIT


def test_a_smooth_slew_takes_longer_and_keeps_its_shape():
    roll = {"timeline": [{"at_s": 0, "slew": {"euler_deg": [20, 0, 0]}}], "duration_s": 15}
    result = precess.run(scenario(roll | {"guidance": {"kind": "smooth", "duration_s": 3}}))
    assert result.peak_rate_deg_s == pytest.approx(0.85 * LIMIT, rel=0.01)
    at_peak = attitudes(result)[int(result["wx_rad_s"].argmax())]
    assert np.degrees(at_peak.magnitude()) == pytest.approx(10, abs=0.5)
    assert not handed_over(result)


def test_a_step_that_stays_slow_is_flown_as_with_no_limit():
    small = {"timeline": [{"at_s": 0, "slew": {"euler_deg": [0, 0, 0.2]}}], "duration_s": 3}
    small |= {"guidance.kind": "step"}
    limited, free = (precess.run(scenario(small, limit)) for limit in (LIMIT, None))
    assert limited["qz"] == pytest.approx(free["qz"], abs=1e-9) and not handed_over(limited)


def test_a_table_that_is_too_fast_is_warned_of():
    result = precess.run(scenario(yawing((0, 0), (10, 50)) | {"duration_s": 1}))
    assert "the table turns at 5°/s" in said(result, "warning")[0] and handed_over(result)
