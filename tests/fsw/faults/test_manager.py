"""Each response, beside the same flight without it."""

import itertools

import numpy as np
import pytest
from faulty import (
    ROLL,
    STATION,
    UNWATCHED,
    fly,
    found,
    inject,
    modes,
    said,
    scenario,
    vectors,
)

import precess

SMALL_SLEW = {"at_s": 0, "slew": {"euler_deg": [20, 10, 10]}}


def both(seconds, timeline, changes=None, **more):
    changes = changes or {}
    return (fly(seconds, timeline, changes | off, **more) for off in ({}, UNWATCHED))


def directions(angles):
    """Of each wheel's momentum, for true angles that are given unit by unit."""
    mounts = scenario(1, []).cluster.geometry.mounts()
    return [
        np.multiply.outer(np.cos(angle), mount.spin_axis)
        + np.multiply.outer(np.sin(angle), mount.transverse_axis)
        for mount, angle in zip(mounts, angles, strict=True)
    ]


def momentum_error(result):
    """At the end, in wheels: the cluster's believed momentum against its true gimbal angles."""
    angles = [result[f"gimbal{n}_rad"][-1] for n in (1, 2, 3, 4)]
    return np.linalg.norm(vectors(result, "h{}_nms")[-1] / 75 - sum(directions(angles)))


@pytest.mark.parametrize("example", ["stuck-gimbal", "runaway-gimbal"])
def test_the_example_passes(example):
    assert precess.run(example).passed


def test_with_the_fault_manager_off_the_runaway_example_never_settles():
    result = precess.run(precess.load("runaway-gimbal", UNWATCHED | {"duration_s": 300}))
    assert result.settling_time_s is None


def test_a_stuck_unit_is_no_longer_steered_but_its_momentum_counts():
    managed, unmanaged = both(45, [ROLL, inject(1, "gimbal1", "stuck")])
    assert not managed["gimbal1_cmd_rad_s"][150:].any()
    assert unmanaged["gimbal1_cmd_rad_s"][150:].any()
    assert momentum_error(managed) < 1e-4
    assert managed.settling_time_s < (unmanaged.settling_time_s or np.inf)


def test_a_runaway_is_powered_off_before_it_has_gone_far():
    managed, unmanaged = both(10, [inject(1, "gimbal2", "runaway")])
    assert np.ptp(managed["gimbal2_rad"]) < 0.1 < 8 < np.ptp(unmanaged["gimbal2_rad"])
    assert managed["error_deg"].max() < 0.1 < 1 < unmanaged["error_deg"].max()


@pytest.mark.parametrize("fault", ["encoder_frozen", "encoder_bias"])
def test_the_momentum_stays_right_when_an_encoder_lies(fault):
    managed, unmanaged = both(4, [ROLL, inject(0.5, "gimbal1", fault)])
    assert momentum_error(managed) < 0.003 < 0.08 < momentum_error(unmanaged)
    assert managed["gimbal1_powered"][-1] == (fault == "encoder_bias")


def test_a_weak_unit_is_reweighted_so_that_the_torque_is_the_one_believed():
    def torque_error(result):
        felt = np.gradient(vectors(result, "w{}_rad_s") * [5000, 5000, 3000], 0.01, axis=0)
        return np.linalg.norm(felt - vectors(result, "delivered_{}_nm"), axis=1)[200:400].mean()

    managed, unmanaged = both(5, [ROLL, inject(0, "gimbal1", "degraded", effectiveness=0.4)])
    assert torque_error(managed) < torque_error(unmanaged) / 2


def test_a_unit_too_weak_to_be_of_use_is_taken_out():
    result = fly(3, [ROLL, inject(0, "gimbal1", "degraded", effectiveness=0.1)])
    assert (found(result), result["gimbal1_powered"][-1]) == ([("gimbal1", "degraded")], 0)


def test_a_dying_wheel_is_absorbed_and_then_left_alone():
    managed, unmanaged = both(60, [inject(1, "wheel2", "spin_down")])
    assert managed["error_deg"].max() < 1
    assert managed.final_error_deg < 0.01
    assert (managed["gimbal2_powered"][-1], unmanaged["gimbal2_powered"][-1]) == (0, 1)


@pytest.mark.parametrize(("when_lost", "switched"), [([1], True), ([2], False), ([1, 2], False)])
def test_the_gains_switch_to_the_set_for_exactly_the_units_that_are_out(when_lost, switched):
    feeble = {"when_lost": when_lost, "control": {"law": "pd", "kp_nm": 1e-6, "kd_nms": 1e-6}}
    result = fly(2, [ROLL, inject(1, "gimbal1", "stuck")], {"gain_sets": [feeble]})
    wanted = np.linalg.norm(vectors(result, "wanted_{}_nm"), axis=1)
    assert (wanted[-1] < wanted[100] / 100) == switched
    assert any(event.name == "gain_set" for event in result.events) == switched


@pytest.mark.parametrize(("first", "second"), list(itertools.combinations((1, 2, 3, 4), 2)))
def test_a_second_failure_damps_the_rates_until_no_nearby_angles_do_better(first, second):
    faults = [inject(1, f"gimbal{first}", "silent"), inject(3, f"gimbal{second}", "silent")]
    managed, unmanaged = both(40, [ROLL, *faults])
    assert (managed.mode, unmanaged.mode) == ("safe", "active")
    # The total momentum is zero, so the body's is whatever the four wheels leave over.
    nearby = iter(np.meshgrid(*[np.radians(np.arange(-15, 15, 0.5))] * 2))
    angles = [
        managed[f"gimbal{n}_rad"][-1] + (0 if n in (first, second) else next(nearby))
        for n in (1, 2, 3, 4)
    ]
    least = np.linalg.norm(75 * sum(directions(angles)) / [5000, 5000, 3000], axis=-1).min()
    assert np.linalg.norm(vectors(managed, "w{}_rad_s")[-1]) < least + 0.01 * 75 / 5000


def test_a_cluster_of_six_points_on_after_two_failures():
    faults = [inject(0.5, "gimbal1", "runaway"), inject(1, "gimbal4", "silent")]
    result = fly(20, [SMALL_SLEW, *faults], {"cluster.geometry.units": 6}, STATION)
    assert (result.mode, result.final_error_deg < 0.01) == ("degraded", True)


def test_three_axes_must_be_back_before_pointing_resumes():
    faults = [inject(1, f"gimbal{n}", "runaway", duration_s=1) for n in (1, 2)]
    resumes = [{"at_s": at_s, "resume": True} for at_s in (3, 5)]
    restore = {"at_s": 4, "restore": "gimbal2"}
    result = fly(25, [SMALL_SLEW, *faults, *resumes, restore], example=STATION)
    assert said(result, "refused") == ["three-axis control is gone"]
    assert (modes(result), result.final_error_deg < 0.01) == (
        ["active", "degraded", "safe", "degraded"],
        True,
    )


@pytest.mark.parametrize(
    "fault", ["stuck", "degraded", "runaway", "encoder_frozen", "encoder_bias"]
)
def test_a_repaired_gimbal_comes_back_only_when_an_operator_says_so(fault):
    timeline = [ROLL, inject(0.5, "gimbal1", fault), {"at_s": 3, "clear": "gimbal1"}]
    assert fly(10, timeline).mode == "degraded"
    result = fly(60, [*timeline, {"at_s": 4, "restore": "gimbal1"}])
    assert (result.mode, result.final_error_deg < 0.01) == ("active", True)
    assert np.ptp(result["gimbal1_rad"][400:]) > 0.5
    assert momentum_error(result) < 0.003


def test_a_gimbal_that_is_restored_unrepaired_is_found_again():
    result = fly(4, [ROLL, inject(0.5, "gimbal1", "stuck"), {"at_s": 1, "restore": "gimbal1"}])
    assert (found(result), result.mode) == ([("gimbal1", "stuck")] * 2, "degraded")


def test_a_wheel_comes_back_once_it_is_at_speed():
    dying = inject(1, "wheel2", "spin_down", spin_down_s=5, duration_s=6)
    result = fly(30, [dying, *({"at_s": at_s, "restore": "wheel2"} for at_s in (9.5, 13))])
    assert said(result, "refused") == [
        "its wheel holds 50% of its momentum; wait until it is at speed"
    ]
    assert (result.mode, result.final_error_deg < 0.01) == ("active", True)


@pytest.mark.parametrize(("unit", "why"), [("gimbal1", "good standing"), ("imu", "as soon as")])
def test_there_must_be_something_to_restore(unit, why):
    assert why in said(fly(0.1, [{"at_s": 0, "restore": unit}]), "refused")[0]
