"""Basilisk's reaction wheels and variable-speed CMGs in open loop. It needs `pip install bsk`.

It writes the trajectories that `tests/sim/test_wheels_against_basilisk.py` compares our plant
with, and uses no code of precess. The wheels are light and fast, as a plant that knows only their
momentum assumes.
"""

from pathlib import Path

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import reactionWheelStateEffector, spacecraft, vscmgStateEffector
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass

FOLDER = Path(__file__).parents[1] / "tests" / "sim"
SECONDS, STEP, STEPS_A_CYCLE = 20, 0.001, 10
INERTIA = np.array([[7500, 375, 750], [375, 11250, 150], [750, 150, 9000]])
QUATERNION, RATE = [0.9, 0.1, -0.3, 0.3], [0.01, -0.02, 0.015]
MOMENTA = np.array([30.0, 24.0, 33.0, 27.0])
WHEEL = 1e-4  # kg m², about the spin axis


def wheel_torques(time):
    return np.array([2.0, -1.5, 1.0, -2.5]) * np.sin(np.array([0.4, 0.9, 0.6, 0.3]) * time)


class ReactionWheels:
    """With Coulomb and viscous friction. The third runs backwards."""

    def __init__(self):
        self.effector = reactionWheelStateEffector.ReactionWheelStateEffector()
        axes = np.array([[1, 0, 0.7], [0, 1, 0.7], [-1, 0, 0.7], [0, -1, 0.7]]) / np.hypot(1, 0.7)
        self._wheels = [reactionWheelStateEffector.RWConfigPayload() for _ in axes]
        for wheel, axis, momentum in zip(self._wheels, axes, MOMENTA * [1, 1, -1, 1], strict=True):
            wheel.RWModel = reactionWheelStateEffector.BalancedWheels
            wheel.gsHat_B, wheel.Js, wheel.Omega = axis.tolist(), WHEEL, momentum / WHEEL
            wheel.fCoulomb, wheel.cViscous, wheel.betaStatic = 0.1, 0.005 * WHEEL, -1.0
            wheel.Omega_max = wheel.u_max = wheel.P_max = -1.0  # no limits
            self.effector.addReactionWheel(wheel)
        self._torques = messaging.ArrayMotorTorqueMsg().write(
            messaging.ArrayMotorTorqueMsgPayload()
        )
        self.effector.rwMotorCmdInMsg.subscribeTo(self._torques)

    def momenta(self):
        return WHEEL * np.array(self.effector.rwSpeedOutMsg.read().wheelSpeeds[:4])

    def drive(self, time, body_rate, torques):
        message = messaging.ArrayMotorTorqueMsgPayload()
        message.motorTorque = torques.tolist()
        self._torques.write(message)


class VariableSpeed:
    """A pyramid. Basilisk takes gimbal torques, so a stiff loop holds each gimbal to its path."""

    START, SIZE = np.array([0.3, -0.5, 0.8, 0.1]), np.array([0.5, -0.4, 0.3, 0.6])
    FREQUENCY = np.array([0.5, 0.7, 0.3, 0.9])
    FRAME, BANDWIDTH = 1e-4, 400.0

    def __init__(self):
        c, s = np.cos(np.radians(54.74)), np.sin(np.radians(54.74))
        self._spin = np.array([[0, 1, 0], [-1, 0, 0], [0, -1, 0], [1, 0, 0]], float)
        self._transverse = np.array([[-c, 0, s], [0, -c, s], [c, 0, s], [0, c, s]])
        self.effector = vscmgStateEffector.VSCMGStateEffector()
        for n, (spin, transverse) in enumerate(zip(self._spin, self._transverse, strict=True)):
            unit = messaging.VSCMGConfigMsgPayload()
            unit.VSCMGModel = vscmgStateEffector.vscmgBalancedWheels
            unit.gsHat0_B, unit.gtHat0_B = spin.tolist(), transverse.tolist()
            unit.ggHat_B = np.cross(spin, transverse).tolist()
            unit.IW1, unit.IW2, unit.IW3 = WHEEL, WHEEL / 2, WHEEL / 2
            unit.IG1 = unit.IG2 = unit.IG3 = self.FRAME
            unit.massW = unit.massG = 1.0
            unit.Omega, unit.gamma = MOMENTA[n] / WHEEL, self.START[n]
            unit.Omega_max = unit.u_s_max = unit.u_g_max = unit.gammaDot_max = -1.0
            self.effector.AddVSCMG(unit)
        self._torques = messaging.VSCMGArrayTorqueMsg().write(
            messaging.VSCMGArrayTorqueMsgPayload()
        )
        self.effector.cmdsInMsg.subscribeTo(self._torques)

    def momenta(self):
        return WHEEL * np.array(self.effector.speedOutMsg.read().wheelSpeeds[:4])

    def drive(self, time, body_rate, torques):
        now, phase = self.effector.speedOutMsg.read(), self.FREQUENCY * time
        angles, rates = np.array(now.gimbalAngles[:4]), np.array(now.gimbalRates[:4])
        behind = self.START + self.SIZE / self.FREQUENCY * (1 - np.cos(phase)) - angles
        wanted = self.SIZE * self.FREQUENCY * np.cos(phase) + self.BANDWIDTH * (
            self.BANDWIDTH * behind + 2 * (self.SIZE * np.sin(phase) - rates)
        )
        across = np.cos(angles) * (self._transverse @ body_rate)
        across -= np.sin(angles) * (self._spin @ body_rate)
        message = messaging.VSCMGArrayTorqueMsgPayload()
        message.wheelTorque = torques.tolist()
        message.gimbalTorque = list((self.FRAME + WHEEL / 2) * wanted - self.momenta() * across)
        self._torques.write(message)


def fly(units):
    """A row each second: the time, the wheels' momenta, the quaternion and the body rate."""
    body = spacecraft.Spacecraft()
    body.hub.mHub, body.hub.IHubPntBc_B = 2000.0, INERTIA.astype(float).tolist()
    body.hub.sigma_BNInit = RigidBodyKinematics.EP2MRP(QUATERNION).tolist()
    body.hub.omega_BN_BInit = RATE
    body.addStateEffector(units.effector)
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("plant", round(1e9 * STEP)))
    for model in (units.effector, body):  # first take the torques, then integrate
        simulation.AddModelToTask("plant", model)
    simulation.InitializeSimulation()
    for step in range(round(SECONDS / STEP) + 1):
        simulation.TotalSim.SingleStepProcesses()
        units.effector.WriteOutputMessages(0)  # as they are after the integration
        state = body.scStateOutMsg.read()
        if step % round(1 / STEP) == 0:
            attitude = RigidBodyKinematics.MRP2EP(state.sigma_BN)
            yield [step * STEP, *units.momenta(), *attitude, *state.omega_BN_B]
        held_since = STEP * (step - step % STEPS_A_CYCLE)
        units.drive(step * STEP, state.omega_BN_B, wheel_torques(held_since))


if __name__ == "__main__":
    for name, kind in (("reaction_wheels", ReactionWheels), ("variable_speed", VariableSpeed)):
        header = "t,h1,h2,h3,h4,qw,qx,qy,qz,wx,wy,wz"
        path = FOLDER / f"{name}_basilisk.csv"
        np.savetxt(path, list(fly(kind())), "%.12g", ",", header=header, comments="")
