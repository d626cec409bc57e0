"""The plant's state, for the log and the score. The flight software never sees it."""

from fsw.executive import Observer
from fsw.maths.vector import Vec3, sub, zeros
from fsw.ports import Readings
from sim.plant import Plant
from sim.torquer import Torquer


class Truth(Observer):
    def __init__(self, plant: Plant) -> None:
        self.readings = Readings(len(plant.cmgs))  # as perfect sensors would give them
        self._plant = plant

    def observe(self) -> None:
        plant, readings = self._plant, self.readings
        readings.attitude, readings.body_rate = plant.attitude, plant.rate
        for index, cmg in enumerate(plant.cmgs):
            unit = readings.units[index]
            unit.angle, unit.rate = cmg.servo.angle, cmg.servo.rate
            unit.wheel_momentum = cmg.momentum

    def disturbance(self) -> Vec3:
        """All torque from outside that was not demanded."""
        plant = self._plant
        demanded = zeros()
        for source in plant.disturbances:
            if isinstance(source, Torquer):
                demanded = source.demand
        return sub(plant.external_torque(plant.time, plant.attitude, plant.rate), demanded)
