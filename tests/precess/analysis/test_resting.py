import math

import numpy as np
import pytest

from fsw.vehicle.geometry import box, fixed, pyramid, twin
from precess.analysis.resting import RestingPlaces, UnitRange

PYRAMID, HEIGHT = pyramid(math.radians(50)), 4 * math.sin(math.radians(50))


def places(mounts, wanted, free_axes=(1, 1, 1), **ranges):
    units = [UnitRange(mount, **ranges) for mount in mounts]
    return RestingPlaces(units, np.array(wanted, float), 100, free_axes=free_axes)


def test_three_units_of_a_box_hold_some_momenta_only_on_a_singularity():
    """The third wheel alone gives z, so it must point that way, and the pair must be opposed."""
    assert places(box(), [0, 0, 0]).best_clearance() > 1
    assert places(box()[:3], [0, 0, 1]).best_clearance() < 1e-3


def test_nothing_holds_what_is_beyond_the_envelope_or_the_travel():
    assert places(PYRAMID, [0, 0, 0.9 * HEIGHT]).best_clearance() > 0.3
    assert places(PYRAMID, [0, 0, 1.01 * HEIGHT]).best_clearance() == 0
    assert places(PYRAMID, [0, 0, 0.9 * HEIGHT], travel=(-1, 1)).best_clearance() == 0


@pytest.mark.parametrize("top", [1.0, 1.3])
def test_the_envelope_grows_with_the_wheels_range(top):
    assert places(PYRAMID, [0, 0, 0.99 * top * HEIGHT], momentum=(0.5, top)).shortfall() == 0
    beyond = places(PYRAMID, [0, 0, top * HEIGHT + 0.2], momentum=(0.5, top))
    assert beyond.shortfall() == pytest.approx(0.2, abs=1e-4)


def test_three_reaction_wheels_hold_a_cube():
    wheels = [fixed(tuple(axis)) for axis in np.eye(3).tolist()]
    found = places(wheels, [1.3, -1.4, 0.5], travel=(0, 0), momentum=(-1, 1))
    assert found.shortfall() == pytest.approx(0.5, abs=1e-4)


def test_a_bearing_holds_what_is_not_about_its_axis():
    assert places(twin(), [5, 5, 1.9], free_axes=(0, 0, 1)).shortfall() == 0


def test_shortfall_is_the_distance_to_what_a_box_can_hold():
    assert places(box(), [1, 1, 1]).shortfall() == 0
    assert places(box(), [0, 4.5, 0]).shortfall() == pytest.approx(0.5, abs=1e-4)
    assert places(box()[:1], [0, 0, 0]).shortfall() == pytest.approx(1)
