"""A wheel whose speed is not measured, and has to be assumed."""

from hal.device import Motor
from precess.rig.drivers.unlinked import External
from precess.rig.file import Rig
from precess.rig.parts import Wheel


class OpenLoopWheel(Wheel):
    """It is taken to follow its demand upward, and to slow by friction alone."""

    def __init__(self, index: int, motor: Motor, rig: Rig) -> None:
        super().__init__(index, motor, rig)
        self._coasting_time = rig.wheels[index].coast_s or float("inf")
        self._assumed = 0.0
        self._assumed_at = motor.link.time.now()

    def speed(self) -> float:
        now = self.motor.link.time.now()
        coasted = self._assumed - (now - self._assumed_at) / self._coasting_time
        self._assumed = max(self.demand if self.motor.ready else 0.0, coasted)
        self._assumed_at = now
        return self._assumed


def make_wheel(index: int, motor: Motor, rig: Rig) -> Wheel:
    kind = Wheel if rig.wheels[index].drive.has_feedback() else OpenLoopWheel
    return kind(index, motor, rig)


def has_external_wheels(rig: Rig) -> bool:
    """The operator then switches them, all together."""
    return isinstance(rig.wheels[0].drive, External)
