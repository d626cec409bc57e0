"""Says when the vehicle has stopped short of its target. It changes nothing in the flight."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.events import MOVING_ON, STALLED, Event
from fsw.faults.findings import Thresholds
from fsw.faults.pace import Pace
from fsw.faults.progress_monitor import FAR_OFF, check_interval
from fsw.faults.stall_reason import stall_reason
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, between, to_body, to_rotation_vector, turned
from fsw.maths.vector import Vec3, dot, norm, scale, sub, zeros
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

# In a settling time, it is progress to close this share of the error, or to do this share of what
# the actuators or a timetable would allow. A sound loop does twenty to fifty times as much.
ERROR_SHARE: Final = 0.05
ABILITY_SHARE: Final = 0.02
IDLE_WINDOWS: Final = 2  # one alone may hold the turning point of an overshoot
LEAST_SAMPLES: Final = 8  # in a window


class _Window:
    """Means over one settling time."""

    def __init__(self) -> None:
        self.samples = 0
        self.distance = 0.0  # from the target
        self.lag = 0.0  # from where the vehicle should be by now
        self.speed = 0.0  # relative to the target
        self.timetable_speed = 0.0  # infinite if there was no timetable


class StallMonitor:
    """Compares the mean error of each settling time with that of the one before.

    Noise keeps carrying the error through zero, and a stall does not. So a small error counts only
    for as long as it stays on one side.
    """

    def __init__(self, vehicle: Vehicle, thresholds: Thresholds) -> None:
        self.reason = ""  # while it is stalled
        self._vehicle = vehicle
        self._band = thresholds.settle_angle
        self._samples = 0
        self._span = 0.0
        self._attainable_speeds: list[float] = []  # within a window: as built, and on its wheels
        self._side: Vec3 = zeros()
        self._window = _Window()
        self._before: _Window | None = None
        self._least_distance = math.inf
        self._idle_windows = 0
        self._retargeted = False
        self.retune(thresholds)

    def retune(self, thresholds: Thresholds) -> None:
        vehicle = self._vehicle
        interval = check_interval(vehicle)
        samples = max(math.ceil(thresholds.settling / interval), LEAST_SAMPLES)
        if samples == self._samples:
            return
        self._samples = samples
        self._start_over(self._side)  # windows of two lengths cannot be compared
        self._span = span = self._samples * interval
        self._attainable_speeds = [
            min(pace.acceleration * span, pace.speed, vehicle.max_body_rate)
            for pace in (Pace(vehicle, on_wheels=False), Pace(vehicle, on_wheels=True))
        ]

    def expect_new_progress(self) -> None:
        self._retargeted = True

    def check(
        self,
        state: State,
        health: Health,
        reference: Reference,
        pointing: bool,
        events: list[Event],
    ) -> None:
        if self._retargeted or reference.leaning or not pointing:
            self._retargeted = False
            self._end("it starts afresh" if pointing else "it has given up pointing", state, events)
            self._start_over(zeros())
            return
        error = lag = _error(reference.target, reference.target_rate, state)
        if reference.timed:
            lag = _error(reference.attitude, reference.rate, state)
        if norm(lag) > FAR_OFF:
            self._side = lag
        elif dot(lag, self._side) <= 0.0:
            self._start_over(lag)
            if norm(lag) <= self._band:
                self._end("it is on target", state, events)
            return
        carried = to_body(between(reference.target, state.attitude), reference.target_rate)
        window, share = self._window, 1.0 / self._samples
        window.samples += 1
        window.distance += share * norm(error)
        window.lag += share * norm(lag)
        window.speed += share * norm(sub(state.rate, carried))
        window.timetable_speed += share * norm(reference.rate) if reference.timed else math.inf
        if window.samples == self._samples:
            self._judge(window, self._attainable_speeds[int(health.needs_wheels)], state, events)
            self._least_distance = min(self._least_distance, window.distance)
            self._before, self._window = window, _Window()
            if self._idle_windows >= IDLE_WINDOWS and not self.reason:
                self._report(norm(error), state, health, reference, events)

    def _judge(self, window: _Window, attainable: float, state: State, events: list[Event]) -> None:
        before = self._before
        if before is None:
            return
        speed = ABILITY_SHARE * min(attainable, window.timetable_speed)
        due = min(ERROR_SHARE * window.distance, speed * self._span)
        if window.lag <= self._band or window.distance < self._least_distance - due:
            self._idle_windows = 0
            self._end("it comes nearer again", state, events)
            return
        closing = window.distance < before.distance - due
        receding = window.distance > before.distance + due
        braking = window.speed < before.speed - min(ERROR_SHARE * before.speed, speed)
        if not (closing or (receding and braking)):
            self._idle_windows += 1

    def _start_over(self, side: Vec3) -> None:
        self._side, self._before = side, None
        self._least_distance, self._idle_windows = math.inf, 0
        if self._window.samples:
            self._window = _Window()

    def _report(
        self, error: float, state: State, health: Health, reference: Reference, events: list[Event]
    ) -> None:
        self.reason, evidence = stall_reason(self._vehicle, state, health, reference)
        message = (
            f"{self.reason}: {evidence}; {math.degrees(error):.3g}° from the target, and hardly "
            f"nearer for {IDLE_WINDOWS * self._span:.3g} s"
        )
        events.append(STALLED.at(state.time, message))

    def _end(self, how: str, state: State, events: list[Event]) -> None:
        if self.reason:
            self.reason = ""
            events.append(MOVING_ON.at(state.time, how))


def _error(goal: Quat, rate: Vec3, state: State) -> Vec3:
    """The monitors run before guidance, so the goal is a cycle old."""
    return to_rotation_vector(between(turned(goal, scale(rate, state.dt)), state.attitude))
