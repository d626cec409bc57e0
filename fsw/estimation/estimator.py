"""From readings to the state: the units first, since they stand in for a gyro that is out."""

from dataclasses import dataclass

from fsw.estimation.attitude import AttitudeEstimator
from fsw.estimation.cluster import UnitState
from fsw.estimation.gimbal_observer import GimbalObserver
from fsw.estimation.gravity import GravityEstimator
from fsw.estimation.state import State
from fsw.estimation.wheel_observer import WheelObserver
from fsw.maths.quaternion import twist
from fsw.maths.vector import is_finite, multiply, sub
from fsw.ports import Demands, Readings, UnitDemand, UnitReading
from fsw.vehicle.health import Health, UnitHealth
from fsw.vehicle.specification import Vehicle


@dataclass(frozen=True)
class Correction:
    """A unit's health has changed, and its finding may show where the servo model went wrong."""

    index: int
    unseen_angle: float = 0.0
    rate: float | None = None
    of_wheel: bool = False  # the torque that was put down to friction was a fault's


class Estimator:
    def __init__(self, vehicle: Vehicle) -> None:
        self.state = State(vehicle)
        self._attitude = AttitudeEstimator(vehicle)
        is_table = vehicle.on_rig or vehicle.lean is not None
        self._gravity = GravityEstimator(vehicle) if is_table else None
        self._gimbals = [GimbalObserver(vehicle) for _ in vehicle.cluster.units]
        self._wheels = WheelObserver(vehicle)

    def update(self, readings: Readings, health: Health, last_demands: Demands) -> State:
        state, cluster = self.state, self.state.cluster
        state.dt, state.time = readings.time - state.time, readings.time
        held_before = cluster.momentum
        state.torquer_torque = last_demands.torque
        for unit in cluster.units:
            index = unit.index
            demand = last_demands.units[index]
            self._update_unit(unit, readings.units[index], health.units[index], demand)
        cluster.update()
        self._attitude.update(readings, state, sub(cluster.momentum, held_before))
        if cluster.free_count < 3.0:  # any other turn is the sensors' error
            state.attitude = twist(state.attitude, cluster.free_axes)
            state.rate = multiply(state.rate, cluster.free_axes)
        if self._gravity is not None and state.known:
            self._gravity.update(state)
        return state

    def correct(self, correction: Correction, health: Health, last_demands: Demands) -> None:
        index = correction.index
        unit = self.state.cluster.units[index]
        if correction.of_wheel:
            unit.wheel_offset = 0.0
            return
        unit.settling_rate = (
            last_demands.units[index].rate * health.units[index].usable_effectiveness()
        )
        unit.demand_offset = 0.0
        unit.servo.angle += correction.unseen_angle
        if correction.rate is not None:
            unit.servo.rate = correction.rate

    def hold_cmg_speeds(self) -> None:
        """From now on, no torque can be had from a gimballed wheel."""
        for unit in self.state.cluster.units:
            if unit.gimballed:
                unit.max_wheel_rate = 0.0

    def _update_unit(
        self, unit: UnitState, reading: UnitReading, health: UnitHealth, demand: UnitDemand
    ) -> None:
        state = self.state
        if unit.gimballed:
            gimbal = self._gimbals[unit.index]
            gimbal.update(unit, reading, health, demand.rate, state.time, state.dt)
        if unit.commanded:
            torque = demand.wheel_torque * health.usable_wheel_effectiveness()
            self._wheels.update(unit, reading, torque, state.time, state.dt)
        elif reading.wheel_stamp != unit.wheel_stamp and is_finite(reading.wheel_momentum):
            unit.wheel_stamp = reading.wheel_stamp
            unit.momentum_ratio = reading.wheel_momentum / state.cluster.wheel_momentum
