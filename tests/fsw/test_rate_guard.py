import pytest

import precess

LIMIT = 2.0  # °/s
SLENDER = {
    "duration_s": 12,
    "spacecraft": {"inertia_kgm2": [400, 5000, 4800], "max_rate_deg_s": LIMIT},
    "truth.inertia_scale": [0.96, 1.04, 1.0],
    "expect": {},
}


class Pushing:
    def __init__(self, *torque):
        self._torque = torque

    def torque(self, given):
        return self._torque


class Spinning:
    def rates(self, given):
        return [1.0, -0.3, -0.8, 0.5]


@pytest.mark.parametrize(
    "laws",
    [{"control": Pushing(60, 0, 0)}, {"control": Pushing(9, 80, 40)}, {"steering": Spinning()}],
)
def test_no_law_takes_the_body_past_its_limit(laws):
    result = precess.run(precess.load("roll-60", SLENDER), **laws)
    assert 0.9 * LIMIT < result.peak_rate_deg_s < LIMIT and result.mode == "active"
    unguarded = precess.load("roll-60", SLENDER | {"spacecraft.max_rate_deg_s": None})
    assert precess.run(unguarded, **laws).peak_rate_deg_s > 1.2 * LIMIT


@pytest.mark.parametrize("kind", ["agile", "step", "smooth"])
@pytest.mark.parametrize("inertia", [[5000, 5000, 3000], [5000, 4900, 200]])
def test_three_units_slew_within_the_limit(kind, inertia):
    changes = {
        "duration_s": 90,
        "spacecraft": {"inertia_kgm2": inertia, "max_rate_deg_s": LIMIT},
        "cluster.shut_down": [2],
        "timeline.0.slew.euler_deg": [9, 18, 3],
        "guidance.kind": kind,
        "expect": {"settle_deg": 0.01},
    }
    result = precess.run(precess.load("roll-60", changes))
    assert result.passed and result.peak_rate_deg_s < LIMIT and result.detections == []


@pytest.mark.parametrize("torque", [(0.3, 0, 0), (0.1, -0.2, 0.3)])
def test_nor_does_a_law_on_reaction_wheels(torque):
    unguarded = precess.load("reaction-wheels", {"duration_s": 12, "rate_hz": 25, "expect": {}})
    guarded = unguarded.changed({"spacecraft.max_rate_deg_s": LIMIT, "truth.inertia_scale": 0.96})
    result = precess.run(guarded, control=Pushing(*torque))
    assert 0.9 * LIMIT < result.peak_rate_deg_s < LIMIT and result.mode == "active"
    assert precess.run(unguarded, control=Pushing(*torque)).peak_rate_deg_s > 1.2 * LIMIT
