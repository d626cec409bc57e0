"""`precess steer`"""

import json
import math
from typing import Annotated

import typer

from precess.cli.options import Json, ScenarioName, Settings
from precess.inputs.errors import InputError


def steer(
    scenario: ScenarioName,
    hdot: Annotated[
        tuple[float, float, float],
        typer.Option(metavar="X Y Z", help="The wanted rate of the units' momentum, in N m."),
    ],
    time: Annotated[float, typer.Option(help="In seconds; it sets the dither's phase.")] = 0.0,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Show what the steering law asks for at the initial angles and speeds, before the limiter."""
    from fsw.estimation.state import State
    from fsw.guidance.reference import Reference
    from fsw.maths.vector import sub
    from fsw.steering.rates import momentum_rate
    from fsw.vehicle.health import Health
    from precess.assembly.steering import build_steering
    from precess.assembly.user_laws import UserLaws
    from precess.assembly.vehicle import build_vehicle
    from precess.scenario.files import load

    if not math.hypot(*hdot, time) < 1e12:
        raise InputError("--hdot and --time take finite numbers below 1e12")
    loaded = load(scenario, settings or ())
    if not loaded.unit_count():
        raise InputError(
            f"{scenario}: cluster: is needed for steering, or wheels; this vehicle has a torquer"
        )
    vehicle = build_vehicle(loaded)
    state = State(vehicle)
    cluster, state.time = state.cluster, time
    for unit, angle in zip(cluster.units, loaded.gimbal_angles(), strict=True):
        unit.servo.angle = angle
    gimbals, wheel = loaded.gimbal_count(), cluster.wheel_momentum
    for unit, momentum in zip(
        cluster.units[gimbals:], loaded.initial.wheel_nms or (), strict=False
    ):
        unit.momentum_ratio = momentum / wheel
    cluster.update()
    steering = build_steering(loaded.steering, vehicle, UserLaws())
    rates = steering.solve(state, Health(vehicle.cluster), Reference(), hdot)
    made = momentum_rate(cluster, rates)
    answer = {
        "gimbal_rate_rad_s": [wanted.rate for wanted in rates[:gimbals]],
        "wheel_torque_nm": [wheel * wanted.wheel_rate for wanted in rates],
        "hdot_nm": list(made),
        "unmet_nm": list(sub(hdot, made)),
    }
    if as_json:
        print(json.dumps(answer))
        return
    if not any(unit.commanded for unit in cluster.units):
        del answer["wheel_torque_nm"]
    if not gimbals:
        del answer["gimbal_rate_rad_s"]
    for name, values in answer.items():
        print(f"{name:18}", *(f"{value:10.4f}" for value in values))
