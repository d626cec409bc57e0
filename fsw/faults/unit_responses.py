"""What is done about a gimbal or a wheel: it is weighted, disabled, waited for or restored."""

from typing import Final

from fsw.commands import unit_name
from fsw.estimation.cluster import ClusterState
from fsw.estimation.estimator import Correction
from fsw.events import DETECTION, RESPONSE, RESTORED, Event
from fsw.faults.findings import Finding
from fsw.faults.inputs import input_bit, members
from fsw.faults.silence import Silence
from fsw.faults.unit_monitor import UnitMonitor
from fsw.ports import Readings
from fsw.vehicle.health import Health, UnitHealth

# Below these shares of its momentum or of its demand, an input is not worth steering.
SPENT_WHEEL: Final = 0.2
WEAKEST: Final = 0.2
NEEDED_SILENCE: Final = 0.5  # s, before an input that cannot be spared is given up
AWAITED: Final = "disabled until its data are back; its momentum is still counted"


class UnitResponses:
    """Writes each unit's health. A method that returns True has changed it.

    A unit's gimbal and its wheel fail apart: either one stays in use without the other.
    """

    def __init__(
        self,
        health: Health,
        cluster: ClusterState,
        monitors: list[UnitMonitor],
        corrections: list[Correction],
        events: list[Event],
    ) -> None:
        self.silence = Silence()
        self.unheard = 0  # as inputs: silent wheels that hold their speed
        self.dying = 0  # a bit for each unit whose wheel is spinning down
        self._health = health
        self._cluster = cluster
        self._monitors = monitors
        self._corrections = corrections
        self._events = events

    def respond(self, finding: Finding, time: float) -> bool:
        device, index, name = finding.device, finding.index, finding.name
        unit, needed = self._health.units[index], self._health.needed & input_bit(device, index)
        if name == "silent" and needed and finding.value < NEEDED_SILENCE:
            return False
        share = unit.effectiveness if device == "gimbal" else unit.wheel_effectiveness
        action = self._act(finding, time)
        if (
            name == "silent"
            and device == "wheel"
            and self.silence.common
            and not self._cluster.units[index].commanded
        ):
            return True  # the cluster's finding has said it
        if name != "degraded" or share == 1.0:
            self._events.append(
                DETECTION.at(time, finding.evidence, unit_name(device, index), name)
            )
        self._events.append(RESPONSE.at(time, action, unit_name(device, index), name))
        return True

    def lose_to_silence(self, inputs: int, time: float) -> str:
        for device, index in members(inputs):
            self._act(Finding(device, index, "silent", ""), time)
        self.silence.common = self.silence.awaited != 0
        return "all are disabled" + (" until their data are back" if self.silence.common else "")

    def listen(self, readings: Readings) -> bool:
        """For those that fell silent."""
        time, changed = readings.time, False
        for index, unit in enumerate(self._health.units):
            monitor, back = self._monitors[index], ""
            gimbal, wheel = input_bit("gimbal", index), input_bit("wheel", index)
            if (self.silence.awaited | self.unheard) & wheel and monitor.wheel_data.is_back():
                self._regain_wheel(unit, index, time)
                back = "wheel"
            if self.silence.awaited & gimbal and monitor.listen_to_gimbal(
                readings.units[index], time
            ):
                self.silence.regain(gimbal, time)
                unit.working, unit.gimbal_finding = True, _lasting_gimbal_finding(unit)
                back = "gimbal"
            if back:
                self._events.append(RESTORED.at(time, "its data are back", unit_name(back, index)))
                changed = True
        return changed

    def retire_spent_wheels(self, time: float) -> bool:
        """A gimbal is of no use once its wheel has all but stopped."""
        changed = False
        for wheel in self._cluster.units:
            index, unit = wheel.index, self._health.units[wheel.index]
            fading = self.dying >> index & 1 or (wheel.commanded and not unit.wheel_working)
            if unit.working and fading and wheel.momentum_ratio < SPENT_WHEEL * wheel.nominal_ratio:
                unit.working, unit.gimbal_finding, changed = False, "spin_down", True
                self._corrections.append(Correction(index))
                who = unit_name("wheel", index)
                self._events.append(RESPONSE.at(time, "spent, so disabled", who, "spin_down"))
        return changed

    def restore(self, device: str, index: int) -> str:
        """Returns why not, or an empty string. A CMG of fixed speed is restored as a whole."""
        unit, state, monitor = (
            self._health.units[index],
            self._cluster.units[index],
            self._monitors[index],
        )
        spent = unit.gimbal_finding == "spin_down"
        wheel = device == "wheel" or not state.commanded
        gimbal = device == "gimbal" or not state.commanded or spent
        if not (
            (gimbal and self._has_failed("gimbal", index))
            or (wheel and self._has_failed("wheel", index))
        ):
            return (
                f"{unit_name(device, index) if state.commanded else 'the unit'} is in good standing"
            )
        if monitor.wheel_off_speed():
            share = state.momentum_ratio / state.nominal_ratio
            return f"its wheel holds {share:.0%} of its momentum; wait until it is at speed"
        if spent and not wheel:
            return f"its wheel is spent; restore {unit_name('wheel', index)}"
        if gimbal:
            monitor.restart_gimbal(was_disabled=not unit.working)
            if not unit.working:  # or else its encoder was watched throughout, and the offset holds
                unit.encoder_offset = 0.0
            unit.working, unit.encoder_trusted, unit.effectiveness = True, True, 1.0
            unit.gimbal_finding = ""
            self.silence.forget(input_bit("gimbal", index))
        if wheel:
            monitor.restart_wheel()
            unit.wheel_working = unit.wheel_powered = state.commanded
            unit.wheel_effectiveness, unit.wheel_finding = 1.0, ""
            self.dying &= ~(1 << index)
            self.unheard &= ~input_bit("wheel", index)
            self.silence.forget(input_bit("wheel", index))
        return ""

    def _has_failed(self, device: str, index: int) -> bool:
        unit = self._health.units[index]
        finding = unit.gimbal_finding if device == "gimbal" else unit.wheel_finding
        return finding != "" or self.silence.has_returned(input_bit(device, index))

    def _act(self, finding: Finding, time: float) -> str:
        """Returns what was done."""
        unit, index = self._health.units[finding.index], finding.index
        if finding.device == "gimbal":
            return self._act_on_gimbal(unit, finding, time)
        if finding.name == "spin_down":
            self.dying |= 1 << index
        if self._cluster.units[index].commanded:
            return self._act_on_commanded_wheel(unit, finding, time)
        unit.wheel_finding = finding.name
        if finding.name == "spin_down":
            return "the other units absorb its momentum"
        if finding.name == "silent":
            self.unheard |= input_bit("wheel", index)
        return "flying on with its latest measured momentum"

    def _act_on_gimbal(self, unit: UnitHealth, finding: Finding, time: float) -> str:
        name, index = finding.name, finding.index
        if name == "not_following":
            return "still in use, until the kind of fault shows"
        unit.gimbal_finding = name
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
        if name == "silent" and self.silence.lose(input_bit("gimbal", index), time):
            return AWAITED
        return "disabled: powered off and out of the Jacobian; its momentum is still counted"

    def _act_on_commanded_wheel(self, unit: UnitHealth, finding: Finding, time: float) -> str:
        name, index, bit = finding.name, finding.index, input_bit("wheel", finding.index)
        if name == "silent" and not unit.wheel_working:
            return "it is disabled already"
        unit.wheel_finding = name
        self._monitors[index].reopen_wheel()
        if name != "spin_down":  # that torque goes on
            self._corrections.append(Correction(index, of_wheel=True))
        if name == "degraded" and finding.value >= WEAKEST:
            unit.wheel_effectiveness = finding.value
            return f"its effectiveness is taken to be {finding.value:.2f}"
        unit.wheel_working = False
        if name == "silent" and self.silence.lose(bit, time):
            return AWAITED
        self.silence.give_up(bit)
        # Without power it would coast, and hand its momentum to the others.
        if name in ("stuck", "degraded", "silent"):
            return "disabled: out of the Jacobian, but still powered; its momentum is still counted"
        unit.wheel_powered = False
        return "disabled: powered off and out of the Jacobian; the other units absorb its momentum"

    def _regain_wheel(self, unit: UnitHealth, index: int, time: float) -> None:
        bit = input_bit("wheel", index)
        self.unheard &= ~bit
        if self.silence.awaited & bit:
            self.silence.regain(bit, time)
            unit.wheel_working = True
        if unit.wheel_finding == "silent":
            weak = "degraded" if unit.wheel_effectiveness < 1.0 else ""
            unit.wheel_finding = "spin_down" if self.dying >> index & 1 else weak


def _lasting_gimbal_finding(unit: UnitHealth) -> str:
    if unit.effectiveness < 1.0:
        return "degraded"
    return "encoder_bias" if unit.encoder_offset else ""
