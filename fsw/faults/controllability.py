"""Whether the inputs that are left can turn the body about every free axis."""

from typing import Final

from fsw.estimation.cluster import ClusterState
from fsw.faults.inputs import input_bit, members
from fsw.maths.vector import add_outer, cross

LEAST_MEASURE: Final = 1e-3  # for inputs of unit size; less is a plane, but for rounding
# A gimbal that works can leave a singularity, so it is tried at angles that are none by design.
ANY_ANGLES: Final = [1.0, 2.3]  # rad, times the unit's number


def controls_all_axes(cluster: ClusterState, inputs: int) -> bool:
    """A torquer always does."""
    return not cluster.units or any(
        _measure(cluster, inputs, step) > LEAST_MEASURE for step in ANY_ANGLES
    )


def needed_inputs(cluster: ClusterState, inputs: int) -> int:
    """Those without which an axis would be lost."""
    if not controls_all_axes(cluster, inputs):
        return 0
    bits = [input_bit(device, index) for device, index in members(inputs)]
    return sum(bit for bit in bits if not controls_all_axes(cluster, inputs & ~bit))


def loss_of_axes(cluster: ClusterState) -> str:
    if cluster.free_count == 3.0:
        return "three-axis control is gone"
    return "control of the free axis is gone"


def _measure(cluster: ClusterState, inputs: int, step: float) -> float:
    gram = cluster.bearing
    for unit in cluster.units:
        steered, mount = inputs & input_bit("gimbal", unit.index), unit.mount
        spin = mount.direction(step * (unit.index + 1) if steered else unit.servo.angle)
        if steered:
            gram = add_outer(gram, cross(mount.gimbal_axis, spin), 1.0)
        if inputs & input_bit("wheel", unit.index):
            gram = add_outer(gram, spin, 1.0)
    return cluster.measure(gram)
