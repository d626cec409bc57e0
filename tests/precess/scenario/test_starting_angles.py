import math

import numpy as np
import pytest

import precess

ROOF = {"kind": "roof", "skew_deg": 45}


def start(geometry, **cluster):
    changes = {f"cluster.{key}": value for key, value in cluster.items()}
    scenario = precess.load("roll-60", {"cluster.geometry": geometry, **changes})
    return scenario.cluster.geometry.mounts(), scenario.gimbal_angles()


def test_a_roofs_halves_share_their_gimbal_axes():
    axes = [mount.gimbal_axis for mount in start(ROOF)[0]]
    lean = math.sqrt(0.5)
    assert axes == pytest.approx(np.array([[lean, 0, lean]] * 2 + [[-lean, 0, lean]] * 2))


@pytest.mark.parametrize("travel", [None, [-120, 120]])
@pytest.mark.parametrize(
    "geometry",
    [
        ROOF,
        ROOF | {"units": 6},
        ROOF | {"units": 5},
        {"kind": "box"},
        {"kind": "pyramid", "skew_deg": 90},
        {"kind": "custom", "azimuth_deg": [0, 0, 180, 180], "elevation_deg": [46.4] * 4},
    ],
)
def test_the_default_start_holds_no_momentum_and_is_regular(geometry, travel):
    units = list(zip(*start(geometry, travel_deg=travel), strict=True))
    assert np.sum([m.direction(a) for m, a in units], axis=0) == pytest.approx([0] * 3, abs=1e-12)
    jacobian = [mount.direction(angle + math.pi / 2) for mount, angle in units]
    assert np.linalg.svd(jacobian)[1].prod() > 0.3


def test_zero_angles_are_kept_where_they_are_regular():
    assert start({"kind": "pyramid"})[1] == [0, 0, 0, 0]
