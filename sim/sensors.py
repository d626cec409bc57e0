"""What the simulated sensors make of the plant: noise, bias, steps, delay and faults."""

import math
from dataclasses import dataclass, field

from fsw.maths.quaternion import Quat, turned
from fsw.maths.vector import scale
from fsw.ports import NEVER, Readings, UnitReading
from sim.cmg import Cmg
from sim.imu import AttitudeModel, GyroModel, SimulatedImu, Timing
from sim.imu_faults import ImuFaults
from sim.plant import Plant


@dataclass(frozen=True)
class SensorModel:
    seed: int = 0
    gyro: GyroModel = field(default_factory=lambda: GyroModel(Timing()))
    attitude: AttitudeModel = field(default_factory=lambda: AttitudeModel(Timing()))
    encoder_step: float = 0.0
    delay_cycles: int = 0
    undeclared_cycles: int = 0  # of further delay
    period: float = 0.01


class Encoder:
    def __init__(self) -> None:
        self.silent = False
        self.frozen = False
        self.bias = 0.0
        self.wheel_silent = False


class Sensors:
    def __init__(self, plant: Plant, model: SensorModel) -> None:
        self.encoders = [Encoder() for _ in plant.cmgs]
        self.imu_faults = ImuFaults()
        self._plant = plant
        self._model = model
        self._imu = SimulatedImu(plant, model.gyro, model.attitude, model.seed, 0.0)
        self._imu_readings = Readings(0)  # before any injected fault
        self._gyro_given_at = self._attitude_given_at = NEVER
        cycles = model.delay_cycles + model.undeclared_cycles
        self._under_way = [Readings(len(plant.cmgs)) for _ in range(cycles + 1)]
        self._oldest = 0
        for place, sample in enumerate(self._under_way):  # the body has turned steadily so far
            ago = (len(self._under_way) - place) * model.period
            self._sample(sample, plant.time - ago, turned(plant.attitude, scale(plant.rate, -ago)))

    def read(self, readings: Readings) -> None:
        """Bring the plant to the readings' time, and deliver what has arrived by then."""
        plant = self._plant
        period = (readings.time - plant.time) / (readings.skipped + 1)
        # Sensors do not wait for a late loop: samples of skipped slots may still be under way.
        for slots_ago in range(min(readings.skipped, len(self._under_way) - 1), -1, -1):
            plant.advance_to(readings.time - slots_ago * period)
            self._sample(self._under_way[self._oldest], plant.time, plant.attitude)
            self._oldest = (self._oldest + 1) % len(self._under_way)
        arrived = self._under_way[self._oldest]
        self._deliver_imu(arrived, readings)
        for index, encoder in enumerate(self.encoders):
            _deliver_unit(encoder, arrived.units[index], readings.units[index], readings.time)

    def _sample(self, sample: Readings, time: float, attitude: Quat) -> None:
        plant, model, imu = self._plant, self._model, self._imu
        imu.sense(time, attitude, plant.rate)
        sample.time = time
        sample.body_rate, sample.gyro_stamp = imu.gyro.rate, imu.gyro.stamp
        sample.attitude, sample.attitude_stamp = imu.source.attitude, imu.source.stamp
        for index, cmg in enumerate(plant.cmgs):
            _sample_unit(cmg, model.encoder_step, sample.units[index])

    def _deliver_imu(self, arrived: Readings, readings: Readings) -> None:
        real = self._imu_readings
        if arrived.gyro_stamp > self._gyro_given_at:
            self._gyro_given_at, real.body_rate = arrived.gyro_stamp, arrived.body_rate
            real.gyro_stamp = readings.time - (arrived.time - arrived.gyro_stamp)
        if arrived.attitude_stamp > self._attitude_given_at:
            self._attitude_given_at, real.attitude = arrived.attitude_stamp, arrived.attitude
            real.attitude_stamp = readings.time - (arrived.time - arrived.attitude_stamp)
        self.imu_faults.deliver(real, readings)


def _sample_unit(cmg: Cmg, step: float, sample: UnitReading) -> None:
    angle = cmg.measured_angle()
    sample.angle = math.floor(angle / step + 0.5) * step if step > 0.0 else angle
    sample.rate, sample.wheel_momentum = cmg.measured_rate(), cmg.measured_momentum()


def _deliver_unit(
    encoder: Encoder, arrived: UnitReading, reading: UnitReading, time: float
) -> None:
    if not encoder.wheel_silent:
        reading.wheel_momentum, reading.wheel_stamp = arrived.wheel_momentum, time
    if encoder.silent:
        return
    reading.stamp = time
    if encoder.frozen:
        reading.rate = 0.0
    else:
        reading.angle, reading.rate = arrived.angle + encoder.bias, arrived.rate
