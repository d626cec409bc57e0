"""From readings to the state: the units first, since they stand in for a gyro that is out."""

from dataclasses import dataclass

from fsw.estimation.attitude import AttitudeEstimator
from fsw.estimation.cluster import UnitState
from fsw.estimation.gimbal_observer import GimbalObserver
from fsw.estimation.gravity import GravityEstimator
from fsw.estimation.state import State
from fsw.maths.vector import is_finite, sub
from fsw.ports import Demands, Readings, UnitReading
from fsw.vehicle.health import Health, UnitHealth
from fsw.vehicle.specification import Vehicle


@dataclass(frozen=True)
class Correction:
    """A unit's health has changed, and its finding may show where the servo model went wrong."""

    index: int
    unseen_angle: float = 0.0
    rate: float | None = None


class Estimator:
    def __init__(self, vehicle: Vehicle) -> None:
        self.state = State(vehicle)
        self._attitude = AttitudeEstimator(vehicle)
        is_table = vehicle.on_rig or vehicle.lean is not None
        self._gravity = GravityEstimator(vehicle) if is_table else None
        self._gimbals = [GimbalObserver(vehicle) for _ in vehicle.cluster.units]

    def update(self, readings: Readings, health: Health, last_demands: Demands) -> State:
        state, cluster = self.state, self.state.cluster
        state.dt, state.time = readings.time - state.time, readings.time
        held_before = cluster.momentum
        state.torquer_torque = last_demands.torque
        for unit in cluster.units:
            index = unit.index
            demand = last_demands.units[index].rate
            self._update_unit(unit, readings.units[index], health.units[index], demand)
        cluster.update()
        self._attitude.update(readings, state, sub(cluster.momentum, held_before))
        if self._gravity is not None and state.known:
            self._gravity.update(state)
        return state

    def correct(self, correction: Correction, health: Health, last_demands: Demands) -> None:
        index = correction.index
        unit = self.state.cluster.units[index]
        unit.settling_rate = (
            last_demands.units[index].rate * health.units[index].usable_effectiveness()
        )
        unit.demand_offset = 0.0
        unit.servo.angle += correction.unseen_angle
        if correction.rate is not None:
            unit.servo.rate = correction.rate

    def _update_unit(
        self, unit: UnitState, reading: UnitReading, health: UnitHealth, demand: float
    ) -> None:
        state = self.state
        self._gimbals[unit.index].update(unit, reading, health, demand, state.time, state.dt)
        if reading.wheel_stamp != unit.wheel_stamp and is_finite(reading.wheel_momentum):
            unit.wheel_stamp = reading.wheel_stamp
            unit.momentum_ratio = reading.wheel_momentum / state.cluster.wheel_momentum
