import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import precess
from precess.campaign.drawing import draw_case
from precess.campaign.plan import load_campaign
from precess.inputs.errors import InputError

ROLL = precess.load("roll-60")


def draws(template, count=400):
    return [draw_case(ROLL, {"x": template}, {}, f"1/{n}").inputs["x"] for n in range(count)]


@pytest.mark.parametrize(
    ("template", "distribution"),
    [
        ({"uniform": [2, 5]}, stats.uniform(2, 3)),
        ({"log_uniform": [0.05, 1e5]}, stats.loguniform(0.05, 1e5)),
        ({"normal": [10, 3]}, stats.norm(10, 3)),
    ],
)
def test_numbers_follow_their_distributions(template, distribution):
    assert stats.kstest(draws(template), distribution.cdf).pvalue > 0.01


def test_whole_numbers_and_choices_reach_every_value():
    assert set(draws({"integer": [1, 4]}, 50)) == {1, 2, 3, 4}
    assert set(draws({"choice": ["a", None, "= 2 + 1"]}, 50)) == {"a", None, 3}


@pytest.mark.parametrize("written", ["0.25", "0,25", "2.5e-1"])
def test_a_number_written_as_text_is_a_number_in_formulas(written):
    assert draw_case(ROLL, {"x": written, "y": "= 2 * x"}, {}, "1/1").inputs["y"] == 0.5


def test_rotations_have_any_axis_and_a_uniform_angle():
    quaternions = np.array(draws({"rotation_deg": [10, 180]}))
    angles = np.degrees(2 * np.arccos(quaternions[:, 0]))
    assert stats.kstest(angles, stats.uniform(10, 170).cdf).pvalue > 0.01
    axes = quaternions[:, 1:] / np.linalg.norm(quaternions[:, 1:], axis=1, keepdims=True)
    for heights in axes.T:  # by Archimedes, uniform on a sphere is uniform in height
        assert stats.kstest(heights, stats.uniform(-1, 2).cdf).pvalue > 0.003


def test_a_scaled_inertia_matrix_stays_symmetric():
    full = ROLL.changed({"spacecraft.inertia_kgm2": [[9, 1, 2], [1, 8, 1], [2, 1, 7]]})
    drawn = draw_case(full, {}, {"truth.inertia_kgm2": {"scale": [0.9, 1.1]}}, "1/1")
    factors = (
        np.array(full.changed(drawn.changes).truth.inertia_kgm2) / full.spacecraft.inertia_kgm2
    )
    assert (factors == factors.T).all()
    assert len(set(factors.flat)) == 6
    assert abs(factors - 1).max() <= 0.1


@pytest.mark.parametrize("geometry", [{"kind": "box"}, {"kind": "pyramid", "skew_deg": 40}])
def test_a_singular_start_is_singular_in_the_cluster_that_was_drawn(geometry):
    vary = {"cluster.geometry": geometry, "initial.gimbal_deg": {"singular": 0.25}}
    for number in range(5):
        case = ROLL.changed(draw_case(ROLL, {}, vary, f"1/{number}").changes)
        units = list(zip(case.cluster.geometry.mounts(), case.gimbal_angles(), strict=True))
        jacobian = [mount.direction(angle + math.pi / 2) for mount, angle in units]
        assert np.linalg.svd(jacobian)[1][-1] == approx(0, abs=1e-9)
        assert np.linalg.norm(np.sum([m.direction(angle) for m, angle in units], axis=0)) <= 1


def test_a_singular_start_of_unequal_wheels_holds_no_more_than_its_share():
    sizes = [1.0, 1.0, 1.0, 3.0]
    vary = {"cluster.momentum_nms": sizes, "initial.gimbal_deg": {"singular": 0.2}}
    for number in range(5):
        case = ROLL.changed(draw_case(ROLL, {}, vary, f"1/{number}").changes)
        units = zip(case.cluster.geometry.mounts(), case.gimbal_angles(), strict=True)
        momentum = np.dot(sizes, [mount.direction(angle) for mount, angle in units])
        assert np.linalg.norm(momentum) <= 0.2 * sum(sizes)


def test_a_start_holds_the_momentum_that_was_drawn_within_the_travel():
    vary = {
        "cluster.geometry": {"kind": "roof", "units": 6},
        "cluster.travel_deg": [-150, 150],
        "cluster.shut_down": [2],
        "initial.gimbal_deg": {"holding": 0.7},
    }
    for number in range(5):
        case = ROLL.changed(draw_case(ROLL, {}, vary, f"1/{number}").changes)
        units = list(zip(case.cluster.geometry.mounts(), case.gimbal_angles(), strict=True))
        del units[1]
        assert np.linalg.norm(np.sum([m.direction(a) for m, a in units], axis=0)) == approx(0.7)
        assert max(map(abs, case.initial.gimbal_deg)) < 146


def test_a_new_key_leaves_the_other_draws_as_they_were():
    one = {"truth.inertia_scale": {"uniform": [0.9, 1.1]}}
    two = {"truth.servo_bandwidth_scale": {"uniform": [0.9, 1.1]}, **one}
    few, more = (draw_case(ROLL, {}, vary, "1/1").changes for vary in (one, two))
    assert few.items() < more.items()
    assert more["truth.inertia_scale"] != more["truth.servo_bandwidth_scale"]


def test_seeds_1_and_2_share_no_case_nor_any_drawn_number():
    def numbers(seed):
        campaign = load_campaign("random-slews", {"seed": seed})
        cases = [campaign.draw(number) for number in range(1, 151)]
        return {
            x
            for case in cases
            for x in (case.changes["seed"], *case.inputs.values())
            if type(x) in (int, float)
        }

    first, second = numbers(1), numbers(2)
    assert len(first) > 1500
    assert first == numbers(1)
    assert not first & second


DISPERSED = {
    "seed": {"integer": [2, 999]},
    "spacecraft.inertia_kgm2": {"scale": [0.9, 1.1]},
    "cluster.geometry.skew_deg": {"offset": [-3, 3]},
    "cluster.momentum_nms": {"normal": [75, 2]},
    "cluster.max_rate_rad_s": {"scale": [0.5, 0.9]},
    "cluster.max_accel_rad_s2": {"scale": [0.5, 0.9]},
    "cluster.servo_bandwidth_rad_s": {"log_uniform": [1, 9]},
    "cluster.shut_down": [{"integer": [1, 4]}],
    "initial.euler_deg": {"vector": [1, 5]},
    "initial.rate_deg_s": {"vector": [0.01, 0.1]},
    "initial.gimbal_deg": {"offset": [-1, 1]},
    "truth.inertia_kgm2": {"scale": [0.9, 1.1]},
    "truth.inertia_scale": {"scale": [0.9, 1.1]},
    "truth.momentum_nms": {"scale": [0.97, 1.03]},
    "truth.servo_bandwidth_rad_s": {"scale": [0.9, 1.1]},
    "truth.servo_bandwidth_scale": {"uniform": [0.9, 1.1]},
    "truth.max_rate_rad_s": {"scale": [0.3, 0.5]},
    "truth.max_accel_rad_s2": {"scale": [0.2, 0.3]},
    "sensors.gyro_noise_deg_s": {"scale": [2, 3]},
    "sensors.gyro_bias_deg_s": {"vector": [0.001, 0.002]},
    "sensors.attitude_noise_deg": {"uniform": [1e-4, 1e-3]},
    "sensors.encoder_counts": {"integer": [4096, 65536]},
    "sensors.delay_s": {"choice": [0.01, 0.02, 0.03, 0.04, 0.05]},
    "environment.torque_nm": {"vector": [0.01, 0.1]},
    "environment.orbit_altitude_km": {"uniform": [300, 900]},
    "control.kp_nm": {"scale": [0.9, 1.1]},
    "steering.lambda0": {"scale": [0.5, 2]},
    "timeline.0.slew": {"quaternion": {"rotation_deg": [5, 90]}},
    "timeline.1": {"at_s": {"uniform": [0.1, 1]}, "inject": {"unit": "gimbal1", "fault": "stuck"}},
}


@pytest.mark.parametrize("key", DISPERSED)
def test_every_dispersed_key_changes_the_trajectory(key):
    base = precess.load("noumi-table5-1", {"duration_s": 1.5, "sensors.gyro_noise_deg_s": 1e-4})

    def last_state(changes):
        result = precess.run(base.changed(changes))
        return [result[column][-1] for column in ("qw", "qx", "qy", "qz", "wx_rad_s")]

    drawn = draw_case(base, {}, {key: DISPERSED[key]}, "1/1").changes
    assert last_state({}) == last_state({}) != last_state({key: drawn[key]})


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ({"uniform": [5, 2]}, "lower bound first"),
        ({"uniform": [0, 5, 2]}, "two numbers"),
        ({"uniform": ["size", 2]}, "a formula begins with ="),
        ({"log_uniform": [0, 1]}, "above 0"),
        ({"normal": [0, -1]}, "sigma of 0 or more"),
        ({"integer": [0.5, 3]}, "whole numbers"),
        ({"choice": []}, "needs a list"),
        ({"scale": [1, 2]}, "no value here to change"),
        ({"singular": -1}, "allow more"),
        ("1,500", "ambiguous"),
        ("= 2 * '1'", "is text"),
        ("= 1 / 0", "cannot be worked out"),
        ("= 0,5 * 2", "decimals with a point"),
        ("= sqr(2)", "did you mean sqrt"),
        ("= open('notes')", "unknown name open"),
        ("= 9 ** 9 ** 9", "cannot be worked out"),
    ],
)
def test_a_bad_template_is_explained(template, message):
    with pytest.raises(InputError, match=f"variables.x: .*{message}"):
        draws(template, 1)
