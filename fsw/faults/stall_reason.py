"""Why a vehicle has stalled. It is read from the state, so it holds for any steering law."""

import math
from typing import Final

from fsw.commands import unit_name
from fsw.estimation.envelope import EnvelopeReach
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import between, tilt, to_body
from fsw.maths.vector import (
    Mat3,
    Vec3,
    add_outer,
    adjugate,
    determinant,
    norm,
    scale,
    sub,
    transform,
    zero_matrix,
    zeros,
)
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

NEARLY: Final = 0.95  # of the envelope, the torquer's limit or the tilt limit
STOP_MARGIN: Final = math.radians(5.0)  # steering and the limiter brake before the stop itself
SINGULAR: Final = 0.15  # the least singular value of the Jacobian, for wheels of unit momentum
ENVELOPE_STEPS: Final = 20  # for its iteration to settle from cold


def stall_reason(
    vehicle: Vehicle, state: State, health: Health, reference: Reference
) -> tuple[str, str]:
    """The reason and its evidence. Of several, the one that is hardest to get round comes first."""
    cluster, working = state.cluster, health.working_count()
    if not cluster.units:
        x, y, z = state.torquer_torque
        if max(abs(x), abs(y), abs(z)) > NEARLY * vehicle.torquer_limit:
            return "saturated", "the torquer is at its limit"
    elif working < 3:
        return "too few units", f"only {working} can be steered"
    elif evidence := _saturation(state, health, reference):
        return "saturated" if working == len(cluster.units) else "too few units", evidence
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
    held = sub(momentum, cluster.fixed_momentum(health))
    if norm(held) == 0.0:
        return 0.0
    envelope, direction, reach = EnvelopeReach(), scale(held, 1.0 / norm(held)), 0.0
    for _ in range(ENVELOPE_STEPS):
        reach = envelope.reach(cluster, health, zeros(), direction)
    return norm(held) / max(reach, 1e-3 * norm(held))


def _blockage(state: State, health: Health) -> tuple[str, str] | None:
    """A gimbal on its stop is a reason only if the others cannot make every torque without it."""
    free, stopped = zero_matrix(), []
    for unit in state.cluster.units:
        if health.units[unit.index].working:
            angle = unit.servo.angle
            if min(angle - unit.lowest_angle, unit.highest_angle - angle) < STOP_MARGIN:
                stopped.append(
                    f"{unit_name('gimbal', unit.index)} is at {math.degrees(angle):.0f}°"
                )
            else:
                free = add_outer(free, unit.column, 1.0)
    if _least_gain(free) > SINGULAR:
        return None
    if stopped:
        return "end stop", ", ".join(stopped)
    return "singular", "the gimbals can make almost no torque about one axis"


def _least_gain(gram: Mat3) -> float:
    """The root of the least eigenvalue, closely so where that is small."""
    minors = adjugate(gram)
    total = minors[0][0] + minors[1][1] + minors[2][2]
    return math.sqrt(max(determinant(gram), 0.0) / (total + 1e-9))
