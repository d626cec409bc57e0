"""A scenario's vehicle in MuJoCo, with flaws that the flight software is not told of.

The hub turns on a ball joint. Each unit is a motor, a gimbal that the motor turns through a gear
with play, and a rotor. It reads the scenario's numbers, and uses no code of precess.
"""

import math
from collections import deque
from dataclasses import dataclass

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

WHEEL_SPEED = 419.0  # rad/s
BEARING_SHARE = 0.2  # of the friction; the rest is the motor's
AT_REST = 1e-4  # rad/s; MuJoCo's friction creeps, so nothing is ever quite still
LIGHT = 'pos="0 0 0" mass="1e-6"'  # all the mass is the hub's


@dataclass(frozen=True)
class Unit:
    """Inertias and torques are taken at the gimbal's side of the gear."""

    motor_inertia_kgm2: float
    gimbal_inertia_kgm2: float  # with its rotor
    max_torque_nm: float
    bandwidth_scale: float = 1.0
    integral: float = 0.0  # the PI loop's corner over its bandwidth; 0.25 is critically damped
    friction: float = 0.0  # a share of the torque limit
    breakaway: float = 1.0  # times the friction
    backlash_deg: float = 0.0
    encoder: str = "output"  # or motor
    encoder_noise_counts: float = 0.0
    misalignment_deg: tuple = (0.0, 0.0)  # about the spin axis and the transverse axis
    zero_deg: float = 0.0
    momentum_scale: float = 1.0
    ripple: float = 0.0  # a share of the wheel's speed
    ripple_hz: float = 1.0


@dataclass(frozen=True)
class Flaws:
    units: list
    inertia_scale: tuple = (1.0, 1.0, 1.0)
    flexible_share: float = 0.01  # of the inertia
    flexible_hz: float = 10.0  # with the hub held still
    flexible_damping: float = 0.02
    command_delay_cycles: int = 0
    reading_delay_cycles: int = 0
    imu_delay_cycles: int = 0  # on top of that
    noise_scale: float = 1.0  # times the noise that the scenario declares
    gyro_bias_deg_s: tuple = (0.0, 0.0, 0.0)
    gyro_scale: tuple = (1.0, 1.0, 1.0)
    gyro_vibration_deg_s: tuple = (0.0, 0.0, 0.0)  # at the wheels' speed
    attitude_wander_deg: tuple = (0.0, 0.0, 0.0)
    heading_drift_deg_min: float = 0.0


def check_modelled(scenario):
    cluster = scenario.cluster
    if scenario.wheels or not cluster or scenario.spacecraft.is_single_axis():
        raise ValueError(
            "this model has CMGs alone, on a ball joint; fly_mujoco_wheels.py has reaction wheels, "
            "and a single-axis bearing"
        )
    if cluster.wheel_torque_nm or isinstance(cluster.momentum_nms, tuple):
        raise ValueError("this model's wheels hold their speed, and take one momentum_nms for all")


def sized_unit(scenario, **flaws):
    """Its motor keeps the scenario's acceleration while two wheels' momentum is in the body."""
    check_modelled(scenario)
    cluster = scenario.cluster
    load = 2 * cluster.momentum_nms**2 / min(scenario.spacecraft.inertia_kgm2)
    motor, gimbal = 2 * load / cluster.max_accel_rad_s2, cluster.momentum_nms / 400
    return Unit(motor, gimbal, (motor + gimbal) * cluster.max_accel_rad_s2 + load, **flaws)


def drawn_axes(geometry):
    """Each unit's spin axis and transverse axis, at gimbal angle 0."""
    if geometry.kind == "box":
        return [((1, 0, 0), (0, 1, 0))] * 2 + [((0, 0, -1), (0, 1, 0))] * 2
    if geometry.kind != "pyramid" or geometry.units != 4:
        raise ValueError("this model knows a box and a pyramid of four; add yours to drawn_axes")
    c, s = np.cos(np.radians(geometry.skew_deg)), np.sin(np.radians(geometry.skew_deg))
    spin = [(0, 1, 0), (-1, 0, 0), (0, -1, 0), (1, 0, 0)]
    return list(zip(spin, [(-c, 0, s), (0, -c, s), (c, 0, s), (0, c, s)], strict=True))


def mount_of(scenario, n, unit):
    """From a unit's spin, transverse and gimbal axes to the body's, as it is really built."""
    spin, transverse = drawn_axes(scenario.cluster.geometry)[n]
    drawn = Rotation.from_matrix(np.transpose([spin, transverse, np.cross(spin, transverse)]))
    tipped = drawn * Rotation.from_rotvec([*unit.misalignment_deg, 0], degrees=True)
    return tipped * Rotation.from_rotvec([0, 0, unit.zero_deg], degrees=True)


def text(numbers):
    return " ".join(repr(float(number)) for number in np.ravel(numbers))


def model_xml(scenario, flaws, step):
    inertia = np.multiply(scenario.spacecraft.inertia_kgm2, flaws.inertia_scale)
    flexible, frequency = flaws.flexible_share * inertia, 2 * np.pi * flaws.flexible_hz
    hub = np.diag(inertia - flexible)
    bodies = gears = drives = wheels = ""
    for n, unit in enumerate(flaws.units):
        mount = mount_of(scenario, n, unit)
        rotor = scenario.cluster.momentum_nms * unit.momentum_scale / WHEEL_SPEED
        frame, axis = unit.gimbal_inertia_kgm2 - 0.51 * rotor, mount.apply([0, 0, 1])
        # The scenario's inertia includes the units', here averaged over a turn of the gimbal.
        hub -= unit.gimbal_inertia_kgm2 * np.eye(3)
        hub -= 0.245 * rotor * (np.eye(3) - np.outer(axis, axis))
        friction, play = unit.friction * unit.max_torque_nm, np.radians(unit.backlash_deg) + 1e-9
        bodies += f"""
          <body>
            <inertial {LIGHT} diaginertia="1e-9 1e-9 1e-9"/>
            <joint name="motor{n}" axis="{text(axis)}" armature="{unit.motor_inertia_kgm2}"
                   frictionloss="{(1 - BEARING_SHARE) * friction}"/>
          </body>
          <body quat="{text(np.roll(mount.as_quat(), 1))}">
            <inertial {LIGHT} diaginertia="{text([frame] * 3)}"/>
            <joint name="gimbal{n}" axis="0 0 1" frictionloss="{BEARING_SHARE * friction}"/>
            <body>
              <inertial {LIGHT} diaginertia="{text([rotor, 0.51 * rotor, 0.51 * rotor])}"/>
              <joint name="rotor{n}" axis="1 0 0"/>
            </body>
          </body>"""
        gears += f"""
          <fixed range="{text([-play / 2, play / 2])}">
            <joint joint="gimbal{n}" coef="1"/><joint joint="motor{n}" coef="-1"/>
          </fixed>"""
        bandwidth = scenario.cluster.servo_bandwidth_rad_s * unit.bandwidth_scale
        gain = bandwidth * (unit.motor_inertia_kgm2 + unit.gimbal_inertia_kgm2)
        limits = text([-unit.max_torque_nm, unit.max_torque_nm])
        drives += f'<velocity joint="motor{n}" kv="{gain}" forcerange="{limits}"/>'
        wheels += f'<velocity joint="rotor{n}" kv="{100 * rotor}"/>'
    springs = "".join(
        f'<joint axis="{text(axis)}" stiffness="{moment * frequency**2}" '
        f'damping="{2 * flaws.flexible_damping * moment * frequency}"/>'
        for axis, moment in zip(np.eye(3), flexible, strict=True)
    )
    table = scenario.environment.air_bearing
    mass, offset, drag = (
        (table.mass_kg, table.offset_m, table.drag_nms) if table else (1, [0] * 3, 0)
    )
    stiff, hard = f"{2 * step} 1", "0.999 0.999 0.001"
    return f"""
    <mujoco>
      <option timestep="{step}" integrator="RK4" gravity="0 0 {-9.81 if table else 0}">
        <flag contact="disable" island="disable" sensor="disable"/>
      </option>
      <default>
        <joint solreffriction="{stiff}" solimpfriction="{hard}"/>
        <tendon solreflimit="{stiff}" solimplimit="{hard}"/>
      </default>
      <worldbody>
        <body name="hub">
          <inertial pos="{text(offset)}" mass="{mass}"
                    fullinertia="{text(hub[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])}"/>
          <joint type="ball" damping="{drag}"/>
          <body><inertial {LIGHT} diaginertia="{text(flexible)}"/>{springs}</body>
          {bodies}
        </body>
      </worldbody>
      <tendon>{gears}</tendon>
      <actuator>{drives}{wheels}</actuator>
    </mujoco>"""


class Drive:
    """What MuJoCo lacks: breakaway, and the I part of a loop whose P part is its actuator."""

    def __init__(self, scenario, unit, n, model, data):
        self._unit, self._n, self._data, self._step = unit, n, data, model.opt.timestep
        self._corner = unit.integral * unit.bandwidth_scale * scenario.cluster.servo_bandwidth_rad_s
        self._saturation = unit.max_torque_nm / float(model.actuator_gainprm[n, 0])
        self._integral = 0.0
        self._joints = [int(model.joint(f"{name}{n}").dofadr[0]) for name in ("motor", "gimbal")]
        self._sliding = model.dof_frictionloss.tolist()
        # A memoryview reads and writes single numbers several times as fast as an array.
        self._friction = memoryview(model.dof_frictionloss)
        self._rates, self._setpoints = memoryview(data.qvel), memoryview(data.ctrl)

    def update(self, demand):
        unit = self._unit
        error = demand - self._rates[self._joints[0]]
        wanted = error + self._integral
        if abs(wanted) < self._saturation or wanted * error < 0:  # no wind-up
            self._integral += self._corner * error * self._step
        self._setpoints[self._n] = demand + self._integral
        ripple = unit.ripple * math.sin(math.tau * unit.ripple_hz * self._data.time)
        self._setpoints[4 + self._n] = WHEEL_SPEED * (1 + ripple)
        for joint in self._joints:
            factor = unit.breakaway if abs(self._rates[joint]) < AT_REST else 1.0
            self._friction[joint] = factor * self._sliding[joint]


class MujocoVehicle:
    """For a scenario with a diagonal inertia and a `servo_bandwidth_rad_s`."""

    def __init__(self, scenario, flaws, steps_a_cycle=4):
        check_modelled(scenario)
        step = 1 / scenario.rate_hz / steps_a_cycle
        self.model = model = mujoco.MjModel.from_xml_string(model_xml(scenario, flaws, step))
        self.data = data = mujoco.MjData(model)
        self._steps = steps_a_cycle
        # Views into MuJoCo's state. After the hub and the flexible mode, a unit has three joints.
        self.attitude, self.rate = data.qpos[:4], data.qvel[:3]
        self.motor_angles, self.angles = data.qpos[7::3], data.qpos[8::3]
        self.motor_rates, self.rates, self.wheel_speeds = (data.qvel[n::3] for n in (6, 7, 8))
        self.attitude[:] = scenario.initial.attitude()
        self.rate[:] = np.radians(scenario.initial.rate_deg_s)
        self.motor_angles[:] = self.angles[:] = scenario.gimbal_angles()
        self.wheel_speeds[:] = WHEEL_SPEED

        self._drives = [Drive(scenario, flaws.units[n], n, model, data) for n in range(4)]
        self._demands = deque([[0.0] * 4] * flaws.command_delay_cycles)

    def advance(self, rates, powered):
        """One cycle. A drive without power brakes."""
        self._demands.append([rate * on for rate, on in zip(rates, powered, strict=True)])
        demands = self._demands.popleft()
        for _ in range(self._steps):
            for drive, demand in zip(self._drives, demands, strict=True):
                drive.update(demand)
            mujoco.mj_step(self.model, self.data)

    def error_deg(self, target):
        """The true angle from a quaternion."""
        return math.degrees(2 * math.acos(min(1.0, abs(self.attitude @ target))))


class Sensors:
    """They sample in every cycle. Of the scenario they take only the noise and the counts."""

    def __init__(self, scenario, flaws, vehicle, seed=0):
        self._declared, self._flaws, self._vehicle = scenario.sensors, flaws, vehicle
        self._random = np.random.default_rng(seed)
        self._wheel_inertia = scenario.cluster.momentum_nms / WHEEL_SPEED  # as it is believed
        self._on_motor = np.array([unit.encoder == "motor" for unit in flaws.units])
        self._encoder_noise = np.array([unit.encoder_noise_counts for unit in flaws.units])
        self._wander_rad_s = self._random.uniform(0.1, 0.6, 3)
        self._units = deque(maxlen=1 + flaws.reading_delay_cycles)
        self._imu = deque(maxlen=1 + flaws.reading_delay_cycles + flaws.imu_delay_cycles)
        # They were on before the start. One sample that is repeated would be a frozen IMU.
        for _ in range(self._imu.maxlen):
            self.read()

    def read(self):
        """The arguments of `Controller.step`. Call it once a cycle."""
        self._imu.append(self._sample_imu())
        self._units.append(self._sample_units())
        return self._imu[0] | self._units[0]

    def _sample_imu(self):
        declared, flaws, time = self._declared, self._flaws, self._vehicle.data.time
        noise = self._random.normal(0, flaws.noise_scale, (2, 3))
        error = declared.gyro_noise_deg_s * noise[0] + flaws.gyro_bias_deg_s
        error += np.multiply(flaws.gyro_vibration_deg_s, np.sin(WHEEL_SPEED * time))
        tilt = declared.attitude_noise_deg * noise[1]
        tilt += flaws.attitude_wander_deg * np.sin(self._wander_rad_s * time)
        half = np.radians(flaws.heading_drift_deg_min * time / 60) / 2
        attitude = np.empty(4)
        mujoco.mju_mulQuat(attitude, [np.cos(half), 0, 0, np.sin(half)], self._vehicle.attitude)
        mujoco.mju_quatIntegrate(attitude, np.radians(tilt), 1)
        rate = self._vehicle.rate * flaws.gyro_scale + np.radians(error)
        return {"quaternion": attitude, "rate_rad_s": rate}

    def _sample_units(self):
        vehicle = self._vehicle
        angles = np.where(self._on_motor, vehicle.motor_angles, vehicle.angles)
        if self._declared.encoder_counts:
            count = 2 * np.pi / self._declared.encoder_counts
            angles = count * np.rint(
                angles / count + self._encoder_noise * self._random.normal(size=4)
            )
        return {
            "gimbal_rad": angles,
            "gimbal_rate_rad_s": np.where(self._on_motor, vehicle.motor_rates, vehicle.rates),
            "wheel_nms": self._wheel_inertia * vehicle.wheel_speeds,
        }
