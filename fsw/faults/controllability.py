"""Whether the inputs that are left can turn the body about every free axis."""

from typing import Final

from fsw.estimation.cluster import ClusterState
from fsw.maths.vector import add_outer, cross

LEAST_MEASURE: Final = 1e-3  # for inputs of unit size; less is a plane, but for rounding
# A gimbal that works can leave a singularity, so it is tried at angles that are none by design.
ANY_ANGLES: Final = [1.0, 2.3]  # rad, times the unit's number


def controls_all_axes(cluster: ClusterState, gimbals: int, wheels: int) -> bool:
    """With a bit for each gimbal and each wheel that can be commanded. A torquer always does."""
    return not cluster.units or any(
        _measure(cluster, gimbals, wheels, step) > LEAST_MEASURE for step in ANY_ANGLES
    )


def _measure(cluster: ClusterState, gimbals: int, wheels: int, step: float) -> float:
    gram = cluster.bearing
    for unit in cluster.units:
        steered, mount = gimbals >> unit.index & 1, unit.mount
        spin = mount.direction(step * (unit.index + 1) if steered else unit.servo.angle)
        if steered:
            gram = add_outer(gram, cross(mount.gimbal_axis, spin), 1.0)
        if wheels >> unit.index & 1:
            gram = add_outer(gram, spin, 1.0)
    return cluster.measure(gram)
