import math

import numpy as np

from fsw.vehicle.geometry import box, pyramid
from precess.analysis.envelope import Envelope
from precess.analysis.resting import RestingPlaces

ENDLESS = (-math.inf, math.inf)


def clearance(mounts, travel, momentum):
    places = RestingPlaces(Envelope(mounts), [travel] * len(mounts), np.array(momentum), 200)
    return places.best_clearance()


def test_three_units_of_a_box_hold_some_momenta_only_on_a_singularity():
    """The third wheel alone gives z, so it must point that way, and the pair must be opposed."""
    assert clearance(box(), ENDLESS, [0, 0, 0]) > 1
    assert clearance(box()[:3], ENDLESS, [0, 0, 1]) < 1e-3


def test_nothing_holds_what_is_beyond_the_envelope_or_the_travel():
    mounts, height = pyramid(math.radians(50)), 4 * math.sin(math.radians(50))
    assert clearance(mounts, ENDLESS, [0, 0, 0.9 * height]) > 0.3
    assert clearance(mounts, ENDLESS, [0, 0, 1.01 * height]) == 0
    assert clearance(mounts, (-1, 1), [0, 0, 0.9 * height]) == 0
