import numpy as np
import pytest
from oracles import stack

import precess

FULL = {"control.bandwidth_rad_s": 5.4}  # about the default's on these tables, but never lowered
BALANCED = {"environment.air_bearing.offset_m": [0, 0, 0], "timeline": [], "expect": {}}
MEMS = {"gyro_noise_deg_s": 0.01, "attitude_noise_deg": 0.01}


def hold(name, changes, from_s):
    """The gimbals' travel and the error's root mean square."""
    result = precess.run(precess.load(name, changes))
    held = result["t_s"] >= from_s
    travel = np.abs(np.diff(stack(result, "gimbal{}_rad", "1234")[held], axis=0)).sum()
    assert result.detections == []
    return travel, np.sqrt(np.mean(result["error_deg"][held] ** 2))


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("canopen-pyramid", {"preset": "bench"}),
        ("canopen-pyramid", {"inertia_scale": [1.1, 0.9, 1.05], "gyro": {"noise_scale": 1.5}}),
        ("dynamixel-box", {"inertia_scale": [1.1, 0.9, 1.05]}),
    ],
)
def test_a_table_at_rest_spares_its_gimbals_and_still_points(name, truth):
    changes = BALANCED | {"truth": truth, "duration_s": 25}
    travel, error = hold(name, changes, 10)
    travel_at_full, error_at_full = hold(name, changes | FULL, 10)
    assert travel < 0.25 * travel_at_full
    assert error < 2 * error_at_full


@pytest.mark.parametrize(("bandwidth", "at_limit"), [(None, False), (1.5, True)])
def test_a_mems_gyro_does_not_shake_a_large_vehicles_gimbals(bandwidth, at_limit):
    changes = {"sensors": MEMS, "timeline": [], "duration_s": 25}
    result = precess.run(precess.load("roll-60", changes | {"control.bandwidth_rad_s": bandwidth}))
    demands = stack(result, "gimbal{}_cmd_rad_s", "1234")[1500:]
    assert (np.abs(np.diff(demands, axis=0)).max() * 100 > 0.5 * 3.0) == at_limit


def test_a_slew_from_rest_is_as_fast_as_at_the_full_bandwidth():
    def seconds(more):
        slew = {"at_s": 8, "slew": {"euler_deg": [0, 0, 0.5]}}
        changes = BALANCED | {"truth": {}, "timeline": [slew], "duration_s": 12}
        result = precess.run(precess.load("canopen-pyramid", changes | more))
        return result["t_s"][result["error_deg"] > 0.03][-1] - 8

    assert seconds({}) < 1.1 * seconds(FULL)


def test_a_push_ends_the_rest():
    """A gimbal that runs away pushes the table until it is disabled."""

    def largest_error(more):
        fault = {"at_s": 8, "inject": {"unit": "gimbal1", "fault": "runaway"}}
        changes = BALANCED | {"truth": {}, "timeline": [fault], "duration_s": 11}
        return precess.run(precess.load("canopen-pyramid", changes | more))["error_deg"].max()

    assert 0.02 < largest_error({}) < 1.5 * largest_error(FULL)
