"""Reads a `Status`'s fields off the flight software, as plain data. It runs within a cycle."""

import math
from typing import Any

from fsw.maths import quaternion
from precess.session.session import Session


def snapshot(session: Session) -> dict[str, Any]:
    flight = session.flight
    state, cluster, health = flight.state, flight.state.cluster, flight.health
    error = quaternion.angle(quaternion.between(flight.reference.target, state.attitude))
    demands = flight.demands.units
    units = [
        {
            "number": unit.index + 1,
            "angle_deg": math.degrees(unit.servo.angle),
            "rate_rad_s": unit.servo.rate,
            "command_rad_s": demands[unit.index].rate,
            "wheel_nms": unit.momentum_ratio * cluster.wheel_momentum,
            "working": health.units[unit.index].working,
            "health": health.units[unit.index].finding or "ok",
            "gimballed": unit.gimballed,
            "wheel_command_nm": demands[unit.index].wheel_torque if unit.commanded else None,
            "wheel_working": health.units[unit.index].wheel_working,
        }
        for unit in cluster.units
    ]
    return {
        "scenario": session.scenario.name,
        "backend": session.backend.kind,
        "time_s": session.time,
        "mode": flight.modes.mode,
        "safe_reason": flight.modes.safe_reason,
        "tracking": flight.guidance.is_tracking(),
        "stalled": flight.faults.stall_reason(),
        "error_deg": math.degrees(error),
        "euler_deg": _euler_deg(state.attitude),
        "target_euler_deg": _euler_deg(flight.reference.target),
        "rate_deg_s": [math.degrees(rate) for rate in state.rate],
        "singularity": cluster.singularity_measure(health),
        "units": units,
        "signals": {name: x for name, x in session.signals.values.items() if math.isfinite(x)},
        "timing": session.timing(),
        "vitals": {name: x for name, x in session.record.vitals.items() if math.isfinite(x)},
    }


def _euler_deg(attitude: quaternion.Quat) -> list[float]:
    return [math.degrees(angle) for angle in quaternion.to_euler(attitude)]
