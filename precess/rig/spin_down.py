"""Slows the wheels together, so that their momenta go on cancelling."""

import math
from collections.abc import Mapping

from precess.rig.bench import Bench
from precess.rig.checks import RESTING_WHEEL
from precess.rig.interlocks import Interlocks
from precess.rig.open_loop import OpenLoopWheel
from precess.rig.parts import Wheel

AT_REST = 0.25 * RESTING_WHEEL
LAG = 0.05  # of its speed, that a driven wheel may trail before the others wait for it
DRIVEN_PATIENCE = 3.0  # s for which they wait in vain, before it is cut
COASTING_PATIENCE = 60.0  # s, before they give up on a wheel that coasts
PROGRESS = 0.01


class SpinDown:
    """Every wheel keeps the same share of the speed that it had. The slowest to fall sets it."""

    def __init__(self, bench: Bench, interlocks: Interlocks) -> None:
        self._bench = bench
        self._interlocks = interlocks
        self._from: dict[Wheel, float] = {}
        self._coasting: set[Wheel] = set()
        self._abandoned: set[Wheel] = set()
        self._share = 1.0
        self._level_at_progress = 1.0  # the share, or the slowest wheel's if that is higher
        self._stalled = 0.0

    def hold(self) -> None:
        self._from = {}

    def match(self, speeds: Mapping[Wheel, float], disabled: set[Wheel]) -> None:
        """No CMG's wheel is slower than one that coasts, or it could not cancel that one."""
        coasting = [wheel for wheel in self._followed_coasters(speeds) if not wheel.reaction]
        fastest = max((speeds[wheel] for wheel in coasting), default=0.0)
        for wheel in self._driven():
            cancels = not wheel.reaction and wheel not in disabled
            if cancels and wheel.demand < min(fastest, 1.0) - LAG:
                wheel.approach(min(fastest, 1.0))
                self.hold()

    def step(self, speeds: Mapping[Wheel, float]) -> None:
        """One cycle. `speeds` are of the wheels to wait for."""
        bench, driven, coasting = self._bench, self._driven(), self._followed_coasters(speeds)
        if not self._from or coasting != self._coasting or not self._from.keys() >= set(driven):
            self._from = {wheel: abs(wheel.demand) for wheel in driven}
            # An overspeeding wheel first comes down to the others.
            self._from |= {wheel: min(speeds[wheel], 1.0) for wheel in coasting}
            self._coasting, self._share = coasting, 1.0
            self._level_at_progress = max([1.0, *(speeds[wheel] for wheel in coasting)])
        ramp = max(
            (wheel.ramp_time * max(start, AT_REST) for wheel, start in self._from.items()),
            default=math.inf,
        )
        lags = {
            wheel: speeds[wheel] / start - (0.0 if wheel in coasting else LAG / start)
            for wheel, start in self._from.items()
            if start > AT_REST and speeds.get(wheel, 0.0) > AT_REST
        }
        slowest = max(lags, key=lags.__getitem__, default=None)
        level = max([self._share - bench.vehicle.period / ramp, *lags.values(), 0.0])
        self._share = min(self._share, level)
        for wheel in driven:
            wheel.approach(math.copysign(self._share * self._from[wheel], wheel.demand))
        self._watch_progress(slowest, level)

    def turning(self, speeds: Mapping[Wheel, float]) -> bool:
        """Whether there is still a wheel to drive down, or one to follow."""
        driven = any(wheel.demand or abs(wheel.speed()) > AT_REST for wheel in self._driven())
        return driven or bool(self._followed_coasters(speeds))

    def _driven(self) -> list[Wheel]:
        """Without those that the flight software still steers."""
        wheels = [wheel for wheel in self._bench.wheels if not wheel.steered]
        return [wheel for wheel in wheels if self._interlocks.is_driven(wheel.motor)]

    def _followed_coasters(self, speeds: Mapping[Wheel, float]) -> set[Wheel]:
        turning = {wheel for wheel, speed in speeds.items() if speed > AT_REST}
        return {
            wheel
            for wheel in turning - self._abandoned
            if not self._interlocks.is_driven(wheel.motor)
        }

    def _watch_progress(self, slowest: Wheel | None, level: float) -> None:
        self._stalled += self._bench.vehicle.period
        if level < self._level_at_progress - PROGRESS:
            self._level_at_progress, self._stalled = level, 0.0
        if slowest and slowest in self._coasting:
            if self._stalled > COASTING_PATIENCE:
                self._abandoned.add(slowest)
                self._stalled = 0.0
        elif self._stalled > DRIVEN_PATIENCE:
            self._stalled = 0.0
            for wheel in self._driven():
                if isinstance(wheel, OpenLoopWheel):  # its speed is only assumed
                    continue
                allowed = abs(wheel.demand) + (0.5 * LAG if wheel.demand else AT_REST)
                if abs(wheel.speed()) > allowed:
                    self._interlocks.cut(
                        wheel.motor, f"it stays at {wheel.speed():.0%} of its speed"
                    )
