import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fsw.guidance.approach import Approach
from fsw.guidance.reference import Reference

START, DURATION = 3.0, 5.0
ROTATION, SPEED, CHANGE = (-0.2, 0.05, 0.1), (0.08, -0.01, -0.03), (0.004, 0.002, -0.001)


def at(time, turning=(0.0, 0.0, 0.0)):
    reference = Reference()
    reference.target = tuple(
        Rotation.from_rotvec(np.multiply(turning, time)).as_quat(scalar_first=True).tolist()
    )
    reference.moving, reference.target_rate = any(turning), turning
    Approach(START, DURATION, ROTATION, SPEED, CHANGE).place(time, reference)
    return reference


def rotation(reference):
    return Rotation.from_quat(reference.attitude, scalar_first=True)


def test_it_begins_as_told_and_ends_at_rest_on_the_target():
    soon = np.add(ROTATION, np.multiply(SPEED, 0.01) + np.multiply(CHANGE, 0.5e-4))
    assert rotation(at(START + 0.01)).as_rotvec() == pytest.approx(soon, abs=1e-8)
    end = at(START + DURATION - 1e-6)
    assert [*rotation(end).as_rotvec(), *end.rate, *end.acceleration] == pytest.approx(
        [0] * 9, abs=1e-5
    )


@pytest.mark.parametrize("turning", [(0.0, 0.0, 0.0), (0.02, -0.05, 0.04)])
@pytest.mark.parametrize("time", [3.5, 5.0, 7.5])
def test_rate_acceleration_and_jerk_are_the_paths_own(time, turning):
    before, now, after = (at(time + step, turning) for step in (-1e-3, 0, 1e-3))
    turn = (rotation(before).inv() * rotation(after)).as_rotvec()
    assert now.rate == pytest.approx(turn / 2e-3, abs=1e-7)
    assert now.acceleration == pytest.approx(np.subtract(after.rate, before.rate) / 2e-3, abs=1e-5)
    jerk = np.subtract(after.acceleration, before.acceleration) / 2e-3
    assert now.jerk == pytest.approx(jerk, abs=0.004)  # it leaves out the turning of the axes
