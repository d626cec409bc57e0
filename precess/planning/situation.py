"""The vehicle as a cycle finds it, as plain data that can go to another process."""

from dataclasses import dataclass

from fsw.estimation.state import State
from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3
from fsw.vehicle.health import Health
from precess.assembly.vehicle import build_vehicle
from precess.scenario.model import Scenario
from precess.scenario.quantities import radians


@dataclass(frozen=True)
class UnitSituation:
    angle: float
    rate: float
    demand: float
    momentum_ratio: float  # the wheel's, over the nominal
    effectiveness: float  # zero if the unit is disabled


@dataclass(frozen=True)
class Situation:
    time: float
    attitude: Quat
    rate: Vec3
    units: tuple[UnitSituation, ...]


def estimated(state: State, health: Health, demands: list[float]) -> Situation:
    """What the flight software knew in its latest cycle, which began with these demands."""
    units = tuple(
        UnitSituation(
            unit.servo.angle,
            unit.servo.rate,
            demands[unit.index],
            unit.momentum_ratio,
            health.units[unit.index].usable_effectiveness(),
        )
        for unit in state.cluster.units
    )
    return Situation(state.time, state.attitude, state.rate, units)


def initial(scenario: Scenario) -> Situation:
    """What the scenario promises, before there are any readings."""
    specs, units = build_vehicle(scenario).cluster.units, []
    for spec, angle in zip(specs, scenario.gimbal_angles(), strict=True):
        alive = 0.0 if spec.shut_down else 1.0
        units.append(UnitSituation(angle, 0.0, 0.0, alive * spec.nominal_ratio, alive))
    start = scenario.initial
    return Situation(0.0, start.attitude(), radians(start.rate_deg_s), tuple(units))
