"""Drives that move faster than they are told to."""

import math
from typing import Final

from fsw.vehicle.specification import Vehicle
from precess.rig.parts import Gimbal, Wheel

OVERSPEED: Final = 0.15  # of the full speed
CREEP: Final = 0.04  # the same, for a wheel that is told to stand still
WHEEL_CYCLES: Final = 3
GIMBAL_OVERSHOOT: Final = 1.6  # real velocity loops reach 1.5 times a step
GIMBAL_SLACK = 0.25  # of the rate limit
GIMBAL_TIME = 0.15  # s; in flight, the fault manager is quicker and can tell more


class WheelRunaway:
    """A wheel may trail a falling demand, but never gain on it."""

    def __init__(self, wheel: Wheel) -> None:
        self.motor = wheel.motor
        self._wheel = wheel
        self._lowest = self._highest = 0.0  # the speeds that are excused
        self._cycles = 0

    def check(self) -> str:
        """Once a cycle. What is wrong, or an empty string."""
        wheel = self._wheel
        speed = wheel.speed() if wheel.reaction else abs(wheel.speed())
        self._lowest = min(wheel.demand, 0.0, max(self._lowest, speed))
        self._highest = max(wheel.demand, 0.0, min(self._highest, speed))
        margin = OVERSPEED if wheel.demand else CREEP
        astray = speed > self._highest + margin or speed < self._lowest - margin
        self._cycles = self._cycles + 1 if astray else 0
        if self._cycles < WHEEL_CYCLES:
            return ""
        return f"it turns at {wheel.speed():.0%} of its full speed when told {wheel.demand:.0%}"


class GimbalRunaway:
    """A gimbal's rate must lie among its recent demands."""

    def __init__(self, gimbal: Gimbal, vehicle: Vehicle) -> None:
        cluster = vehicle.cluster
        memory = 3.0 * cluster.lag + cluster.max_rate / cluster.max_accel + 10.0 * vehicle.period
        self.motor = gimbal.motor
        self._gimbal = gimbal
        self._fading = math.exp(-vehicle.period / memory)
        self._slack = GIMBAL_SLACK * cluster.max_rate
        self._patience = max(3, round(GIMBAL_TIME / vehicle.period))
        self._lowest = self._highest = 0.0
        self._sampled_at = gimbal.sampled_at
        self._samples = 0

    def check(self) -> str:
        """Once a cycle. What is wrong, or an empty string."""
        gimbal, demand = self._gimbal, self._gimbal.demand()
        self._lowest = min(demand, self._lowest * self._fading)
        self._highest = max(demand, self._highest * self._fading)
        if gimbal.sampled_at == self._sampled_at:
            return ""
        self._sampled_at = gimbal.sampled_at
        lowest = GIMBAL_OVERSHOOT * self._lowest - self._slack
        highest = GIMBAL_OVERSHOOT * self._highest + self._slack
        self._samples = 0 if lowest <= gimbal.rate <= highest else self._samples + 1
        if self._samples < self._patience:
            return ""
        return f"it turns at {gimbal.rate:.2f} rad/s when told {demand:.2f}"
