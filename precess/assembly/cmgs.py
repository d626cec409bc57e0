"""The simulated units of a scenario."""

import math
from dataclasses import replace

from fsw.maths import quaternion
from fsw.maths.vector import add_scaled, norm, scale
from fsw.vehicle.geometry import Mount
from fsw.vehicle.servo import Servo
from fsw.vehicle.specification import UnitSpec, Vehicle, WheelSpec
from precess.assembly.vehicle import build_vehicle
from precess.scenario.model import Scenario
from precess.scenario.true_units import TrueUnit
from sim.cmg import Cmg
from sim.drive_train import DriveModel
from sim.flawed_cmg import FlawedCmg, UnitFlaws
from sim.wheel_motor import MotorFlaws, WheelMotor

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
        if unit is None and not truth.command_delay_s:
            cmg = Cmg(spec.mount, servo, momentum)
        else:
            flawed = unit or TrueUnit()
            seed = (scenario.seed << 8) + 128 + index  # apart from the other sensors' streams
            flaws = _wheel_flaws(flawed, spec, momentum if spec.gimballed else 0.0, seed)
            if spec.gimballed:
                flaws = _with_gimbal(flaws, flawed, servo, vehicle, truth.command_delay_s)
            cmg = FlawedCmg(_mount(spec, flawed), servo, momentum, flaws)
        if spec.wheel is not None:
            cmg.motor = _motor(unit or TrueUnit(), spec.wheel, truth.command_delay_s)
        cmgs.append(cmg)
    return cmgs


def _wheel_flaws(unit: TrueUnit, spec: UnitSpec, momentum: float, seed: int) -> UnitFlaws:
    """`wheel_rpm` is the speed at a CMG's own momentum, and at a reaction wheel's highest."""
    highest = spec.wheel.highest_momentum if spec.wheel else 0.0
    return UnitFlaws(
        None,
        momentum_scale=unit.momentum_scale,
        imbalance=unit.imbalance,
        speed_per_momentum=math.tau * unit.wheel_rpm / 60.0 / (momentum or highest or math.inf),
        speed_noise=unit.wheel_noise * highest,
        seed=seed,
    )


def _with_gimbal(
    wheel: UnitFlaws, unit: TrueUnit, servo: Servo, vehicle: Vehicle, delay: float
) -> UnitFlaws:
    return replace(
        wheel,
        drive=_drive(unit, servo, vehicle),
        command_delay=delay,
        encoder_on_motor=unit.encoder == "motor",
        encoder_noise=unit.encoder_noise_counts * vehicle.sensors.encoder_step,
        ripple=unit.ripple,
        ripple_frequency=math.tau * unit.ripple_hz,
    )


def _motor(unit: TrueUnit, wheel: WheelSpec, delay: float) -> WheelMotor:
    flaws = MotorFlaws(
        unit.wheel_torque_scale,
        delay,
        unit.wheel_friction * wheel.max_torque,
        unit.wheel_breakaway,
        unit.wheel_drag * wheel.max_torque / wheel.highest_momentum,
    )
    return WheelMotor(wheel.max_torque, flaws)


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


def _mount(spec: UnitSpec, unit: TrueUnit) -> Mount:
    """The zero's error goes into the mount, so the plant's angles count from the encoder's zero."""
    drawn, (first, second) = spec.mount, map(math.radians, unit.misalignment_deg)
    about = drawn.spin_axis if spec.gimballed else drawn.gimbal_axis
    tip = add_scaled(scale(about, first), drawn.transverse_axis, second)
    turn, zero = quaternion.from_rotation_vector(tip), math.radians(unit.zero_deg * spec.gimballed)
    return Mount(
        quaternion.to_reference(turn, drawn.direction(zero)),
        quaternion.to_reference(turn, drawn.direction(zero + 0.5 * math.pi)),
    )
