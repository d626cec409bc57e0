"""From a checked rig at rest to one that is ready to fly."""

import math
from collections.abc import Iterator
from typing import Protocol

from fsw import events
from fsw.maths.vector import clip
from fsw.ports import AbortError
from precess.rig import wheel_wiggle, wiggle
from precess.rig.bench import Bench
from precess.rig.interlocks import Interlocks, Say
from precess.rig.open_loop import has_external_wheels
from precess.rig.parts import Gimbal
from precess.rig.watchdog_drill import prove_watchdogs

SWITCH_ON_TIME = 2.0
READ_BACK_CYCLES = 30  # at least, for a driver that first checks its drive's settings
ON_ANGLE = math.radians(0.2)
CREEP = 0.15  # of the rate limit, that a gimbal which sticks is told more in each second
CREEP_TIME = 2.0
ASTRAY = math.radians(5.0)
WHEEL_LAG = 0.1  # of the full speed
WHEEL_SETTLING_TIME = 3.0


class Experiment(Protocol):
    """Motions that are made during a start-up, under its interlocks."""

    def with_wheels_at_rest(self, bench: Bench, cycles: wiggle.Cycles, say: Say) -> None: ...

    def with_wheels_turning(self, bench: Bench, cycles: wiggle.Cycles, say: Say) -> None:
        """Only on a table that is free to turn, and whose wiring has passed the wiggle."""


class StartUp:
    """Any trouble raises AbortError."""

    def __init__(self, bench: Bench, interlocks: Interlocks, say: Say) -> None:
        self.wiring_trusted = not bench.rig.checks.wiggle  # so that the loop may be closed
        self._interlocks = interlocks
        self._bench = bench
        self._say = say

    def prepare(self, angles: list[float], experiment: Experiment | None = None) -> None:
        bench = self._bench
        self._switch_on(angles)
        self._prove_watchdogs()
        self._switch_on(angles)
        if bench.reaction_wheels and bench.rig.checks.wiggle:
            wheel_wiggle.check_wiring(bench, self._guarded)
            self.wiring_trusted = not bench.gimbals
            self._say(events.WIGGLE_PASSED, "each reaction wheel turns the table as its axis says")
        if bench.gimbals:
            self._prepare_cmgs(angles, experiment)

    def _prepare_cmgs(self, angles: list[float], experiment: Experiment | None) -> None:
        bench = self._bench
        self._move_to(angles)
        if experiment:
            experiment.with_wheels_at_rest(bench, self._guarded, self._say)
            self._move_to(angles)
            if not bench.rig.checks.wiggle:
                return
        before, external = wiggle.mean_rate(bench), has_external_wheels(bench.rig)
        if external:
            wait = f"they have {bench.rig.limits.spin_up_s:g} s to reach their speed"
            self._say(events.SUPPLY, f"switch the wheels' supply on now; {wait}")
            self._spin_to(1.0)
        if bench.rig.checks.wiggle:
            self._spin_to(1.0 if external else wiggle.wheel_speed(bench))
            wiggle.check_wiring(bench, self._guarded, before, self._say)
            self.wiring_trusted = True
            self._say(events.WIGGLE_PASSED, "each gimbal turns the table as its place says")
            self._move_to(angles)
        if not external:
            self._say(events.SPIN_UP, "spinning the wheels up")
            self._spin_to(1.0)
        if experiment:
            self._interlocks.looking_ahead = True
            experiment.with_wheels_turning(bench, self._guarded, self._say)

    def _guarded(self, seconds: float) -> Iterator[float]:
        for elapsed in self._bench.cycles(seconds):
            self._interlocks.check()
            yield elapsed

    def _switch_on(self, angles: list[float]) -> None:
        for gimbal in self._bench.gimbals:
            self._count_turns(gimbal, angles[gimbal.index])
        motors = self._bench.motors
        self._bench.switch_all(True)
        patience = max(SWITCH_ON_TIME, READ_BACK_CYCLES * self._bench.vehicle.period)
        if not any(all(motor.ready for motor in motors) for _ in self._guarded(patience)):
            unready = next(motor for motor in motors if not motor.ready)
            raise unready.error(unready.why_not_ready())

    def _prove_watchdogs(self) -> None:
        bench, patience = self._bench, self._bench.rig.limits.watchdog_s
        prove_watchdogs(bench.motors, bench.cycles, patience, self._interlocks.check_motion)
        self._say(
            events.WATCHDOG_PROVEN, f"every drive stops after {patience:g} s without the host"
        )

    def _count_turns(self, gimbal: Gimbal, goal: float) -> None:
        lowest, highest = self._bench.travel[gimbal.index]
        if math.isinf(lowest):
            gimbal.count_turns_from(goal)
        elif gimbal.motor.single_turn and not lowest - ASTRAY < gimbal.angle < highest + ASTRAY:
            gimbal.count_turns_from(0.5 * (lowest + highest))

    def _move_to(self, angles: list[float]) -> None:
        bench, vehicle = self._bench, self._bench.vehicle
        cluster = vehicle.cluster
        top = 0.7 * cluster.max_rate
        gain = 1.0 / (3.0 * (cluster.lag + 2.0 * vehicle.period) + top / cluster.max_accel)
        close = ON_ANGLE + vehicle.sensors.encoder_step
        at_first = {gimbal: abs(angles[gimbal.index] - gimbal.angle) for gimbal in bench.gimbals}
        due, misses = 1.2 * max(at_first.values()) / top + 4.0 / gain, dict(at_first)
        for elapsed in self._guarded(1.25 * due + 5.0 / gain + CREEP_TIME):
            # One that has arrived is left alone: with noise and backlash it would hunt for ever.
            misses = {gimbal: angles[gimbal.index] - gimbal.angle for gimbal in misses}
            misses = {gimbal: miss for gimbal, miss in misses.items() if abs(miss) >= close}
            if not misses:
                return
            # Friction stops a P loop short, so a gimbal that is overdue is told ever more.
            creep, rates = CREEP * cluster.max_rate * clip(elapsed - due, 0.0, CREEP_TIME), {}
            for gimbal, miss in misses.items():
                if abs(miss) > at_first[gimbal] + ASTRAY:
                    raise gimbal.motor.error("its encoder counts against its motor")
                rates[gimbal.index] = clip(gain * miss + math.copysign(creep, miss), -top, top)
            bench.turn_gimbals(rates)
        worst = max(misses, key=lambda gimbal: abs(misses[gimbal]))
        short = math.degrees(abs(misses[worst]))
        raise worst.motor.error(f"it stops {short:.1f}° short of its starting angle; is it jammed?")

    def _spin_to(self, share: float) -> None:
        bench = self._bench
        for _ in self._guarded(bench.rig.limits.spin_up_s + WHEEL_SETTLING_TIME):
            bench.turn_gimbals({})
            for wheel in bench.cmg_wheels:
                wheel.approach(share)
            worst = max(bench.cmg_wheels, key=lambda wheel: abs(wheel.demand - wheel.speed()))
            lag = abs(worst.demand - worst.speed())
            if lag < 0.01 and worst.demand == share:
                return
            if lag > WHEEL_LAG and bench.time.now() - worst.motor.sampled_at < 0.05:
                break
        raise AbortError(
            worst.motor.describe(
                f"it turns at {worst.speed():.0%} of its speed when told {worst.demand:.0%}; "
                "check its motor and current limit, or raise limits.spin_up_s"
            )
        )
