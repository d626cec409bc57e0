"""The end of a run on a rig: park the table, spin the wheels down, and switch off."""

import math
from contextlib import suppress

from fsw import events
from fsw.commands import Stop, unit_name
from fsw.executive import Request
from fsw.guidance.parking import ON_THE_STOP
from fsw.maths.vector import dot, multiply, norm, sub
from fsw.ports import AbortError
from precess.rig.bench import Bench
from precess.rig.checks import RESTING_WHEEL
from precess.rig.interlocks import Interlocks, Say
from precess.rig.open_loop import has_external_wheels
from precess.rig.parts import Wheel
from precess.rig.port import RigDevices
from precess.rig.spin_down import AT_REST, SpinDown
from precess.rig.watchdog_drill import SWITCH_OFF_TIME
from precess.session.backend import RunInProgress

LEAST_AUTHORITY = 0.1  # of the wheels' speed; below it, waiting for the table gains nothing
CONFIRMATION = 10.0  # s for which a silent wheel must seem at rest
STILL = math.radians(1.0)  # rad/s; a table that is left faster than this is reported
EMPTYING = 10.0  # s that a parked table gives its reaction wheels to come to rest
CATCHING = 2.0  # s for a drive to take up a wheel that an injected fault has left coasting


class ShutDown:
    """The flight software runs throughout, so that each cycle is limited, logged and replayed."""

    def __init__(
        self,
        bench: Bench,
        devices: RigDevices,
        interlocks: Interlocks,
        run: RunInProgress,
        say: Say,
    ) -> None:
        self._bench, self._devices, self._interlocks = bench, devices, interlocks
        self._run, self._flight, self._say = run, run.executive.flight, say
        self._wheels = SpinDown(bench, interlocks)
        self._own_stop: Request | None = None  # that opened the loop by our own choice
        self._hurried = False  # by an operator's `stop --now`
        self._stopped_at_once = False
        self._spinning_down = False
        self._turning_at: dict[Wheel, float] = {}  # when each silent one last seemed to turn
        self._restore: list[str] = []
        self._coasting: set[Wheel] = set()
        self._caught_by: dict[int, float] = {}  # by the wheel's index
        self._parked_for = 0.0

    def fly(self, wiring_trusted: bool) -> None:
        run, flight = self._run, self._flight
        if flight.modes.stopping and not flight.modes.parking:
            self._hurried = True
            self._note_immediate_stop()
        run.record.request_listeners.append(self._follow)
        self._take_back_injected_faults()
        if not flight.modes.stopping:
            run.send({"stop": {}})
        # A loop that is closed through wrong wiring would throw the table about. Only a silent
        # wheel is worse: nothing but the table's answer tells how it slows.
        bench = self._bench
        silent = any(map(self._is_silent, bench.wheels)) and not bench.reaction_wheels
        if not ((wiring_trusted or silent) and bench.rig.park):
            self._open_the_loop()
        run.executive.cycle()
        while self._has_work() and (flight.modes.parking or self._any_driven()):
            self._pace_the_wheels()
            run.executive.cycle()
        self._open_the_loop()
        self._rest_the_gimbals()
        self._switch_off()
        if has_external_wheels(self._bench.rig):
            self._say(
                events.SUPPLY, "switch the wheels' supply off, and keep clear until they rest"
            )

    def _has_work(self) -> bool:
        steered = any(wheel.steered for wheel in self._bench.wheels)
        return steered or self._wheels.turning(self._speeds())

    def _follow(self, request: Request) -> None:
        """The mode cannot tell of an operator's `stop --now` once the loop is open anyway."""
        if request.command == Stop(now=True) and request is not self._own_stop:
            self._hurried = True

    def _take_back_injected_faults(self) -> None:
        """They are not real, and the table needs every unit now."""
        for device, index in self._devices.end_injection():
            if device == "gimbal" and not self._flight.health.units[index].working:
                self._restore.append(unit_name(device, index))
            elif device == "wheel" and self._bench.vehicle.cluster.units[index].wheel is not None:
                self._caught_by[index] = self._flight.state.time + CATCHING
                if not self._flight.health.units[index].wheel_working:
                    self._restore.append(unit_name(device, index))

    def _pace_the_wheels(self) -> None:
        flight, parking, speeds = self._flight, self._flight.guidance.parking, self._speeds()
        if flight.modes.parking and (parking.stage is ON_THE_STOP or not self._in_control()):
            self._open_the_loop()
        self._end_the_steering(speeds)
        if self._hurried:
            self._note_immediate_stop()
        while self._restore and flight.modes.parking:
            self._run.send({"restore": self._restore.pop()})
        self._report_coasting()
        self._wheels.match(speeds, self._disabled())
        if flight.modes.parking:
            self._relieve_the_working_units()
        driven = [wheel.demand for wheel in self._bench.cmg_wheels if wheel not in self._coasting]
        has_authority = max(driven, default=0.0) > LEAST_AUTHORITY or bool(
            self._bench.reaction_wheels
        )
        if flight.modes.parking and not parking.may_spin_down and has_authority:
            self._wheels.hold()
            return
        if has_external_wheels(self._bench.rig):
            self._leave_the_wheels_to_the_operator()
            return
        if not self._spinning_down:
            self._spinning_down = True
            self._say(events.SPIN_DOWN, "spinning the wheels down")
        self._wheels.step(speeds)

    def _end_the_steering(self, speeds: dict[Wheel, float]) -> None:
        """Reaction wheels hold the table to the last. Parking empties them as it goes."""
        flight, wheels = self._flight, self._bench.reaction_wheels
        if wheels and flight.modes.parking:
            parked = flight.guidance.parking.may_spin_down and not self._wheels.turning(speeds)
            self._parked_for = self._parked_for + self._bench.vehicle.period if parked else 0.0
            empty = all(speeds.get(wheel, 0.0) < RESTING_WHEEL for wheel in wheels)
            if parked and (empty or self._parked_for > EMPTYING):
                self._open_the_loop()
        for wheel in wheels:
            wheel.steered = flight.modes.parking

    def _in_control(self) -> bool:
        bench, interlocks = self._bench, self._interlocks
        gimbals = any(interlocks.is_driven(gimbal.motor) for gimbal in bench.gimbals)
        wheels = any(map(self._is_driven, bench.reaction_wheels))
        return (gimbals or wheels) and not interlocks.blind

    def _is_driven(self, wheel: Wheel) -> bool:
        """Or about to be again."""
        flight = self._flight
        awaited = flight.state.time < self._caught_by.get(wheel.index, -math.inf)
        return self._interlocks.is_driven(wheel.motor) or (awaited and flight.modes.parking)

    def _leave_the_wheels_to_the_operator(self) -> None:
        """No loop can stay closed round wheels that may slow at any time, unseen."""
        self._open_the_loop()
        for wheel in self._bench.wheels:
            self._bench.cut.add(wheel.motor)
            self._coasting.add(wheel)
            wheel.motor.switch(False)

    def _disabled(self) -> set[Wheel]:
        units = self._flight.health.units
        return {wheel for wheel in self._bench.cmg_wheels if not units[wheel.index].working}

    def _relieve_the_working_units(self) -> None:
        """They must cancel the wheel of a disabled gimbal, so it goes first, where that helps."""
        state = self._flight.state
        held = sub(state.total_momentum(), state.cluster.fixed_momentum(self._flight.health))
        held = multiply(held, state.cluster.free_axes)
        for wheel in self._disabled() - self._coasting:
            if wheel.demand and dot(held, state.cluster.units[wheel.index].direction) < 0.0:
                wheel.approach(0.0)
                self._wheels.hold()

    def _note_immediate_stop(self) -> None:
        if not self._stopped_at_once:
            self._stopped_at_once = True
            cost = "the table keeps its rate and gets the stored momentum back"
            if sum(self._bench.vehicle.cluster.free_axes) == 3.0:
                cost += ", so it may hit its stop"
            self._say(events.CANNOT_PARK, f"stopped at once: {cost}")

    def _speeds(self) -> dict[Wheel, float]:
        """Of the wheels that the others wait for. An operator's `stop --now` waits for none."""
        speeds, parking = {}, self._flight.modes.parking
        for wheel in self._bench.wheels:
            if self._is_silent(wheel):
                state = self._flight.state
                ratio = state.cluster.units[wheel.index].momentum_ratio
                estimate = abs(ratio) * state.cluster.wheel_momentum / wheel.full_momentum
                if estimate > RESTING_WHEEL:
                    self._turning_at[wheel] = state.time
                if parking and state.time < self._turning_at.get(wheel, 0.0) + CONFIRMATION:
                    speeds[wheel] = max(estimate, RESTING_WHEEL)
            elif not self._hurried or self._interlocks.is_driven(wheel.motor):
                speeds[wheel] = abs(wheel.speed())
        return speeds

    def _is_silent(self, wheel: Wheel) -> bool:
        return self._interlocks.is_silent(wheel.motor) or bool(wheel.motor.link.failure)

    def _any_driven(self) -> bool:
        return any(self._interlocks.is_driven(wheel.motor) for wheel in self._bench.wheels)

    def _open_the_loop(self) -> None:
        if not (self._own_stop or self._hurried):
            self._own_stop = self._run.send({"stop": {"now": True}})

    def _report_coasting(self) -> None:
        for wheel in self._bench.wheels:
            motor = wheel.motor
            if wheel in self._coasting or self._is_driven(wheel):
                continue
            self._coasting.add(wheel)
            self._bench.cut.add(motor)
            motor.switch(False)  # a silent drive may still hear, and must not hold its speed
            if abs(wheel.speed()) > AT_REST:
                text = "it coasts; keep clear until it has stopped"
                self._say(events.COASTING, motor.describe(text), motor.name)

    def _rest_the_gimbals(self) -> None:
        bench, cluster = self._bench, self._bench.vehicle.cluster
        braking = cluster.max_rate / cluster.max_accel + 3.0 * cluster.lag
        for _ in range(2 + math.ceil(braking / bench.vehicle.period)):
            self._run.executive.cycle()

    def _switch_off(self) -> None:
        bench = self._bench
        self._report_coasting()
        self._devices.switch_off()
        for _ in range(max(3, round(SWITCH_OFF_TIME / bench.vehicle.period))):
            self._run.executive.cycle()
        if bench.sensor.sound and not self._interlocks.blind and norm(bench.sensor.rate) > STILL:
            rate = math.degrees(norm(bench.sensor.rate))
            self._say(events.LEFT_TURNING, f"the table is left turning at {rate:.1f}°/s")
        for motor in bench.motors:
            if not (self._interlocks.is_silent(motor) or motor.link.failure):
                with suppress(AbortError):  # its trouble is on the record already
                    motor.read_errors()
                self._interlocks.report_errors(motor)
