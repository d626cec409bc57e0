"""Packs each cycle into the columns that `fsw.telemetry` declares."""

import math
from collections.abc import Callable
from typing import Final

from fsw.executive import Executive, Observer
from fsw.flight import FlightSoftware
from fsw.maths import quaternion
from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3, add_scaled, multiply, sub, zeros
from fsw.modes import MODES
from fsw.ports import Readings
from fsw.telemetry import columns

_DEGREES: Final = 180.0 / math.pi


class _Row:
    """Fills one buffer in place. In real time each cycle starts with cold caches, and there a
    list and `struct.pack` cost four times as much."""

    def __init__(self, length: int) -> None:
        self.packed = bytearray(8 * length)
        self._numbers = memoryview(self.packed).cast("d")
        self._next = 0

    def restart(self) -> None:
        self._next = 0

    def number(self, value: float) -> None:
        self._numbers[self._next] = value
        self._next += 1

    def flag(self, value: bool) -> None:
        self.number(1.0 if value else 0.0)

    def vector(self, value: Vec3) -> None:
        self.number(value[0])
        self.number(value[1])
        self.number(value[2])

    def motion(self, attitude: Quat, rate: Vec3) -> None:
        self.number(attitude[0])
        self.vector(quaternion.vector_part(attitude))
        self.vector(rate)


class Recorder(Observer):
    """Packs each cycle for its sink, which copies what it keeps.

    `observed` is the plant's truth, or else the readings.
    """

    def __init__(
        self,
        executive: Executive,
        observed: Readings,
        disturbance: Callable[[], Vec3],
        signals: dict[str, float],
        sink: Callable[[float, bytearray], None],
    ) -> None:
        self._sink = sink
        self._executive = executive
        self._observed = observed
        self._disturbance = disturbance
        self._signals = signals
        self._row = _Row(len(columns(len(observed.units))) + len(signals))

    def observe(self) -> None:
        executive, row = self._executive, self._row
        row.restart()
        row.number(executive.readings.time)
        _put_state(row, self._observed, executive.flight)
        _put_workings(row, executive.flight, self._disturbance())
        _put_actuators(row, self._observed, executive.flight)
        late, work = executive.clock.timing()
        row.number(late * 1e6)
        row.number(work * 1e6)
        _put_inputs(row, executive.readings)
        if self._signals:
            for value in self._signals.values():
                row.number(value)
        self._sink(executive.readings.time, row.packed)


def _put_state(row: _Row, observed: Readings, flight: FlightSoftware) -> None:
    row.motion(observed.attitude, observed.body_rate)
    for index, unit in enumerate(observed.units):
        row.vector((unit.angle, unit.rate, flight.demands.units[index].rate))
    row.number(float(MODES.index(flight.modes.mode)))
    row.number(_error_deg(flight.reference.target, observed.attitude))
    row.number(_error_deg(flight.reference.tracked(), observed.attitude))
    row.number(flight.reference.target[0])
    row.vector(quaternion.vector_part(flight.reference.target))


def _error_deg(goal: Quat, attitude: Quat) -> float:
    return _DEGREES * quaternion.angle(quaternion.between(goal, attitude))


def _put_workings(row: _Row, flight: FlightSoftware, disturbance: Vec3) -> None:
    state = flight.state
    row.number(state.cluster.singularity_measure(flight.health))
    row.vector(state.cluster.momentum)
    row.vector(flight.torque)
    row.vector(multiply(sub(flight.torque, _demanded_torque(flight)), state.cluster.free_axes))
    row.vector(sub(flight.demands.torque, state.cluster.momentum_rate))
    row.vector(disturbance)
    row.vector(flight.schedule.laws.control.disturbance())
    row.vector(state.gyro_bias)
    row.number(_DEGREES * math.sqrt(min(state.attitude_variance, math.pi * math.pi)))


def _put_actuators(row: _Row, observed: Readings, flight: FlightSoftware) -> None:
    demands, health = flight.demands.units, flight.health.units
    for index, demand in enumerate(demands):
        row.flag(demand.powered)
        row.number(health[index].usable_effectiveness())
    for index, demand in enumerate(demands):
        row.number(observed.units[index].wheel_momentum)
        row.number(demand.wheel_torque)
        row.flag(demand.wheel_powered)
        row.number(health[index].usable_wheel_effectiveness())
    row.vector(flight.demands.torque)


def _demanded_torque(flight: FlightSoftware) -> Vec3:
    """What this cycle's demands amount to, once the servos have followed them."""
    cluster, total = flight.state.cluster, zeros()
    for unit in cluster.units:
        demand, health = flight.demands.units[unit.index], flight.health.units[unit.index]
        rate = demand.rate * health.usable_effectiveness()
        total = add_scaled(total, unit.column, cluster.wheel_momentum * rate)
        if unit.commanded:  # the part of its demand that cancels friction does not turn the body
            motor = demand.wheel_torque * health.usable_wheel_effectiveness()
            total = add_scaled(total, unit.spin, motor + cluster.wheel_momentum * unit.wheel_offset)
    return sub(flight.demands.torque, total)


def _put_inputs(row: _Row, readings: Readings) -> None:
    row.number(float(readings.skipped))
    row.motion(readings.attitude, readings.body_rate)
    row.number(readings.gyro_stamp)
    row.flag(readings.gyro_valid)
    row.number(readings.attitude_stamp)
    row.flag(readings.attitude_valid)
    for unit in readings.units:
        row.vector((unit.angle, unit.rate, unit.stamp))
        row.flag(unit.valid)
        row.number(unit.wheel_momentum)
        row.number(unit.wheel_stamp)
        row.flag(unit.wheel_valid)
