import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import precess
from precess.bundled import locate
from precess.inputs.errors import InputError

TURN = Rotation.from_rotvec([0.4, -0.7, 0.5]).as_matrix()


def warnings(changes):
    return "\n".join(precess.load("roll-60", changes).warnings())


@pytest.mark.parametrize(
    ("key", "value", "advice"),
    [
        ("cluster.max_rate_deg_s", 90, "max_rate_rad_s: 1.5708"),
        ("cluster.max_rate_rpm", 30, "max_rate_rad_s: 3.14159"),
        ("cluster.max_gimbal_rate_deg_s", "90,0", "max_rate_rad_s: 1.5708"),
        ("cluster.max_accel_deg_s2", 180, "max_accel_rad_s2: 3.14159"),
        ("cluster.servo_bandwidth_hz", 2, "servo_bandwidth_rad_s: 12.5664"),
        ("cluster.momentum_mNms", [50, 60], "momentum_nms: [0.05, 0.06]"),
        ("spacecraft.inertia_slugft2", [[1, 0], [0, 2]], "[[1.35582, 0], [0, 2.71164]]"),
        ("sensors.attitude_noise_arcsec", 36, "attitude_noise_deg: 0.01"),
        ("sensors.gyro_bias_deg_h", [36, 0, 0], "gyro_bias_deg_s: [0.01, 0, 0]"),
        ("timeline.0.slew", {"euler_rad": [0, 0, 1]}, "euler_deg: [0, 0, 57.2958]"),
        ("timeline.0", {"at_ms": 250, "safe": {}}, "at_s: 0.25"),
        ("duration_min", 2, "duration_s: 120"),
        ("duration_min", "long", "did you mean duration_s? Multiply the value by 60"),
    ],
)
def test_a_key_in_another_unit_gets_its_converted_value(key, value, advice):
    with pytest.raises(InputError) as refusal:
        precess.load("roll-60", {key: value})
    (message,) = str(refusal.value).splitlines()
    assert message.endswith(advice)


def test_an_inertia_is_judged_by_its_principal_moments():
    def turned(*moments):
        return {"spacecraft.inertia_kgm2": TURN @ np.diag(moments) @ TURN.T}

    assert re.search(r"no body .* 6000 .* 2000 and 3000", warnings(turned(3000, 6000, 2000)))
    assert warnings(turned(3000, 5000, 2000)) == warnings(turned(3000, 3000, 3000)) == ""
    assert warnings({"truth.inertia_kgm2": [1, 1, 3]}).startswith("truth.inertia_kgm2: no body")
    assert warnings({"spacecraft": {"inertia_kgm2": [3, 1, 1], "free_axes": ["x"]}}) == ""


def test_a_settling_band_is_held_against_the_true_noise_if_it_is_checked():
    noisy = {"sensors.attitude_noise_deg": 0.02}
    assert "0.01° is below the attitude source's noise of 0.02°" in warnings(noisy)
    assert "noise of 0.03°" in warnings({"truth.preset": "bench"})
    assert warnings(noisy | {"expect.settle_deg": 0.1}) == warnings(noisy | {"expect": {}}) == ""


def test_no_bundled_scenario_has_a_slip():
    examples = sorted(locate("roll-60").parent.glob("*.yaml"))
    found = [text for each in examples for text in precess.load(each).warnings()]
    assert len(examples) > 20
    assert [text for text in found if "inertia" in text or "noise" in text] == []
