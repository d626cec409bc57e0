import json
import math
from functools import partial

import numpy as np
import pytest
from clusters import steered_rates
from hypothesis import assume, given
from hypothesis import strategies as st
from in_process import command
from oracles import box_momentum, jacobian, pyramid_momentum, stack

import precess

LAWS = ["allocator", "pseudo_inverse", "sr", "gsr", "odsr", "virtual_rotation", "pa1", "pa2"]
BOX = precess.load("meschini-example")  # unit wheels
any_angle = st.floats(-7, 7) | st.sampled_from([k * math.pi / 2 for k in range(-2, 3)])
angle_sets = st.tuples(*[any_angle] * 4).map(np.array)
torques = st.tuples(*[st.floats(-1, 1)] * 3).map(np.array)


@pytest.mark.parametrize(
    ("law", "rates", "hdot", "digits"),
    [
        ("gsr", [0.5114, 0.5114, 0.1510, 0.1510], [-0.9611, 0.0883, 0.1510], 4),
        ("odsr", [0.3417, 0.6833, 0.1302, 0.1736], [-0.9632, 0.0875, 0.1519], 4),
        ("virtual_rotation", [-3.5846, 4.6201, -7.7271, 7.9692], [-0.9731, 0.1445, 0.1211], 4),
        ("pa1", [1.0168, 0, 0.2987, 0], [-0.9555, 0.0891, 0.1493], 4),
        ("pa2", [1.525, -0.508, 0.448, -0.149], [-0.9555, 0.0891, 0.1493], 3),
    ],
)
def test_meschinis_worked_example(law, rates, hdot, digits):
    words = f"steer meschini-example --hdot -1 0 0 --time 15 --set steering.law={law} --json"
    answer = json.loads(command(*words.split()).stdout)
    assert np.round(answer["gimbal_rate_rad_s"], digits).tolist() == rates
    assert np.round(answer["hdot_nm"], 4).tolist() == hdot
    np.testing.assert_allclose(
        np.add(answer["hdot_nm"], answer["unmet_nm"]), [-1, 0, 0], atol=1e-12
    )


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("shut_down", [[], [2], [1, 3, 4]])
def test_rates_are_finite_and_leave_dead_units_alone(law, shut_down):
    changes = {"steering.law": law, "steering.null_motion": {}, "cluster.shut_down": shut_down}
    scenario = BOX.changed(changes)

    @given(angle_sets, torques)
    def check(angles, hdot):
        rates = steered_rates(scenario, angles, hdot)
        assert np.isfinite(rates).all()
        assert not any(rates[number - 1] for number in shut_down)

    check()


@pytest.mark.parametrize("law", LAWS)
def test_the_torque_is_delivered_away_from_singularities(law):
    angles, hdot = np.radians([40, 130, -50, -140]), [0.2, -0.1, 0.3]
    rates = steered_rates(BOX.changed({"steering.law": law}), angles, hdot)
    np.testing.assert_allclose(jacobian(box_momentum, angles) @ rates, hdot, atol=1e-3)


@pytest.mark.parametrize("null_motion", [{"kind": "gradient"}, {"preferred_deg": [10, 20, 30, 40]}])
@pytest.mark.parametrize("kind", ["box", "pyramid"])
def test_null_motion_makes_no_torque_and_goes_the_right_way(kind, null_motion):
    scenario = BOX.changed({"cluster.geometry.kind": kind, "steering.null_motion": null_motion})
    momentum = (
        box_momentum if kind == "box" else partial(pyramid_momentum, skew=math.radians(54.74))
    )

    def merit(angles):
        if "preferred_deg" in null_motion:
            return -np.sum((angles - np.radians(null_motion["preferred_deg"])) ** 2)
        return np.linalg.det(jacobian(momentum, angles) @ jacobian(momentum, angles).T)

    moved = []

    @given(angle_sets)
    def check(angles):
        columns = jacobian(momentum, angles)
        assume(np.linalg.det(columns @ columns.T) > 0.05)
        rates = steered_rates(scenario, angles, [0, 0, 0])
        assert np.abs(columns @ rates).max() < 1e-7
        assert merit(angles + 1e-3 * rates) >= merit(angles) - 1e-8
        moved.append(np.abs(rates).max())

    check()
    assert max(moved) > 0.02


@pytest.mark.parametrize("law", LAWS)
def test_a_gimbal_at_its_stop_is_left_out_until_the_torque_takes_it_off(law):
    angles = np.radians([40, 130, -50, -140])
    changes = {"steering.law": law, "initial.gimbal_deg": [40, 130, -50, -140]}
    scenario = BOX.changed({**changes, "cluster.travel_deg": [-170, 130]})
    columns = jacobian(box_momentum, angles)
    inward = 0.1 * columns[:, 1]
    pushed, released = (steered_rates(scenario, angles, hdot) for hdot in (inward, -inward))
    assert pushed[1] <= 0
    assert released[1] < -0.01
    np.testing.assert_allclose(columns @ pushed, inward, atol=1e-3)
    np.testing.assert_allclose(columns @ released, -inward, atol=1e-3)


def test_gsr_stays_locked_where_the_pairs_point_the_same_way():
    result = precess.run("meschini-pitch-gsr")
    np.testing.assert_allclose(result["gimbal1_rad"], result["gimbal2_rad"], atol=1e-9)
    assert result.tracking_error_deg > 1
    assert np.abs(stack(result, "unmet_{}_nm")).max() > 1


@pytest.mark.parametrize("law", ["odsr", "pa1", "pa2", "virtual-rotation"])
def test_the_other_laws_escape_and_track_the_pitch(law):
    result = precess.run(f"meschini-pitch-{law}")
    assert result.tracking_error_deg < 0.02
    assert result["singularity"].mean() > 0.5


BOX_SINGULARITIES = {  # Meschini et al., section 2
    "both pairs together": [80, 80, 260, 260],
    "first opposed, second together": [30, 210, 100, 100],
    "first together, second opposed": [100, 100, 30, 210],
    "both pairs opposed": [30, 210, 70, 250],
    "first together along x": [0, 0, 60, -110],
    "first opposed along x": [0, 180, 60, -110],
    "second together along z": [60, -110, 0, 0],
    "second opposed along z": [60, -110, 0, 180],
}


@pytest.mark.parametrize("law", ["pa1", "pa2"])
@pytest.mark.parametrize("kind", BOX_SINGULARITIES)
def test_pair_separation_escapes_every_kind_of_box_singularity(kind, law):
    angles = BOX_SINGULARITIES[kind]
    assert np.linalg.svd(jacobian(box_momentum, np.radians(angles)))[1][-1] < 1e-8
    result = precess.run(precess.load(f"meschini-pitch-{law}", {"initial.gimbal_deg": angles}))
    assert result["singularity"].max() > 0.5
    # With two wheels' momentum stored across the pitch axis, the profile leaves the envelope. What
    # the integral takes up meanwhile fades with Kp / Ki, which is 25 s.
    assert result.final_error_deg < (0.02 if "together along" in kind else 0.01)
    assert result.tracking_error_deg < (3 if "together along" in kind else 0.03)


def test_pairs_are_found_from_the_geometry():
    """A box with its units in another order, and one gimbal axis reversed."""
    geometry = {"kind": "custom", "azimuth_deg": [0, 0, 0, 180], "elevation_deg": [0, 90, 0, 90]}
    scenario = BOX.changed({"cluster.geometry": geometry, "steering.law": "pa1"})
    rates = steered_rates(scenario, np.radians([70, 30, 70, 150]), [1, 0.3, 0.2])
    assert np.flatnonzero(rates).tolist() == [0, 1]


def test_a_cluster_without_pairs_is_refused():
    with pytest.raises(precess.InputError, match=r"steering\.law: pa2 needs a pair"):
        precess.load("roll-60", {"steering.law": "pa2"})


def test_steer_shows_the_wheels_torques():
    answer = json.loads(
        command(*["steer", "reaction-wheels", "--hdot", "0.1", "0.05", "-0.1", "--json"]).stdout
    )
    axes = np.array([[1, 0, 0.7], [0, 1, 0.7], [-1, 0, 0.7], [0, -1, 0.7]]) / np.hypot(1, 0.7)
    assert answer["gimbal_rate_rad_s"] == []
    np.testing.assert_allclose(answer["wheel_torque_nm"] @ axes, answer["hdot_nm"], atol=1e-12)
    np.testing.assert_allclose(answer["hdot_nm"], [0.1, 0.05, -0.1], atol=1e-3)
