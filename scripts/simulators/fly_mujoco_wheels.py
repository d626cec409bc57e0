"""Flies reaction wheels with friction round MuJoCo. It needs the extra `mujoco`."""

import argparse
import sys

import mujoco
import numpy as np

import precess

TOP_SPEED = 600.0  # rad/s
FRICTION, DRAG = 0.03, 0.05  # shares of a wheel's torque limit; the drag is at top speed
STEPS_A_CYCLE = 4


def text(numbers):
    return " ".join(repr(float(number)) for number in np.ravel(numbers))


class WheeledVehicle:
    """A hub on a ball joint, or on a hinge for a single-axis table. Its sensors are ideal."""

    def __init__(self, scenario):
        wheels, spacecraft = scenario.wheels, scenario.spacecraft
        self._rotors = np.array(wheels.max_momenta()) / TOP_SPEED
        bodies = motors = ""
        for n, (axis, torque) in enumerate(zip(wheels.axes, wheels.max_torques(), strict=True)):
            bodies += f"""
              <body zaxis="{text(axis)}">
                <inertial pos="0 0 0" mass="1e-6"
                          diaginertia="{text(self._rotors[n] * np.array([0.51, 0.51, 1]))}"/>
                <joint name="rotor{n}" axis="0 0 1" frictionloss="{FRICTION * torque}"
                       damping="{DRAG * torque / TOP_SPEED}"/>
              </body>"""
            motors += f'<motor joint="rotor{n}"/>'
        inertia = np.array(spacecraft.inertia_kgm2)
        inertia = np.diag(inertia) if inertia.ndim == 1 else inertia
        self._free = np.array(spacecraft.free_mask(), bool)
        joint = f'axis="{text(self._free)}"' if spacecraft.is_single_axis() else 'type="ball"'
        self._model = mujoco.MjModel.from_xml_string(f"""
        <mujoco>
          <option timestep="{1 / scenario.rate_hz / STEPS_A_CYCLE}" integrator="RK4"/>
          <worldbody>
            <body name="hub">
              <inertial pos="0 0 0" mass="1"
                        fullinertia="{text(inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])}"/>
              <joint {joint}/>{bodies}
            </body>
          </worldbody>
          <actuator>{motors}</actuator>
        </mujoco>""")
        self._data = data = mujoco.MjData(self._model)
        # Views into MuJoCo's state.
        self._rate, self._speeds = np.split(data.qvel, [self._free.sum()])
        start = np.array(scenario.initial.attitude())
        if spacecraft.is_single_axis():
            data.qpos[0] = 2 * np.arctan2(start[1:] @ self._free, start[0])
        else:
            data.qpos[:4] = start
        self._rate[:] = np.radians(scenario.initial.rate_deg_s)[self._free]
        self._speeds[:] = scenario.true_wheel_momenta() / self._rotors

    def read(self):
        """The arguments of `Controller.step`."""
        mujoco.mj_kinematics(self._model, self._data)
        rate = np.zeros(3)
        rate[self._free] = self._rate
        return {
            "quaternion": self._data.body("hub").xquat,
            "rate_rad_s": rate,
            "wheel_nms": self._rotors * self._speeds,
        }

    def advance(self, out):
        self._data.ctrl[:] = np.multiply(out.wheel_torque_nm, out.wheel_powered)
        mujoco.mj_step(self._model, self._data, STEPS_A_CYCLE)


def fly(scenario, log=None):
    if scenario.cluster or scenario.torquer:
        raise precess.InputError(f"{scenario.name}: this model has reaction wheels alone")
    vehicle = WheeledVehicle(scenario)
    with precess.Controller(scenario, log) as controller:
        while not controller.ended:
            vehicle.advance(controller.step(**vehicle.read()))
    return controller.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="reaction-wheels")
    parser.add_argument("--log", help="an MCAP file to write")
    given = parser.parse_args()
    try:
        result = fly(precess.load(given.scenario), given.log)
    except precess.InputError as error:
        parser.error(str(error))
    for check in result.checks:
        print(f"{check.name}: {check.detail}")
    return 0 if result.passed else 1


if __name__ == "__main__":
    sys.exit(main())
