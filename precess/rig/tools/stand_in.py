"""Emulators need a plant, and the tools take no scenario. So they get a clamped table."""

import math
from typing import Any

from fsw.maths.vector import clip
from precess.rig.file import Rig
from precess.rig.parts import Gimbal
from precess.rig.wiring import Wiring
from precess.scenario.model import Scenario
from sim.emulators.mechanics import GimbalShaft


def stand_in_scenario(rig: Rig) -> Scenario:
    momenta, gimbals = [wheel.momentum() for wheel in rig.wheels], len(rig.gimbals)
    scenario: dict[str, Any] = {
        "duration_s": 1,
        "spacecraft": {"inertia_kgm2": [1e6 * max(momenta)] * 3, "free_axes": ["z"]},
    }
    if gimbals:
        axes = {"azimuth_deg": [0] * gimbals, "elevation_deg": [90] * gimbals}
        scenario["initial"] = {"gimbal_deg": [clip(0.0, *travel) for travel in rig.travel_deg()]}
        scenario["cluster"] = {
            "geometry": {"kind": "custom"} | axes,
            "momentum_nms": momenta[:gimbals],
            "max_rate_rad_s": rig.limits.gimbal_rate(),
            "max_accel_rad_s2": rig.limits.gimbal_accel(),
            "servo_bandwidth_rad_s": 40,
        }
    if reaction := momenta[gimbals:]:
        scenario["wheels"] = {
            "axes": [[0, 0, 1]] * len(reaction),
            "max_momentum_nms": reaction,
            "max_torque_nm": rig.wheel_torques()[gimbals:],
        }
    return Scenario.from_dict(scenario)


def emulated_shaft(wiring: Wiring, gimbal: Gimbal) -> GimbalShaft | None:
    """For what a person does at a real gimbal: to see it turn, and to put it on its mark."""
    shaft = wiring.emulated.shafts.get(gimbal.motor.name) if wiring.emulated else None
    return shaft if isinstance(shaft, GimbalShaft) else None


def true_angle_deg(shaft: GimbalShaft) -> float:
    return math.degrees((shaft.angle() - shaft.zero) / shaft.ratio)
