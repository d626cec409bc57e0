"""The response to each finding."""

import math
from typing import Final

from fsw.commands import unit_name
from fsw.estimation.cluster import ClusterState
from fsw.estimation.estimator import Correction
from fsw.estimation.state import State
from fsw.events import DETECTION, MODEL_OFF, NO_ATTITUDE, RECOVERED, RESPONSE, RESTORED, Event
from fsw.faults.controllability import controls_all_axes, loss_of_axes, needed_inputs
from fsw.faults.findings import Finding
from fsw.faults.inputs import FIRST_WHEEL, GIMBALS, working_inputs
from fsw.faults.monitors import Monitors
from fsw.faults.unit_responses import UnitResponses
from fsw.guidance.reference import Reference
from fsw.maths.vector import Vec3, is_finite
from fsw.modes import ACTIVE, DEGRADED, ModeMachine
from fsw.ports import Demands, Readings
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

IMU_RESPONSES: Final = {
    "bias": "bias subtracted",
    "attitude_jump": "jump taken out of its readings, so the frame is kept",
    "gyro_silent": "the rate follows from the encoders and the attitude source",
}
COMMON_SILENCE: Final = 2.0  # s without control of every axis, while the link to all may come back
MODEL_PERIOD: Final = 2.0  # s between looks at what has been learned


class FaultManager:
    """With no monitors it finds nothing, and knows only which units are shut down."""

    def __init__(
        self,
        vehicle: Vehicle,
        cluster: ClusterState,
        monitors: Monitors | None,
        modes: ModeMachine,
        events: list[Event],
    ) -> None:
        self.health = Health(vehicle.cluster)
        self._cluster = cluster
        self._monitors = monitors
        self._modes = modes
        self._events = events
        self._findings: list[Finding] = []
        self._corrections: list[Correction] = []
        self._restored: list[str] = []  # commands come before the cycle's time is known
        watched = [] if monitors is None else monitors.units
        self._units = UnitResponses(self.health, cluster, watched, self._corrections, events)
        self._fitted = working_inputs(self.health)
        self._working = self._fitted
        self._fading = False  # a wheel may be slowing down
        self._model_due = MODEL_PERIOD
        self._imu_impaired = False
        self._take_stock()

    def monitor(
        self, readings: Readings, state: State, reference: Reference, last_demands: Demands
    ) -> list[Correction]:
        """Update the health. Returns what the estimator must put right because of it."""
        monitors, modes, corrections = self._monitors, self._modes, self._corrections
        if corrections:
            corrections.clear()
        if monitors is None or (modes.stopping and not modes.parking):
            return corrections
        while self._restored:
            self._events.append(RESTORED.at(state.time, "back in use", self._restored.pop(0)))
        findings, health = self._findings, self.health
        # While a table is parked its wheels slow down, and the rig's interlocks watch the body.
        monitors.check_devices(readings, state, health, last_demands, not modes.parking, findings)
        if not modes.parking:
            pointing = (modes.mode is ACTIVE or modes.mode is DEGRADED) and not reference.open_loop
            monitors.check_vehicle(
                readings, state, health, reference, pointing, findings, self._events
            )
            if state.time >= monitors.saturation.due:
                monitors.saturation.check(state, health, reference, pointing, self._events)
        while findings:
            self._respond(findings.pop(0), state.time)
        if self._units.silence.awaited or self._units.unheard:
            self._listen(readings)
        if state.time >= self._model_due:
            self._look_at_model(monitors, state.time)
        if self._fading and not modes.parking and self._units.retire_spent_wheels(state.time):
            self._take_stock()
        if monitors.imu.attitude_outage_begins():
            self._events.append(NO_ATTITUDE.at(state.time, "flying on the gyro alone", "imu"))
        if monitors.imu.impaired != self._imu_impaired:
            self._imu_impaired = monitors.imu.impaired
            if not self._imu_impaired:
                self._events.append(RECOVERED.at(state.time, "in good order again", "imu"))
            self._take_stock()
        return corrections

    def check_laws(self, torque: Vec3, rates: list[WantedRate], time: float) -> None:
        """The limiter rests the gimbals in this cycle, and safe mode flies from the next."""
        total = 0.0
        for wanted in rates:
            total += 0.0 * wanted.rate
        control_sound = is_finite(0.0 * torque[0] + 0.0 * torque[1] + 0.0 * torque[2])
        if (control_sound and is_finite(total)) or self._monitors is None:
            return
        if not self._modes.safe_reason:
            law = "steering" if control_sound else "control"
            self._respond(Finding(law, 0, "not_finite", "the law gave no finite number"), time)

    def new_target(self) -> None:
        if self._monitors is not None:
            self._monitors.progress.expect_new_progress()
            self._monitors.stall.expect_new_progress()

    def stall_reason(self) -> str:
        """Empty unless the vehicle is stalled."""
        return "" if self._monitors is None else self._monitors.stall.reason

    def assume_effectiveness(self, index: int, effectiveness: float) -> None:
        """As found by an earlier flight; zero for a disabled unit."""
        unit = self.health.units[index]
        unit.working, unit.effectiveness = effectiveness > 0.0, effectiveness or 1.0

    def restore(self, device: str, index: int) -> str:
        """Trust a gimbal or a wheel again. Returns why not, or an empty string.

        One that is still broken shows it only in use, and is then found again.
        """
        units = self._cluster.units
        if device == "imu":
            return "the IMU is used again as soon as its data are good"
        known = 0 <= index < len(units)
        if not (known and (device == "wheel" or (device == "gimbal" and units[index].gimballed))):
            return f"{unit_name(device, index)} is no gimbal or wheel of this vehicle"
        if units[index].shut_down:
            return "the unit was shut down before the run"
        if self._monitors is None:
            return "the unit is in good standing"
        refusal = self._units.restore(device, index)
        if not refusal:
            self._restored.append(unit_name(device, index))
            self._take_stock()
        return refusal

    def obstacle_to_pointing(self) -> str:
        monitors = self._monitors
        if not controls_all_axes(self._cluster, self._working):
            return loss_of_axes(self._cluster)
        if monitors is not None and monitors.imu.lost():
            return "the attitude is not known"
        if monitors is not None and monitors.vehicle.too_fast():
            return "the body rate is above its limit"
        return ""

    def _respond(self, finding: Finding, time: float) -> None:
        name, who = finding.name, finding.device
        if who in ("gimbal", "wheel"):
            if self._units.respond(finding, time):
                self._take_stock()
                self.new_target()
            return
        if name in ("lost", "body_rate", "loss_of_control", "not_finite"):
            self._modes.go_safe(f"{who}: {finding.evidence}")
            action = "going safe"
        elif who == "cluster" and name == "silent":
            action = self._units.lose_to_silence(finding.index, time)
            self._take_stock()
            self.new_target()
        elif who == "imu":
            action = IMU_RESPONSES.get(name, "propagating the attitude")
        else:
            action = "reported only"
        self._events.append(DETECTION.at(time, finding.evidence, who, name))
        self._events.append(RESPONSE.at(time, action, who, name))

    def _listen(self, readings: Readings) -> None:
        if self._units.listen(readings):
            self._take_stock()
        silence = self._units.silence
        overdue = silence.common and readings.time > silence.since + COMMON_SILENCE
        if overdue and not self._modes.safe_reason:
            self._require_all_axes(self._working)

    def _look_at_model(self, monitors: Monitors, time: float) -> None:
        error = monitors.model_error()
        self._model_due = math.inf if error else time + MODEL_PERIOD
        if error:
            self._events.append(MODEL_OFF.at(time, error))

    def _take_stock(self) -> None:
        """What follows from the health of each unit."""
        health, cluster, units = self.health, self._cluster, self._units
        self._working = working = working_inputs(health)
        self._fading = units.dying != 0 or (self._fitted & ~working) >> FIRST_WHEEL != 0
        health.lost, health.impaired = units.dying, self._imu_impaired
        for index, unit in enumerate(health.units):
            unit.sum_up()
            health.impaired = health.impaired or unit.finding != ""
            if not (unit.working if cluster.units[index].gimballed else unit.wheel_working):
                health.lost |= 1 << index
        health.needs_wheels = working > GIMBALS and not controls_all_axes(
            cluster, working & GIMBALS
        )
        health.needed = needed_inputs(cluster, working)
        self._require_all_axes(working | (units.silence.awaited if units.silence.common else 0))

    def _require_all_axes(self, inputs: int) -> None:
        if not controls_all_axes(self._cluster, inputs):
            self._modes.go_safe(loss_of_axes(self._cluster))
