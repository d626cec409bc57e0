"""The response to each finding."""

import math
from typing import Final

from fsw.commands import unit_name
from fsw.estimation.cluster import ClusterState
from fsw.estimation.estimator import Correction
from fsw.estimation.state import State
from fsw.events import DETECTION, MODEL_OFF, NO_ATTITUDE, RECOVERED, RESPONSE, RESTORED, Event
from fsw.faults.controllability import controls_all_axes
from fsw.faults.findings import Finding
from fsw.faults.monitors import Monitors
from fsw.faults.silence import Silence
from fsw.guidance.reference import Reference
from fsw.maths.vector import Vec3, is_finite
from fsw.modes import ACTIVE, DEGRADED, ModeMachine
from fsw.ports import Demands, Readings
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health, UnitHealth
from fsw.vehicle.specification import Vehicle

# Below these shares of its momentum or of its demanded rate, a unit is not worth steering.
SPENT_WHEEL: Final = 0.2
WEAKEST: Final = 0.2
IMU_RESPONSES: Final = {
    "bias": "bias subtracted",
    "attitude_jump": "jump taken out of its readings, so the frame is kept",
    "gyro_silent": "the rate follows from the encoders and the attitude source",
}
NEEDED_SILENCE: Final = 0.5  # s, before a gimbal that cannot be spared is given up
COMMON_SILENCE: Final = 2.0  # s without three-axis control, while the link to all may come back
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
        self._dying = 0  # a bit for each wheel that is spinning down
        self._disabled = 0
        self._silence = Silence(len(vehicle.cluster.units))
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
            pointing = modes.mode is ACTIVE or modes.mode is DEGRADED
            monitors.check_vehicle(
                readings, state, health, reference, pointing, findings, self._events
            )
            if state.time >= monitors.saturation.due:
                monitors.saturation.check(state, health, reference, pointing, self._events)
        while findings:
            self._respond(findings.pop(0), state.time)
        if self._silence.gimbals or self._silence.wheels:
            self._listen(monitors, readings)
        if state.time >= self._model_due:
            self._look_at_model(monitors, state.time)
        if self._dying and not modes.parking:
            self._retire_spent_wheels(state)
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

    def restore(self, device: str, index: int, state: State) -> str:
        """Trust a whole CMG again. Returns why not, or an empty string.

        A gimbal that is still broken shows it only in use, and is then found again.
        """
        monitors = self._monitors
        if device == "imu":
            return "the IMU is used again as soon as its data are good"
        if device not in ("gimbal", "wheel") or not 0 <= index < len(self.health.units):
            return f"{unit_name(device, index)} is no gimbal or wheel of this vehicle"
        unit = self.health.units[index]
        if self._cluster.units[index].shut_down:
            return "the unit was shut down before the run"
        if monitors is None or not (unit.finding or self._silence.has_returned(index)):
            return "the unit is in good standing"
        if monitors.units[index].wheel_off_speed():
            ratio = state.cluster.units[index].momentum_ratio
            return f"its wheel holds {ratio:.0%} of its momentum; wait until it is at speed"
        monitors.units[index].restart(was_disabled=not unit.working)
        if not unit.working:  # or else its encoder was watched throughout, and the offset holds
            unit.encoder_offset = 0.0
        unit.working, unit.encoder_trusted, unit.effectiveness, unit.finding = True, True, 1.0, ""
        self._dying &= ~(1 << index)
        self._silence.forget(index)
        self._restored.append(unit_name(device, index))
        self._take_stock()
        return ""

    def obstacle_to_pointing(self) -> str:
        monitors = self._monitors
        if not self._controllable(self._disabled):
            return "three-axis control is gone"
        if monitors is not None and monitors.imu.lost():
            return "the attitude is not known"
        if monitors is not None and monitors.vehicle.too_fast():
            return "the body rate is above its limit"
        return ""

    def _respond(self, finding: Finding, time: float) -> None:
        name, who = finding.name, finding.device
        if who in ("gimbal", "wheel"):
            self._respond_on_unit(self.health.units[finding.index], finding, time)
            return
        if name in ("lost", "body_rate", "loss_of_control", "not_finite"):
            self._modes.go_safe(f"{who}: {finding.evidence}")
            action = "going safe"
        elif who == "cluster" and name == "silent":
            action = self._lose_all_to_silence(time)
        elif who == "imu":
            action = IMU_RESPONSES.get(name, "propagating the attitude")
        else:
            action = "reported only"
        self._events.append(DETECTION.at(time, finding.evidence, who, name))
        self._events.append(RESPONSE.at(time, action, who, name))

    def _respond_on_unit(self, unit: UnitHealth, finding: Finding, time: float) -> None:
        name, who = finding.name, unit_name(finding.device, finding.index)
        known = name == "degraded" and (unit.finding == name or unit.effectiveness < 1.0)
        needed = self.health.needed >> finding.index & 1 == 1
        if name == "silent" and finding.device == "wheel":
            self._silence.wheels |= 1 << finding.index
            if self._silence.common:
                return
        elif name == "silent" and needed and finding.value < NEEDED_SILENCE:
            return
        # A disabled unit keeps the finding that disabled it, whatever its wheel does afterwards.
        if name != "not_following" and (unit.working or finding.device == "gimbal"):
            unit.finding = name
        if finding.device == "gimbal":
            action = self._respond_to_gimbal(unit, finding, time)
        elif name == "spin_down":
            self._dying |= 1 << finding.index
            action = "the other units absorb its momentum"
        else:
            action = "flying on with its latest measured momentum"
        if not known:
            self._events.append(DETECTION.at(time, finding.evidence, who, name))
        self._events.append(RESPONSE.at(time, action, who, name))
        self._take_stock()
        self.new_target()

    def _respond_to_gimbal(self, unit: UnitHealth, finding: Finding, time: float) -> str:
        name, index = finding.name, finding.index
        if name == "not_following":
            return "still in use, until the kind of fault shows"
        if name == "encoder_bias":
            unit.encoder_offset += finding.value
            return "jump subtracted from its readings"
        if name == "degraded" and finding.value >= WEAKEST:
            unit.effectiveness = finding.value
            self._corrections.append(Correction(index))
            return f"its effectiveness is taken to be {finding.value:.2f}"
        unit.working = False
        if name == "encoder_frozen":
            unit.encoder_trusted = False
            self._corrections.append(Correction(index, finding.value, finding.rate))
        elif name == "stuck":
            self._corrections.append(Correction(index, 0.0, 0.0))
        else:
            self._corrections.append(Correction(index))
        if name == "silent" and self._silence.lose_gimbal(index, time):
            return "disabled until its data are back; its momentum is still counted"
        return "disabled: powered off and out of the Jacobian; its momentum is still counted"

    def _lose_all_to_silence(self, time: float) -> str:
        for index, unit in enumerate(self.health.units):
            if unit.working:
                unit.finding = "silent"
                self._respond_to_gimbal(unit, Finding("gimbal", index, "silent", ""), time)
        self._silence.common = self._silence.gimbals != 0
        self._take_stock()
        self.new_target()
        return "all are disabled" + (" until their data are back" if self._silence.common else "")

    def _listen(self, monitors: Monitors, readings: Readings) -> None:
        silence, time = self._silence, readings.time
        for index, unit in enumerate(self.health.units):
            monitor, back = monitors.units[index], ""
            if silence.wheels >> index & 1 and monitor.wheel_data.is_back():
                silence.wheels &= ~(1 << index)
                back = "wheel"
            if silence.gimbals >> index & 1 and monitor.listen_to_gimbal(
                readings.units[index], time
            ):
                silence.regain_gimbal(index, time)
                unit.working, back = True, "gimbal"
            if back:
                if unit.working and unit.finding == "silent":
                    unit.finding = self._lasting_finding(index)
                self._events.append(RESTORED.at(time, "its data are back", unit_name(back, index)))
                self._take_stock()
        overdue = silence.common and time > silence.since + COMMON_SILENCE
        if overdue and not self._modes.safe_reason:
            self._require_three_axes(self._disabled)

    def _lasting_finding(self, index: int) -> str:
        unit = self.health.units[index]
        if self._silence.wheels >> index & 1:
            return "silent"
        if self._dying >> index & 1:
            return "spin_down"
        if unit.effectiveness < 1.0:
            return "degraded"
        return "encoder_bias" if unit.encoder_offset else ""

    def _look_at_model(self, monitors: Monitors, time: float) -> None:
        error = monitors.model_error()
        self._model_due = math.inf if error else time + MODEL_PERIOD
        if error:
            self._events.append(MODEL_OFF.at(time, error))

    def _retire_spent_wheels(self, state: State) -> None:
        for index, unit in enumerate(self.health.units):
            wheel = state.cluster.units[index]
            spent = wheel.momentum_ratio < SPENT_WHEEL * wheel.nominal_ratio
            if unit.working and self._dying >> index & 1 and spent:
                unit.working, unit.finding = False, "spin_down"
                self._corrections.append(Correction(index))
                who = unit_name("wheel", index)
                self._events.append(RESPONSE.at(state.time, "spent, so disabled", who, "spin_down"))
                self._take_stock()

    def _take_stock(self) -> None:
        health = self.health
        disabled = sum(1 << index for index, unit in enumerate(health.units) if not unit.working)
        gimballed = sum(1 << unit.index for unit in self._cluster.units if unit.gimballed)
        wheels = self._working_wheels()
        self._disabled, health.lost = disabled, self._dying | disabled & (gimballed | ~wheels)
        health.needs_wheels = wheels != 0 and not controls_all_axes(self._cluster, ~disabled, 0)
        spared = self._controllable(disabled)
        health.needed = sum(
            1 << index
            for index in range(len(health.units))
            if spared and not self._controllable(disabled | 1 << index)
        )
        health.impaired = self._imu_impaired or any(unit.finding != "" for unit in health.units)
        awaited = self._silence.gimbals if self._silence.common else 0
        self._require_three_axes(disabled & ~awaited)

    def _working_wheels(self) -> int:
        return sum(1 << index for index, unit in enumerate(self.health.units) if unit.wheel_working)

    def _controllable(self, lost_gimbals: int) -> bool:
        return controls_all_axes(self._cluster, ~lost_gimbals, self._working_wheels())

    def _require_three_axes(self, lost: int) -> None:
        if not self._controllable(lost):
            self._modes.go_safe("three-axis control is gone")
