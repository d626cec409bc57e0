"""The simulated units of a scenario."""

import math

from fsw.maths import quaternion
from fsw.maths.vector import add_scaled, norm, scale
from fsw.vehicle.geometry import Mount
from fsw.vehicle.servo import Servo
from fsw.vehicle.specification import Vehicle
from precess.assembly.vehicle import build_vehicle
from precess.scenario.model import Scenario
from precess.scenario.true_units import TrueUnit
from sim.cmg import Cmg
from sim.drive_train import DriveModel
from sim.flawed_cmg import FlawedCmg, UnitFlaws
from sim.wheel_motor import WheelMotor

FASTEST_LOOP = 2000.0  # rad/s; a faster one would only cost time
UNDECLARED_LOOP = 100.0  # rad/s, where the scenario knows of no lag
MOMENTUM_PER_INERTIA = 400.0  # rad/s; a wheel's momentum over the inertia of its frame and itself


def build_cmgs(scenario: Scenario) -> list[Cmg]:
    vehicle, truth = build_vehicle(scenario), scenario.truth.with_preset()
    believed, cmgs = vehicle.cluster, list[Cmg]()
    lag = 1.0 / truth.servo_bandwidth_rad_s if truth.servo_bandwidth_rad_s else believed.lag
    momenta = scenario.true_wheel_momenta()
    for index, angle in enumerate(scenario.gimbal_angles()):
        spec, unit = believed.units[index], truth.unit(index)
        servo = Servo(
            lag / truth.servo_bandwidth_scale,
            truth.max_rate_rad_s or believed.max_rate,
            truth.max_accel_rad_s2 or believed.max_accel,
            angle,
        )
        momentum = 0.0 if spec.shut_down else momenta[index]
        if not spec.gimballed or (unit is None and not truth.command_delay_s):
            cmgs.append(Cmg(spec.mount, servo, momentum))
            continue
        unit = unit or TrueUnit()
        flaws = UnitFlaws(
            _drive(unit, servo, vehicle),
            truth.command_delay_s,
            unit.encoder == "motor",
            unit.encoder_noise_counts * vehicle.sensors.encoder_step,
            unit.momentum_scale,
            unit.ripple,
            math.tau * unit.ripple_hz,
            unit.imbalance,
            math.tau * unit.wheel_rpm / 60.0,
            seed=(scenario.seed << 8) + 128 + index,  # apart from the other sensors' streams
        )
        cmgs.append(FlawedCmg(_mount(spec.mount, unit), servo, momentum, flaws))
    for cmg, spec in zip(cmgs, believed.units, strict=True):
        if spec.wheel is not None:
            cmg.motor = WheelMotor(spec.wheel.max_torque)
    return cmgs


def _drive(unit: TrueUnit, servo: Servo, vehicle: Vehicle) -> DriveModel:
    """Left out, the motor is sized to keep its acceleration under the gyroscopic load."""
    wheel = vehicle.cluster.momentum
    load = wheel * 2.0 * wheel / min(map(norm, vehicle.inertia))  # with two wheels in the body
    motor = unit.motor_inertia_kgm2 or 2.0 * load / servo.max_accel
    gimbal = unit.gimbal_inertia_kgm2 or wheel / MOMENTUM_PER_INERTIA
    torque = unit.max_torque_nm or (motor + gimbal) * servo.max_accel + load
    bandwidth = unit.bandwidth_scale * (1.0 / servo.lag if servo.lag else UNDECLARED_LOOP)
    return DriveModel(
        min(bandwidth, FASTEST_LOOP),
        unit.overshoot,
        motor,
        gimbal,
        torque,
        unit.friction * torque,
        unit.breakaway,
        math.radians(unit.backlash_deg),
    )


def _mount(drawn: Mount, unit: TrueUnit) -> Mount:
    """The zero's error goes into the mount, so the plant's angles count from the encoder's zero."""
    first, second = map(math.radians, unit.misalignment_deg)
    tip = add_scaled(scale(drawn.spin_axis, first), drawn.transverse_axis, second)
    turn, zero = quaternion.from_rotation_vector(tip), math.radians(unit.zero_deg)
    return Mount(
        quaternion.to_reference(turn, drawn.direction(zero)),
        quaternion.to_reference(turn, drawn.direction(zero + 0.5 * math.pi)),
    )
