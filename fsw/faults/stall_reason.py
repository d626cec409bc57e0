"""Why a vehicle has stalled. It is read from the state, so it holds for any steering law."""

import math
from typing import Final

from fsw.commands import unit_name
from fsw.estimation.cluster import UnitState
from fsw.estimation.envelope import EnvelopeReach
from fsw.estimation.state import State
from fsw.faults.controllability import controls_all_axes, loss_of_axes
from fsw.faults.inputs import working_inputs
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import between, tilt, to_body
from fsw.maths.vector import (
    Mat3,
    Vec3,
    add_outer,
    adjugate,
    determinant,
    multiply,
    norm,
    scale,
    sub,
    transform,
    zeros,
)
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

NEARLY: Final = 0.95  # of the envelope, a torque limit, a wheel's range or the tilt limit
STOP_MARGIN: Final = math.radians(5.0)  # steering and the limiter brake before the stop itself
SINGULAR: Final = 0.15  # the least singular value of the Jacobian, for wheels of unit momentum
ENVELOPE_STEPS: Final = 20  # for its iteration to settle from cold


def stall_reason(
    vehicle: Vehicle, state: State, health: Health, reference: Reference
) -> tuple[str, str]:
    """The reason and its evidence. Of several, the one that is hardest to get round comes first."""
    cluster, inputs = state.cluster, working_inputs(health)
    if not cluster.units:
        x, y, z = state.torquer_torque
        if max(abs(x), abs(y), abs(z)) > NEARLY * vehicle.torquer_limit:
            return "saturated", "the torquer is at its limit"
    elif not controls_all_axes(cluster, inputs):
        return "too few units", loss_of_axes(cluster)
    elif evidence := _saturation(state, health, reference):
        whole = inputs == working_inputs(Health(vehicle.cluster)) and not health.lost
        return "saturated" if whole else "too few units", evidence
    elif blocked := _blockage(state, health):
        return blocked
    if tilt(state.attitude) > NEARLY * vehicle.max_tilt:
        return "tilt limit", f"the tilt is {math.degrees(tilt(state.attitude)):.1f}°"
    return (
        "not known",
        "the actuators can do more; look at the laws, friction and outside torque",
    )


def _saturation(state: State, health: Health, reference: Reference) -> str:
    there = to_body(between(state.attitude, reference.target), state.total_momentum())
    there = sub(there, transform(state.inertia, reference.target_rate))
    for what, momentum in (
        ("the target needs", there),
        ("the cluster has", state.cluster.momentum),
    ):
        if (share := _envelope_share(state, health, momentum)) > NEARLY:
            return f"{what} {share:.0%} of the momentum that the working units can hold"
    return ""


def _envelope_share(state: State, health: Health, momentum: Vec3) -> float:
    cluster = state.cluster
    held = multiply(sub(momentum, cluster.fixed_momentum(health)), cluster.free_axes)
    if norm(held) == 0.0:
        return 0.0
    envelope, direction, reach = EnvelopeReach(), scale(held, 1.0 / norm(held)), 0.0
    for _ in range(ENVELOPE_STEPS):
        reach = envelope.reach(cluster, health, zeros(), direction)
    return norm(held) / max(reach, 1e-3 * norm(held))


def _blockage(state: State, health: Health) -> tuple[str, str] | None:
    """An input at its limit is a reason only if the others cannot make every torque without it."""
    free, stopped, spent = state.cluster.bearing, [], []
    for unit in state.cluster.units:
        unit_health, angle = health.units[unit.index], unit.servo.angle
        if unit_health.working:
            if min(angle - unit.lowest_angle, unit.highest_angle - angle) < STOP_MARGIN:
                stopped.append(
                    f"{unit_name('gimbal', unit.index)} is at {math.degrees(angle):.0f}°"
                )
            else:
                free = add_outer(free, unit.column, 1.0)
        if unit_health.wheel_working:
            if limit := _wheel_limit(unit, unit_health.wheel_effectiveness):
                spent.append(f"{unit_name('wheel', unit.index)} is at {limit}")
            else:
                free = add_outer(free, unit.spin, 1.0)
    if _least_gain(free) > SINGULAR:
        return None
    if stopped:
        return "end stop", ", ".join(stopped)
    if spent:
        return "saturated", ", ".join(spent)
    return "singular", "the units can make almost no torque about one axis"


def _wheel_limit(unit: UnitState, effectiveness: float) -> str:
    if abs(unit.momentum_ratio - unit.middle_ratio()) > NEARLY * unit.half_range():
        return "the end of its range"
    if abs(unit.wheel_rate - unit.wheel_offset) > NEARLY * effectiveness * unit.max_wheel_rate:
        return "its torque limit"
    return ""


def _least_gain(gram: Mat3) -> float:
    """The root of the least eigenvalue, closely so where that is small."""
    minors = adjugate(gram)
    total = minors[0][0] + minors[1][1] + minors[2][2]
    return math.sqrt(max(determinant(gram), 0.0) / (total + 1e-9))
