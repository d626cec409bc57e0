"""A CMG's data, and its wheel's speed."""

import math

import pytest
from faulty import ROLL, fly, found, inject


def altering(**values):
    """From 1 s on, unit 1 reads so."""

    def alter(readings):
        if readings.time >= 1:
            for name, value in values.items():
                setattr(readings.units[0], name, value)

    return alter


@pytest.mark.parametrize(
    ("values", "unit", "finding", "steered"),
    [
        ({"stamp": 0.99}, "gimbal1", "silent", False),
        ({"valid": False}, "gimbal1", "invalid", False),
        ({"angle": math.nan}, "gimbal1", "invalid", False),
        ({"wheel_stamp": 0.99}, "wheel1", "silent", True),
        ({"wheel_valid": False}, "wheel1", "invalid", True),
        ({"wheel_momentum": math.inf}, "wheel1", "invalid", True),
        ({"wheel_momentum": 82.0}, "wheel1", "overspeed", True),
    ],
)
def test_bad_data_are_named_for_what_they_are_within_100_ms(values, unit, finding, steered):
    result = fly(2, [ROLL], tamper=altering(**values))
    assert (found(result), result.mode) == ([(unit, finding)], "degraded")
    assert result.detections[0].at_s <= 1.1
    assert result["gimbal1_powered"][-1] == steered


@pytest.mark.parametrize("timeline", [[ROLL], []], ids=["turning", "at rest"])
def test_silence_is_never_reported_as_a_stuck_gimbal(timeline):
    result = fly(3, [*timeline, inject(1, "gimbal1", "silent")])
    assert found(result) == [("gimbal1", "silent")]


@pytest.mark.parametrize(("silence_s", "findings"), [(0.08, 1), (0.3, 0)])
def test_the_patience_with_silence_can_be_set(silence_s, findings):
    dropout = inject(1, "gimbal1", "silent", duration_s=0.2)
    assert len(fly(2, [dropout], {"fault_manager.silence_s": silence_s}).detections) == findings


def test_a_dying_wheel_is_named_once_it_has_lost_its_tolerance():
    result = fly(4, [inject(1, "wheel3", "spin_down", spin_down_s=10)])
    assert found(result) == [("wheel3", "spin_down")]
    assert result.detections[0].at_s == pytest.approx(1 + 0.05 * 10 + 0.1, abs=0.02)


@pytest.mark.parametrize(("momentum_nms", "findings"), [(68, 0), (40, 4)])
def test_wheels_are_held_to_their_own_speed_if_it_is_near_the_nominal(momentum_nms, findings):
    assert len(fly(1, [], {"truth.momentum_nms": momentum_nms}).detections) == findings


def test_a_unit_that_was_shut_down_is_not_watched():
    result = fly(2, [ROLL], {"cluster.shut_down": [1]}, tamper=altering(stamp=0.0))
    assert (result.detections, result.mode) == ([], "degraded")
