"""How far the table will tilt if it is braked from now on."""

import math
from typing import Final

from fsw.maths.quaternion import tilt, turned
from fsw.maths.vector import (
    Vec3,
    add_outer,
    add_symmetric,
    dot,
    inverse,
    norm,
    scale,
    transform,
    zero_matrix,
    zeros,
)
from precess.rig.bench import Bench

HORIZON = 3.0  # s; a table that cannot be braked is followed for this long, at least
STEP: Final = 0.05  # s
MOST_STEPS: Final = 100.0
USABLE: Final = 0.5  # of the wheels' momentum along the axis: the torque across it must cancel
SOFTENING: Final = 1e-3  # for reaction wheels that do not span all three axes
REACTION_CYCLES: Final = 5  # to believe the interlock, and to reach the drives


def tilt_at_rest(bench: Bench, limit: float) -> float:
    """Or the present tilt, where the limit is out of reach anyway."""
    attitude, rate = bench.sensor.attitude, bench.sensor.rate
    speed = norm(rate)
    horizon = HORIZON
    for wheel in bench.reaction_wheels:  # from one end of its range to the other
        horizon = max(horizon, 2.0 * wheel.ramp_time)
    if speed == 0.0 or tilt(attitude) + speed * horizon < limit:
        return tilt(attitude)
    axis = scale(rate, 1.0 / speed)
    angle = min(_braking_angle(bench, axis, speed, horizon), 0.5 * math.pi)
    return tilt(turned(attitude, scale(axis, angle)))


def _braking_angle(bench: Bench, axis: Vec3, speed: float, horizon: float) -> float:
    """Each gimbal turns its wheel toward the body's momentum at the rate limit.

    One that is turning the other way must stop first, and speeds the body up until then.
    Unlike the present torque, this holds on a singularity and at saturation too.
    """
    vehicle, cluster = bench.vehicle, bench.vehicle.cluster
    load = transform(vehicle.inertia, axis)
    inertia, wheels = norm(load), []
    for gimbal, wheel in zip(bench.gimbals, bench.cmg_wheels, strict=True):
        if gimbal.motor.ready:
            mount, (lowest, highest) = cluster.units[gimbal.index].mount, bench.travel[gimbal.index]
            along, across = dot(load, mount.spin_axis), dot(load, mount.transverse_axis)
            off = math.remainder(math.atan2(across, along) - gimbal.angle, math.tau)
            room = highest - gimbal.angle if off > 0.0 else gimbal.angle - lowest
            size = USABLE * wheel.speed() * wheel.full_momentum * math.hypot(along, across)
            away = max(-gimbal.rate if off > 0.0 else gimbal.rate, 0.0)
            most = max(min(abs(off), room), 0.0)
            wheels.append((size / (inertia * inertia), abs(off), most, away))
    ramp = 0.5 * cluster.max_rate / cluster.max_accel
    latency = cluster.lag + REACTION_CYCLES * vehicle.period
    angle = speed * (latency + ramp)
    torque, momentum = _reaction_wheels_give(bench, scale(load, 1.0 / inertia))
    each = max(STEP, horizon / MOST_STEPS)
    for step in range(round(horizon / each)):
        time = each * (step + 0.5)
        braked = min(torque * time, momentum) / inertia
        for size, off, most, away in wheels:
            stopping = away / cluster.max_accel
            turn = cluster.max_rate * max(time - stopping, 0.0) - away * (latency + 0.5 * stopping)
            braked += size * (math.cos(off - min(turn, most)) - math.cos(off))
        if braked >= speed:
            break
        angle += (speed - braked) * each
    return angle


def _reaction_wheels_give(bench: Bench, direction: Vec3) -> tuple[float, float]:
    """The torque and the momentum along a direction, with least squares sharing them out."""
    units, gram = bench.vehicle.cluster.units, zero_matrix()
    wheels = [wheel for wheel in bench.reaction_wheels if wheel.motor.ready]
    if not wheels:
        return 0.0, 0.0
    for wheel in wheels:
        gram = add_outer(gram, units[wheel.index].mount.spin_axis, 1.0)
    pull = transform(inverse(add_symmetric(gram, SOFTENING, zeros())), direction)
    torque, momentum, along = math.inf, math.inf, 0.0
    for wheel in wheels:
        axis, spec = units[wheel.index].mount.spin_axis, units[wheel.index].wheel
        share = dot(axis, pull)
        if spec is not None and share != 0.0:
            room = spec.highest_momentum - math.copysign(1.0, share) * wheel.momentum()
            torque = min(torque, spec.max_torque / abs(share))
            momentum = min(momentum, max(room, 0.0) / abs(share))
            along += share * dot(axis, direction)
    return (torque * along, momentum * along) if along > 0.0 else (0.0, 0.0)
