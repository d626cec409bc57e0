"""The response to each finding."""

from typing import Final

from fsw.cluster import Cluster, Unit
from fsw.commands import unit_name
from fsw.events import Event
from fsw.faults.findings import Finding
from fsw.faults.modes import ACTIVE, DEGRADED, ModeMachine
from fsw.faults.monitors import Monitors
from fsw.guidance.reference import Reference
from fsw.ports import Readings
from fsw.state import State
from fsw.vector import cross, norm

# Below these shares of its momentum or of its commanded rate, a unit is not worth steering.
SPENT_WHEEL: Final = 0.2
WEAKEST: Final = 0.2
TAKEN_OUT: Final = "powered off and out of the Jacobian; its momentum stays in the books"


def has_three_axes(cluster: Cluster) -> bool:
    """Three working units, not all on one gimbal axis. A torquer always has."""
    axes = [unit.mount.gimbal_axis for unit in cluster.units if unit.working]
    spread = len(axes) >= 3 and any(norm(cross(axes[0], axis)) > 1e-3 for axis in axes)
    return spread or not cluster.units


class FaultManager:
    """With no monitors it finds nothing, and only keeps the books on units that are shut down."""

    def __init__(
        self, state: State, monitors: Monitors | None, modes: ModeMachine, events: list[Event]
    ) -> None:
        self.lost = 0  # a bit for each unit that is out or going out; it selects the gain set
        self.impaired = False
        self._state = state
        self._monitors = monitors
        self._modes = modes
        self._events = events
        self._findings: list[Finding] = []
        self._restored: list[str] = []  # commands come before the cycle's time is known
        self._dying = 0  # a bit for each wheel that is spinning down
        self._imu_impaired = False
        self._take_stock()

    def monitor(self, readings: Readings, reference: Reference) -> None:
        monitors = self._monitors
        if monitors is None:
            return
        while self._restored:
            self._report("response", "restored", self._restored.pop(0), "back in use")
        pointing = self._modes.mode is ACTIVE or self._modes.mode is DEGRADED
        monitors.check(readings, reference, pointing, self._findings)
        while self._findings:
            self._respond(self._findings.pop(0))
        if self._dying:
            self._retire_spent_wheels()
        if monitors.imu.impaired != self._imu_impaired:
            self._imu_impaired = monitors.imu.impaired
            if not self._imu_impaired:
                self._report("response", "recovered", "imu", "in good order again")
            self._take_stock()

    def new_target(self) -> None:
        if self._monitors is not None:
            self._monitors.vehicle.expect_new_progress()

    def restore(self, device: str, index: int) -> str:
        """Trust a whole CMG again. Returns why not, or an empty string.

        A gimbal that is still broken shows it only in use, and is then found again.
        """
        units, monitors = self._state.cluster.units, self._monitors
        if device == "imu":
            return "the IMU is used again as soon as its data are good"
        if device not in ("gimbal", "wheel") or not 0 <= index < len(units):
            return f"{unit_name(device, index)} is no gimbal or wheel of this vehicle"
        unit = units[index]
        if unit.shut_down:
            return "the unit was shut down before the run"
        if monitors is None or not unit.finding:
            return "the unit is in good standing"
        if monitors.units[index].wheel_off_speed():
            return f"its wheel holds {unit.spin:.0%} of its momentum; wait until it is at speed"
        monitors.units[index].watch_afresh()
        if not unit.working:  # or else its encoder was watched throughout, and the offset holds
            unit.encoder_offset = 0.0
        unit.working, unit.encoder_trusted, unit.effectiveness, unit.finding = True, True, 1.0, ""
        self._dying &= ~(1 << index)
        self._restored.append(unit_name(device, index))
        self._take_stock()
        return ""

    def obstacle_to_pointing(self) -> str:
        monitors = self._monitors
        if not has_three_axes(self._state.cluster):
            return "three-axis control is gone"
        if monitors is not None and monitors.imu.lost():
            return "the attitude is not known"
        if monitors is not None and monitors.vehicle.too_fast():
            return "the body rate is above its limit"
        return ""

    def _respond(self, finding: Finding) -> None:
        name, who = finding.name, finding.device
        if who in ("gimbal", "wheel"):
            self._respond_on_unit(self._state.cluster.units[finding.index], finding)
            return
        if name in ("lost", "body_rate", "loss_of_control"):
            self._modes.go_safe(f"{who}: {finding.evidence}")
            action = "going safe"
        elif who == "imu":
            action = "bias taken out" if name == "bias" else "propagating the attitude"
        else:
            action = "reported only"
        self._report("detection", name, who, finding.evidence)
        self._report("response", name, who, action)

    def _respond_on_unit(self, unit: Unit, finding: Finding) -> None:
        name, who = finding.name, unit_name(finding.device, finding.index)
        known = name == "degraded" and (unit.finding == name or unit.effectiveness < 1.0)
        if finding.device == "gimbal":
            action = _respond_to_gimbal(unit, finding)
        elif name == "spin_down":
            self._dying |= 1 << unit.index
            action = "the other units absorb its momentum"
        else:
            action = "flying on with its latest measured momentum"
        # A unit that is out keeps the finding that put it out.
        if name != "not_following" and (unit.working or action is TAKEN_OUT):
            unit.finding = name
        if not known:
            self._report("detection", name, who, finding.evidence)
        self._report("response", name, who, action)
        self._take_stock()
        self.new_target()

    def _retire_spent_wheels(self) -> None:
        for unit in self._state.cluster.units:
            if unit.working and self._dying >> unit.index & 1 and unit.spin < SPENT_WHEEL:
                unit.working, unit.finding = False, "spin_down"
                who = unit_name("wheel", unit.index)
                self._report("response", "spin_down", who, "spent; no longer steered")
                self._take_stock()

    def _take_stock(self) -> None:
        cluster = self._state.cluster
        self.lost = self._dying | sum(1 << unit.index for unit in cluster.units if not unit.working)
        self.impaired = self._imu_impaired or any(unit.finding != "" for unit in cluster.units)
        if not has_three_axes(cluster):
            self._modes.go_safe("three-axis control is gone")

    def _report(self, kind: str, name: str, who: str, message: str) -> None:
        self._events.append(Event(self._state.time, kind, name, who, message))


def _respond_to_gimbal(unit: Unit, finding: Finding) -> str:
    name, servo = finding.name, unit.servo
    if name == "not_following":
        return "still in use, until the kind of fault shows"
    if name == "encoder_bias":
        unit.encoder_offset += finding.value
        return "jump taken out of its readings"
    if name == "degraded" and finding.value >= WEAKEST:
        unit.effectiveness = finding.value
        return f"reweighted to {finding.value:.2f}"
    unit.working = False
    if name == "encoder_frozen":
        unit.encoder_trusted = False
        servo.angle += finding.value
    elif name in ("stuck", "runaway"):  # the model's rate was wrong, and the unit brakes from this
        servo.rate = finding.value
    return TAKEN_OUT
