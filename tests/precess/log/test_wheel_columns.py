import numpy as np
import pytest
from oracles import stack

import precess
from precess.assembly.vehicle import build_vehicle
from precess.log.replay import replay

SLEW = {"euler_deg": [20, -10, 5]}


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    log = tmp_path_factory.mktemp("wheels") / "run.mcap"
    changes = {"duration_s": 3, "expect": {}, "timeline": [{"at_s": 0, "slew": SLEW}]}
    scenario = precess.load("reaction-wheels", changes)
    return scenario, precess.run(scenario, log=log)


def test_the_wheels_hold_what_the_body_lacks_and_gain_what_is_demanded(flown):
    scenario, result = flown
    units = range(1, scenario.unit_count() + 1)
    axes = np.array(scenario.wheels.axes, float)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    momenta, demands = stack(result, "wheel{}_nms", units), stack(result, "wheel{}_cmd_nm", units)
    body = stack(result, "w{}_rad_s", "xyz") @ np.array(build_vehicle(scenario).inertia)
    assert np.abs(body).max() > 0.01 * np.abs(demands).max()
    np.testing.assert_allclose(momenta @ axes, -body, atol=1e-9)
    np.testing.assert_allclose(np.diff(momenta, axis=0) * scenario.rate_hz, demands[:-1], atol=1e-9)
    met = stack(result, "wanted_{}_nm", "xyz") - stack(result, "unmet_{}_nm", "xyz")
    np.testing.assert_allclose(met, -demands @ axes, atol=1e-6)


def test_a_replay_compares_the_wheels_demands(flown):
    log = flown[1].log
    assert replay(log).identical
    difference = replay(log, {"wheels.max_torque_nm": 1e-3}).first_difference
    assert "wheel1_cmd_nm" in difference.recorded
