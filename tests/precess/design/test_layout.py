"""The numbers are from Sivani's chapter 4, or were recomputed with a separate model."""

import math

import numpy as np
import pytest
from pytest import approx

from fsw.vehicle import geometry
from precess.design.layout import Layout
from precess.design.layout_request import LayoutRequest, design_layout
from precess.inputs.errors import InputError

PYRAMID = [18.963, 7.407, 1.778]
WEIBULL = (0.7182, 3831)


def design(**options):
    return design_layout(LayoutRequest(**options))


def printed(azimuths, elevations):
    return Layout(np.radians(azimuths), np.radians(elevations))


def mounts_of(answer):
    angles = (answer["azimuth_deg"], answer["elevation_deg"])
    return geometry.custom(*(np.radians(each).tolist() for each in angles))


@pytest.mark.parametrize(
    ("options", "volumes"),
    [
        ({"weights": (2, 2, 1)}, [18.793, 7.792, 1.950]),
        ({"thomson": True}, PYRAMID),
        ({"charges": "1,1,1,1"}, PYRAMID),
        ({"thomson": True, "weibull": WEIBULL}, [18.742, 7.814, 1.975]),
        ({"charges": "2.969,2.969,1.992,1", "force_power": 1}, [18.694, 7.841, 1.981]),
    ],
)
def test_searches_reach_the_reference_volumes(options, volumes):
    answer = design(**options)
    assert answer["volumes"] == approx(volumes, abs=6e-4)
    # The printed angles, read as the flight software reads them, give the same volumes.
    columns = np.array(
        [v for mount in mounts_of(answer) for v in (mount.spin_axis, mount.transverse_axis)]
    )
    flown = [np.linalg.det(columns[: 2 * k].T @ columns[: 2 * k]) for k in (4, 3, 2)]
    assert flown == approx(volumes, abs=6e-4)


def test_weibull_reliabilities_give_the_papers_charges():
    assert design(thomson=True, weibull=WEIBULL)["charges"] == approx(
        [2.969, 2.969, 1.992, 1], abs=5e-4
    )


def test_the_papers_tables_have_their_volumes():
    first = printed(
        [-35.5817, 123.1275, -110.8036, 16.3646], [104.0802, 174.6545, 81.1653, 65.2555]
    )
    assert first.volumes() == approx([18.793, 7.792, 1.950], abs=6e-4)
    assert first.worst_volumes()[1] == approx(7.156, abs=1e-3)
    second = printed([106.4, -159.3, 36.8, 108.8], [67.1, 34.3, 41.2, 126.3])
    assert second.axis_shares() == approx([3.31, 2.44, 2.25], abs=6e-3)
    third = printed([-105.9232, -34.6072, 34.6454, 85.8490], [16.1586, 104.1907, 65.1489, 100.2938])
    assert third.volumes() == approx([18.787, 7.794, 1.956], abs=6e-4)
    fourth = printed([90, -150, -30, 150, -30], [90, 90, 18, 45.2, 77.8])
    assert fourth.volumes()[0] == approx(36.64, abs=6e-3)


@pytest.mark.parametrize("units", range(3, 9))
def test_a_healthy_cluster_reaches_the_bound_set_by_the_trace(units):
    assert design(units=units, weights=(1, 0, 0))["cost"] == approx((2 * units / 3) ** 3)


def test_the_best_four_units_for_any_failure_are_the_pyramid():
    assert design(weights=(2, 2, 1), worst_case=True)["worst_volumes"] == approx(PYRAMID, abs=6e-4)


def test_the_best_six_units_for_any_failure_are_an_icosahedrons_axes():
    answer = design(units=6, worst_case=True)
    axes = np.array([mount.gimbal_axis for mount in mounts_of(answer)])
    assert abs(axes @ axes.T)[np.triu_indices(6, 1)] == approx(1 / math.sqrt(5), abs=1e-4)
    assert answer["worst_volumes"][1] > design(units=6)["worst_volumes"][1] + 0.5


@pytest.mark.parametrize("axis", range(3))
def test_outside_charges_gather_momentum_on_their_axis(axis):
    weak, strong = (
        design(favour="xyz"[axis], outside_charge=charge)["axis_shares"][axis] for charge in (1, 3)
    )
    assert 8 / 3 + 0.1 < weak < strong


@pytest.mark.parametrize("method", [{"thomson": True}, {"weights": (1, 0, 0)}])
def test_each_zero_momentum_group_cancels_and_the_volume_is_no_less_than_the_papers(method):
    answer = design(zero_momentum="3,2", **method)
    wheels = np.array([mount.direction(0.0) for mount in mounts_of(answer)])
    assert [*wheels[:3].sum(axis=0), *wheels[3:].sum(axis=0)] == approx([0] * 6, abs=1e-5)
    assert answer["volumes"][0] >= 36.64


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": (0, 0, 0)}, "one above 0"),
        ({"weights": (1, math.nan, 0)}, "weights"),
        ({"weights": (1, -1, 1)}, "0 or more"),
        ({"weights": (1, 1, 1), "weibull": WEIBULL}, "not both"),
        ({"weibull": (0, 1)}, "above 0"),
        ({"units": 9}, "3 to 8"),
        ({"units": 5, "charges": "1,1,1"}, "--charges gives 3"),
        ({"charges": "1,one,1"}, "write numbers"),
        ({"charges": "1,0,1"}, "above 0"),
        ({"zero_momentum": "3,1"}, "2 or more"),
        ({"momenta": "1,0,1"}, "momentum above 0"),
        ({"momenta": "1,1,1", "units": 4}, "--momenta gives 3"),
        ({"momenta": "2,1,1,2", "zero_momentum": "2,2"}, "only equal wheels"),
        ({"worst_case": True, "favour": "x"}, "leave out"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        design(**options)


@pytest.mark.parametrize("method", [{"weights": (1, 0, 0)}, {"thomson": True}])
def test_unequal_units_are_laid_out_for_their_momenta(method):
    sizes = np.array([1.0, 1.0, 0.9, 0.7])

    def volume(answer):
        axes = [(mount.spin_axis, mount.transverse_axis) for mount in mounts_of(answer)]
        columns = (sizes[:, None, None] * axes).reshape(-1, 3)
        return np.linalg.det(columns.T @ columns)

    answer, bound = design(momenta="50,50,45,35", **method), (2 * sizes @ sizes / 3) ** 3
    assert answer["volumes"][0] == approx(volume(answer), abs=1e-4)
    assert sum(answer["axis_shares"]) == approx(2 * sizes @ sizes)
    assert volume(design(thomson=True)) < volume(answer) < bound + 1e-4
    assert "thomson" in method or volume(answer) == approx(bound, abs=1e-4)
