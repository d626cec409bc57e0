"""The simulated world of a scenario."""

import math

from fsw.maths.vector import Mat3, multiply, scale, vec3
from precess.assembly.cmgs import build_cmgs
from precess.assembly.sensors import attitude_model, gyro_model
from precess.assembly.vehicle import delay_cycles
from precess.scenario.model import Scenario
from precess.scenario.quantities import inertia_matrix, radians
from sim.air_bearing import AirBearing
from sim.coupled_plant import CoupledPlant
from sim.disturbances import ConstantTorque, Disturbance, GravityGradient, SinusoidalTorque
from sim.flawed_cmg import FlawedCmg
from sim.flexible_mode import FlexibleMode
from sim.plant import Plant
from sim.sensors import SensorModel
from sim.torquer import Torquer


def build_plant(scenario: Scenario) -> Plant:
    plant = _free_plant(scenario)
    if scenario.spacecraft.is_single_axis():
        plant.hold_on_bearing(scenario.spacecraft.free_mask())
    return plant


def _free_plant(scenario: Scenario) -> Plant:
    inertia, initial = _true_inertia(scenario), scenario.initial
    cmgs, flexible = build_cmgs(scenario), scenario.truth.with_preset().flexible_mode
    start = (initial.attitude(), radians(initial.rate_deg_s), _disturbances(scenario, inertia))
    if flexible:
        mode = FlexibleMode(flexible.share, math.tau * flexible.frequency_hz, flexible.damping)
        return CoupledPlant(inertia, cmgs, *start, mode)
    if any(isinstance(cmg, FlawedCmg) for cmg in cmgs):
        return CoupledPlant(inertia, cmgs, *start, None)
    return Plant(inertia, cmgs, *start)


def sensor_model(scenario: Scenario) -> SensorModel:
    sensors = scenario.sensors
    return SensorModel(
        seed=scenario.seed,
        gyro=gyro_model(scenario),
        attitude=attitude_model(scenario),
        encoder_step=sensors.encoder_step(),
        delay_cycles=delay_cycles(scenario),
        undeclared_cycles=round(scenario.truth.with_preset().reading_delay_s * scenario.rate_hz),
        period=1.0 / scenario.rate_hz,
    )


def _true_inertia(scenario: Scenario) -> Mat3:
    """Scaled from both sides, which keeps it symmetric and positive definite."""
    truth = scenario.truth.with_preset()
    x, y, z = inertia_matrix(truth.inertia_kgm2 or scenario.spacecraft.inertia_kgm2)
    factors = truth.inertia_scale
    roots = vec3(map(math.sqrt, factors if isinstance(factors, tuple) else [factors] * 3))
    return (
        multiply(x, scale(roots, roots[0])),
        multiply(y, scale(roots, roots[1])),
        multiply(z, scale(roots, roots[2])),
    )


def _disturbances(scenario: Scenario, inertia: Mat3) -> list[Disturbance]:
    environment = scenario.environment
    sources: list[Disturbance] = [
        SinusoidalTorque(
            wave.amplitude_nm, math.tau * wave.frequency_hz, math.radians(wave.phase_deg)
        )
        for wave in environment.sinusoids
    ]
    if scenario.torquer:
        sources.append(Torquer())
    if environment.torque_nm:
        sources.append(ConstantTorque(environment.torque_nm))
    if environment.orbit_altitude_km:
        sources.append(GravityGradient(inertia, environment.orbit_rate()))
    if table := environment.air_bearing:
        stop = math.radians(table.tilt_stop_deg)
        sources.append(AirBearing(table.mass_kg, table.offset_m, table.drag_nms, stop, inertia))
    return sources
