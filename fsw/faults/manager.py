"""The response to each finding."""

from typing import Final

from fsw.cluster import Cluster, Unit
from fsw.commands import unit_name
from fsw.events import Event
from fsw.faults.findings import Finding
from fsw.faults.modes import ACTIVE, DEGRADED, ModeMachine
from fsw.faults.monitors import Monitors
from fsw.ports import Readings
from fsw.quaternion import Quat
from fsw.state import State
from fsw.vector import cross, norm

SPENT_WHEEL: Final = 0.2  # of the nominal momentum; below it, steering the unit is not worth it


def has_three_axes(cluster: Cluster) -> bool:
    """Three working units, not all on one gimbal axis."""
    axes = [unit.mount.gimbal_axis for unit in cluster.units if unit.working]
    return len(axes) >= 3 and any(norm(cross(axes[0], axis)) > 1e-3 for axis in axes)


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
        self._unit_impaired = False
        self._take_stock()

    def update(self, readings: Readings, target: Quat) -> None:
        monitors = self._monitors
        if monitors is None:
            return
        pointing = self._modes.mode is ACTIVE or self._modes.mode is DEGRADED
        monitors.check(readings, target, pointing, self._findings)
        while self._findings:
            self._respond(self._findings.pop(0))
            monitors.vehicle.expect_new_progress()
        if self.lost:
            self._retire_spent_wheels()
        self.impaired = self._unit_impaired or monitors.imu.out

    def new_target(self) -> None:
        if self._monitors is not None:
            self._monitors.vehicle.expect_new_progress()

    def restore(self, device: str, index: int) -> str:
        """Returns why not, or an empty string."""
        units = self._state.cluster.units
        if device not in ("gimbal", "wheel") or not 0 <= index < len(units):
            return "only a gimbal or a wheel of this cluster can be restored"
        unit = units[index]
        if unit.shut_down:
            return "the unit was shut down before the run"
        if not unit.finding:
            return "the unit is in good standing"
        if unit.spin < 0.9:
            return f"its wheel holds only {unit.spin:.0%} of its momentum; wait for it to spin up"
        unit.working, unit.encoder_trusted, unit.finding = True, True, ""
        unit.effectiveness, unit.encoder_offset = 1.0, 0.0
        if self._monitors is not None:
            self._monitors.watch_afresh(unit)
        self._report("response", "restored", unit_name(device, index), "back in use")
        self._take_stock()
        return ""

    def obstacle_to_pointing(self) -> str:
        cluster, monitors = self._state.cluster, self._monitors
        if cluster.units and not has_three_axes(cluster):
            return "three-axis control is gone"
        if monitors is not None and monitors.imu.lost():
            return "the attitude is not known"
        if monitors is not None and monitors.vehicle.too_fast():
            return "the body rate is above its limit"
        return ""

    def _respond(self, finding: Finding) -> None:
        name, device = finding.name, finding.device
        numbered = device in ("gimbal", "wheel")
        who = unit_name(device, finding.index) if numbered else device
        if numbered:
            unit = self._state.cluster.units[finding.index]
            known = unit.finding == name == "degraded"
            respond = _respond_to_gimbal if device == "gimbal" else _respond_to_wheel
            action = respond(unit, finding)
            if known:  # only a better estimate of the same weakness
                return
        elif name in ("lost", "body_rate", "loss_of_control"):
            self._modes.go_safe(f"{who}: {finding.evidence}")
            action = "going safe"
        elif device == "imu":
            action = "bias taken out" if name == "bias" else "propagating the attitude"
        else:
            action = "reported only"
        self._report("detection", name, who, finding.evidence)
        self._report("response", name, who, action)
        self._take_stock()

    def _retire_spent_wheels(self) -> None:
        for unit in self._state.cluster.units:
            if unit.working and unit.finding == "spin_down" and unit.spin < SPENT_WHEEL:
                unit.working = False
                who = unit_name("wheel", unit.index)
                self._report("response", "spin_down", who, "spent; no longer steered")
                self._take_stock()

    def _take_stock(self) -> None:
        cluster = self._state.cluster
        self.lost = sum(
            1 << unit.index
            for unit in cluster.units
            if not unit.working or unit.finding == "spin_down"
        )
        self._unit_impaired = any(unit.finding != "" for unit in cluster.units)
        self.impaired = self._unit_impaired
        if cluster.units and not has_three_axes(cluster):
            self._modes.go_safe("three-axis control is gone")

    def _report(self, kind: str, name: str, who: str, message: str) -> None:
        self._events.append(Event(self._state.time, kind, name, who, message))


def _respond_to_gimbal(unit: Unit, finding: Finding) -> str:
    name = finding.name
    if name == "not_following":
        return "watching it"
    if unit.finding != "spin_down":
        unit.finding = name
    if name == "degraded":
        unit.effectiveness = finding.value
        return f"reweighted to {finding.value:.2f}"
    if name == "encoder_bias":
        unit.encoder_offset += finding.value
        return "jump taken out of its readings"
    unit.working = False
    if name == "encoder_frozen":
        unit.encoder_trusted = False
        unit.servo.angle += finding.value
    elif name == "stuck":
        unit.servo.rate = 0.0
    return "powered off and out of the Jacobian; its momentum stays in the books"


def _respond_to_wheel(unit: Unit, finding: Finding) -> str:
    if unit.finding != "spin_down":
        unit.finding = finding.name
    if finding.name == "spin_down":
        return "the other units absorb its momentum"
    return "flying on with its last known momentum"
