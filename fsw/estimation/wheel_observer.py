"""A commanded wheel's momentum, and the torque that friction takes from it."""

from typing import Final

from fsw.estimation.cluster import UnitState
from fsw.maths.vector import clip, is_finite
from fsw.ports import NEVER, UnitReading
from fsw.vehicle.specification import Vehicle

FASTEST: Final = 5.0  # rad/s; it follows friction through a reversal within a second
PER_LATENCY: Final = 0.15  # the bandwidth times the declared latency, at most


class WheelObserver:
    """Corrects the integral of the demand from the wheel's speed, with two poles at the bandwidth.

    The reading is not used as it is, since noise in it would pass for momentum to be taken up.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._wheel = vehicle.cluster.momentum
        self._delay = vehicle.sensors.delay
        self._pole = min(FASTEST, PER_LATENCY / (vehicle.period + self._delay))

    def update(
        self, unit: UnitState, reading: UnitReading, torque: float, now: float, dt: float
    ) -> None:
        """`torque` is what the motor should have given since the last cycle."""
        unit.wheel_rate = torque / self._wheel + unit.wheel_offset
        unit.momentum_ratio += unit.wheel_rate * dt
        if reading.wheel_stamp == unit.wheel_stamp or not is_finite(reading.wheel_momentum):
            return
        before, unit.wheel_stamp = unit.wheel_stamp, reading.wheel_stamp
        age = now - reading.wheel_stamp + self._delay
        miss = reading.wheel_momentum / self._wheel + unit.wheel_rate * age - unit.momentum_ratio
        step = self._pole * (reading.wheel_stamp - before)
        if before == NEVER or not 0.0 < step < 0.5:  # a long gap teaches nothing
            unit.momentum_ratio += miss
            return
        unit.momentum_ratio += 2.0 * step * miss
        most = 2.0 * unit.max_wheel_rate  # a runaway against the full demand
        unit.wheel_offset = clip(unit.wheel_offset + self._pole * step * miss, -most, most)
