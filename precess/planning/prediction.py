"""The real flight software on the vehicle that it believes in: to predict, and to compare."""

import math
from dataclasses import replace

from fsw.commands import Slew
from fsw.events import Event
from fsw.executive import Executive, Request
from fsw.guidance.plan import Plan
from fsw.maths.quaternion import Quat
from fsw.vehicle.servo import Servo
from precess.assembly.flight_software import build_flight_software
from precess.assembly.vehicle import build_vehicle
from precess.observers.scoring import Scorer
from precess.planning.situation import Situation, estimated
from precess.scenario.model import Scenario
from sim.clock import SimulatedClock
from sim.cmg import Cmg
from sim.devices import SimulatedDevices
from sim.plant import Plant
from sim.sensors import SensorModel
from sim.truth import Truth


def predictable(scenario: Scenario) -> Scenario:
    """The defaults stand in for a user's own laws, which may not bear being run twice."""
    data = scenario.resolved()
    for section in (data, *data["gain_sets"]):
        for key in ("control", "steering"):
            if section.get(key, {}).get("law") == "custom":
                section[key] = {}
    for key in ("torquer", "unloading"):  # neither acts during a plan
        data.pop(key, None)
    return Scenario.from_dict(data | {"timeline": [], "fault_manager": {"enabled": False}})


class Prediction:
    """It starts from a situation at its own time zero, with ideal sensors and no disturbance."""

    def __init__(self, scenario: Scenario, start: Situation, target: Quat) -> None:
        vehicle = build_vehicle(scenario)
        self._period = vehicle.period
        self._max_body_rate = vehicle.max_body_rate
        self._start = start.time
        self._flight = flight = build_flight_software(scenario)
        cmgs, spec = [], vehicle.cluster
        for unit, given in zip(flight.state.cluster.units, start.units, strict=True):
            servo = Servo(spec.lag, spec.max_rate, spec.max_accel, given.angle)
            cmg = Cmg(unit.mount, servo, given.momentum_ratio * spec.momentum)
            servo.rate, cmg.effectiveness = given.rate, given.effectiveness or 1.0
            flight.start_unit_from(unit.index, given.rate, given.demand, given.effectiveness)
            cmgs.append(cmg)
        plant = Plant(vehicle.inertia, cmgs, start.attitude, start.rate, [])
        devices, truth = SimulatedDevices(plant, SensorModel(), spec.units), Truth(plant)
        self._executive = Executive(flight, devices, SimulatedClock(), scenario.rate_hz, self)
        tolerance = math.radians(scenario.expect.settle_angle_deg())
        self._scorer = Scorer(flight, truth.readings, tolerance, math.inf)
        self._executive.observers += [truth, self._scorer]
        self._executive.submit(Request(Slew(target), None))

    def load(self, plan: Plan) -> None:
        self._executive.submit(Request(plan, None))

    def after(self, seconds: float) -> Situation:
        """Fly on until this long after the start."""
        slot = round(seconds / self._period)
        self._executive.run_to(slot - 1)
        sent = [unit.rate for unit in self._flight.demands.units]
        self._executive.run_to(slot)
        found = estimated(self._flight.state, self._flight.health, sent)
        return replace(found, time=self._start + found.time)

    def settling_time(self, patience: float, hold: float) -> float:
        """Infinite unless it settles within `patience`, and then stays so for `hold`."""
        while True:
            now, settled = self._executive.readings.time, self._scorer.settling_time()
            if self._scorer.peak_body_rate > self._max_body_rate:  # it would have gone safe
                return math.inf
            if settled is not None and now >= settled + hold:
                return settled
            if settled is None and now > patience:
                return math.inf
            self.after(now + max(hold, 0.02 * patience, self._period))

    def handled(self, request: Request) -> None:
        pass

    def happened(self, event: Event) -> None:
        pass
