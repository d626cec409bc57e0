"""What a session flies on: the simulated plant, a rig, or another simulator."""

from typing import Any, Protocol

from fsw.executive import Executive, Request
from fsw.ports import Devices
from precess.assembly.plant import build_plant, sensor_model
from precess.assembly.vehicle import build_vehicle
from precess.scenario.model import Scenario
from precess.session.record import RunRecord
from sim.devices import SimulatedDevices
from sim.truth import Truth

LONGEST_RAMP_DOWN = 5.0  # s


class RunInProgress(Protocol):
    """What a backend may ask of its session."""

    record: RunRecord
    executive: Executive
    aborted: str

    def abort(self, reason: str, time: float | None = None) -> None:
        """Fail the run, and end the flight in this cycle or the next."""

    def send(self, command: dict[str, Any]) -> Request:
        """In the timeline's grammar. It is logged, so a replay follows it."""

    def check_for_stop(self) -> None:
        """Call it often during a start-up. Raises AbortError if the run is to end."""


class Backend(Protocol):
    @property
    def scenario(self) -> Scenario:
        """The one to fly and to log: a rig may have tightened its limits."""

    @property
    def kind(self) -> str:
        """simulation, emulated, hardware or external"""

    @property
    def devices(self) -> Devices: ...

    @property
    def truth(self) -> Truth | None: ...

    def about(self) -> dict[str, Any]:
        """For the log's header. A rig puts its file under `rig`, its columns under `vitals`."""

    def start(self, run: RunInProgress) -> bool:
        """Blocks until the first cycle can run. False if there is nothing to fly."""

    def shut_down(self, run: RunInProgress) -> None:
        """Bring everything to rest. Always called, however far `start` came."""


class Simulation:
    kind = "simulation"

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.plant = build_plant(scenario)
        units = build_vehicle(scenario).cluster.units
        self.devices = SimulatedDevices(self.plant, sensor_model(scenario), units)
        self.truth = Truth(self.plant)

    def about(self) -> dict[str, Any]:
        return {"backend": self.kind}

    def start(self, run: RunInProgress) -> bool:
        return True

    def shut_down(self, run: RunInProgress) -> None:
        """A run that was cut short brings the demands to zero through the limiter."""
        executive = run.executive
        if executive.cycles and (run.aborted or executive.flight.modes.stopping):
            for _ in range(round(LONGEST_RAMP_DOWN * self.scenario.rate_hz)):
                executive.cycle()
                if not any(unit.rate for unit in executive.flight.demands.units):
                    break
