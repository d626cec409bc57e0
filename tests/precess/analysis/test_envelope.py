import math
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from fsw.vehicle.geometry import pyramid
from precess.analysis.envelope import Envelope

AXES = np.eye(3)


def every_momentum(skew, lost, steps=120):
    """Equation 3 of Noumi et al. on a grid of the three working gimbals' angles."""
    angles = np.linspace(0, math.tau, steps, endpoint=False)
    s, c, sb, cb = np.sin(angles), np.cos(angles), math.sin(skew), math.cos(skew)
    wheels = [
        (-cb * s, c, sb * s),
        (-c, -cb * s, sb * s),
        (cb * s, -c, sb * s),
        (c, cb * s, sb * s),
    ]
    a, b, d = (np.array(wheel).T for unit, wheel in enumerate(wheels) if unit != lost)
    return (a[:, None, None] + b[None, :, None] + d[None, None, :]).reshape(-1, 3)


def longest_near(momenta, direction, width=0.03):
    along = momenta @ direction
    return along[(momenta**2).sum(axis=1) - along**2 < width**2].max()


@pytest.mark.parametrize("skew_deg", [10, 28.06, 54.74, 80])
def test_a_healthy_pyramid_matches_the_closed_forms(skew_deg):
    skew = math.radians(skew_deg)
    envelope = Envelope(pyramid(skew))
    expected = [2 + 2 * math.cos(skew), 2 + 2 * math.cos(skew), 4 * math.sin(skew)]
    assert envelope.capacity(AXES) == approx(expected, abs=1e-12)
    assert envelope.reach(AXES) == approx(expected, abs=1e-6)


@pytest.mark.parametrize(("skew_deg", "lost"), [(28.06, 0), (28.06, 1), (54.74, 2), (70, 3)])
def test_a_pyramid_with_a_lost_unit_matches_a_brute_force_search(skew_deg, lost):
    skew = math.radians(skew_deg)
    envelope = Envelope([mount for unit, mount in enumerate(pyramid(skew)) if unit != lost])
    momenta = every_momentum(skew, lost)
    assert envelope.capacity(AXES) == approx(momenta.max(axis=0), abs=2e-3)
    reaches = envelope.reach(AXES)
    assert reaches == approx([longest_near(momenta, axis) for axis in AXES], abs=0.04)

    directions = np.random.default_rng(1).normal(size=(400, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    least, direction = envelope.least_capacity()
    assert least == approx((momenta @ direction).max(), abs=2e-3)
    coarse = every_momentum(skew, lost, steps=40)
    assert least - 0.01 <= (coarse @ directions.T).max(axis=0).min() <= least + 0.1


def test_the_worst_reach_lies_in_a_dent_that_the_capacity_does_not_see():
    skew = math.radians(54.74)
    envelope = Envelope(pyramid(skew)[1:])
    least, direction = envelope.least_reach()
    momenta = every_momentum(skew, 0)
    assert least == approx(longest_near(momenta, direction), abs=0.06)
    assert least < envelope.least_capacity()[0] - 0.2
    # No cell of the sky, about 6° wide, has a shorter longest momentum.
    lengths = np.linalg.norm(momenta, axis=1)
    band = np.floor(9.999 * momenta[:, 2] / np.maximum(lengths, 1e-9)).astype(int) + 10
    sector = np.floor(9.5 * np.arctan2(momenta[:, 1], momenta[:, 0])).astype(int) + 30
    longest = np.zeros((20, 60))
    np.maximum.at(longest, (band, sector), lengths)
    assert least <= longest.min() <= least + 0.25


def test_unequal_units_count_by_their_sizes():
    skew, sizes = math.radians(54.74), [1.0, 0.5, 0.8, 0.5]
    envelope = Envelope(pyramid(skew), sizes)
    cosine, sine = math.cos(skew), math.sin(skew)
    expected = [1.0 + 1.8 * cosine, 1.8 + 1.0 * cosine, 2.8 * sine]
    assert envelope.capacity(AXES) == approx(expected, abs=1e-12)
    # The two that are alike point along x, and the others' z parts cannot quite cancel.
    assert 0.9 * expected[0] < envelope.reach(AXES)[0] < expected[0] - 1e-3


@pytest.mark.parametrize("count", [3, 4, 6])
def test_the_reach_of_reaction_wheels_is_a_linear_programs(count):
    random = np.random.default_rng(count)
    wheels, directions = random.normal(size=(count, 3)) / 2, random.normal(size=(12, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    bounds, cost = [(-1, 1)] * count + [(0, None)], [0] * count + [-1]
    exact = [
        -linprog(cost, A_eq=np.c_[wheels.T, -way], b_eq=[0, 0, 0], bounds=bounds).fun
        for way in directions
    ]
    envelope = Envelope([], wheels=wheels)
    assert envelope.reach(directions) == approx(exact, rel=1e-3)
    corners = np.array(list(product((-1, 1), repeat=count))) @ wheels
    nearest_face = -ConvexHull(corners).equations[:, 3].max()
    assert envelope.least_capacity()[0] == approx(nearest_face)
    assert envelope.least_reach()[0] == approx(nearest_face, rel=1e-3)
