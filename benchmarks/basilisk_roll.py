"""The peer for step.py: Basilisk flies the 60° roll with its own CMG plant and flight modules.

It records nothing. The last line is JSON, with the CPU time of ExecuteSimulation alone.
"""

import json
import time

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import (
    attTrackingError,
    inertial3D,
    mrpFeedback,
    vscmgGimbalRateServo,
    vscmgVelocitySteering,
)
from Basilisk.simulation import simpleNav, spacecraft, vscmgStateEffector
from Basilisk.utilities import SimulationBaseClass, fswSetupVSCMGs

STEP_NS = 10_000_000
STEPS = 6000
J = np.diag([5000.0, 5000.0, 3000.0])
H, WHEEL, FRAME = 75.0, (0.12, 0.06, 0.06), (0.04, 0.04, 0.04)
cb, sb = np.cos(np.radians(54.74)), np.sin(np.radians(54.74))
SPIN = np.array([[0, 1, 0], [-1, 0, 0], [0, -1, 0], [1, 0, 0]], float)
OUT = np.array([[-cb, 0, sb], [0, -cb, sb], [cb, 0, sb], [0, cb, sb]])

body = spacecraft.Spacecraft()
body.hub.mHub = 2000.0
body.hub.IHubPntBc_B = J.tolist()

cluster = vscmgStateEffector.VSCMGStateEffector()
fswSetupVSCMGs.clearSetup()
for s, t in zip(SPIN, OUT, strict=True):
    g = np.cross(s, t)
    unit = messaging.VSCMGConfigMsgPayload()
    unit.VSCMGModel = vscmgStateEffector.vscmgBalancedWheels
    unit.gsHat0_B, unit.gtHat0_B, unit.ggHat_B = s.tolist(), t.tolist(), g.tolist()
    unit.rGB_B = unit.rGcG_G = [0.0, 0.0, 0.0]
    unit.IW1, unit.IW2, unit.IW3 = WHEEL
    unit.IG1, unit.IG2, unit.IG3 = FRAME
    unit.massW = unit.massG = 5.0
    unit.Omega = H / WHEEL[0]
    unit.Omega_max = unit.u_s_max = unit.u_g_max = unit.gammaDot_max = -1.0  # no limits
    cluster.AddVSCMG(unit)
    fswSetupVSCMGs.create(s, t, g, *FRAME, *WHEEL, H / WHEEL[0], 0.0, 0.0)
body.addStateEffector(cluster)
cluster_cfg = fswSetupVSCMGs.writeConfigMessage()
mass_props = messaging.VehicleConfigMsgPayload()
mass_props.ISCPntB_B = J.ravel().tolist()
mass_msg = messaging.VehicleConfigMsg().write(mass_props)

nav = simpleNav.SimpleNav()
target = inertial3D.inertial3D()
target.sigma_R0N = [np.tan(np.radians(60) / 4), 0.0, 0.0]
error = attTrackingError.attTrackingError()
law = mrpFeedback.mrpFeedback()
law.K, law.P, law.Ki = 200.0, 900.0, -1.0
steer = vscmgVelocitySteering.VscmgVelocitySteering()
steer.setMu(10.0)
steer.setW0_s([1e5] * 4)
steer.setW_g([1.0] * 4)
servo = vscmgGimbalRateServo.VscmgGimbalRateServo()
servo.setK_gammaDot(30.0)

for reader, source in [
    (nav.scStateInMsg, body.scStateOutMsg),
    (error.attNavInMsg, nav.attOutMsg),
    (error.attRefInMsg, target.attRefOutMsg),
    (law.guidInMsg, error.attGuidOutMsg),
    (law.vehConfigInMsg, mass_msg),
    (steer.vscmgParamsInMsg, cluster_cfg),
    (steer.vehControlInMsg, law.cmdTorqueOutMsg),
    (steer.attNavInMsg, nav.attOutMsg),
    (steer.attGuideInMsg, error.attGuidOutMsg),
    (steer.speedsInMsg, cluster.speedOutMsg),
    (servo.vsmcgParamsInMsg, cluster_cfg),  # the typo is Basilisk's
    (servo.vscmgRefStatesInMsg, steer.vscmgRefStatesOutMsg),
    (servo.attInMsg, nav.attOutMsg),
    (servo.speedsInMsg, cluster.speedOutMsg),
    (cluster.cmdsInMsg, servo.cmdsOutMsg),
]:
    reader.subscribeTo(source)

chain = [body, nav, target, error, law, steer, servo, cluster]

sim = SimulationBaseClass.SimBaseClass()
sim.CreateNewProcess("all").addTask(sim.CreateNewTask("loop", STEP_NS))
for module in chain:
    sim.AddModelToTask("loop", module)
sim.InitializeSimulation()
sim.ConfigureStopTime(STEPS * STEP_NS)

start = time.process_time()
sim.ExecuteSimulation()
print(json.dumps({"us_per_step": 1e6 * (time.process_time() - start) / STEPS}))
