"""A gimbal's response against its demand."""

import math
from typing import Final

from fsw.estimation.cluster import UnitState
from fsw.faults.encoder_jump import EncoderJump
from fsw.faults.expected_motion import ExpectedMotion
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.momentum_balance import MomentumBalance
from fsw.faults.runaway import Runaway
from fsw.faults.scaled_model import ScaledModel
from fsw.faults.servo_fit import ServoFit
from fsw.faults.spans import Spans
from fsw.faults.standstill import Standstill
from fsw.faults.unseen_travel import UnseenTravel
from fsw.faults.weakness import Weakness
from fsw.maths.vector import Vec3, clip, dot, norm
from fsw.ports import UnitReading
from fsw.vehicle.specification import Vehicle

PLAY: Final = math.radians(0.6)  # allowed for in every gear
PROOF: Final = 0.002  # rad, and 20 counts, of travel as modelled, before the model is relied on
GRACE: Final = 0.3  # s for which it is still relied on, once the gimbal has left it
RUNAWAY_SPANS: Final = 3.0  # a gimbal that was held for one span catches up in the next two
GYRO_PATIENCE: Final = 0.2  # s that the gyro gets, to tell a stuck gimbal from a frozen encoder


class GimbalMonitor:
    """One learned model, and a sequential test for each fault's signature.

    A gimbal that has kept to the declared model so far, within one count, is held to that.
    """

    def __init__(
        self, index: int, vehicle: Vehicle, thresholds: Thresholds, balance: MomentumBalance
    ) -> None:
        cluster, measured = vehicle.cluster, vehicle.cluster.units[index].calibration
        tolerance = thresholds.rate_tolerance * cluster.max_rate
        self._spans = Spans(vehicle)
        scaled = ScaledModel(vehicle, self._spans.length, tolerance)
        self._play = max(PLAY, 1.3 * measured.backlash) if measured else PLAY
        self.weakness = Weakness(ServoFit(vehicle, measured, tolerance), scaled, self._play)
        self._index = index
        self._step = vehicle.sensors.encoder_step
        self._usual_body_rate = 2.0 * cluster.momentum / min(norm(row) for row in vehicle.inertia)
        self._expected = ExpectedMotion(vehicle)
        self._jump = EncoderJump(vehicle)
        self._runaway = Runaway(vehicle, tolerance)
        self._standstill = Standstill(vehicle, tolerance, self._play)
        self._unseen = UnseenTravel(balance, cluster.momentum)
        self._demand = 0.0
        self._angle = math.nan
        self._first_angle = self._first_lead = 0.0
        self._proven = False
        self._left_model_at = math.inf
        self._changed_at = self._expected_at_change = 0.0  # when the encoder last changed at all
        self._doubted = False

    def retune(self, tolerance: float) -> None:
        self._runaway.tolerance = self._standstill.tolerance = tolerance
        self.weakness.retune(tolerance)

    def follow(self, demand: float, dt: float) -> None:
        self._demand = demand
        self._expected.follow(demand, dt)

    def is_suspect(self) -> bool:
        return self._standstill.suspect or self._runaway.spans > 1

    def resume(self) -> None:
        """After it was disabled. What was learned still holds."""
        self._angle, self._doubted = math.nan, False
        self._spans.restart()
        self._jump.restart()
        self._expected.rest()
        self.weakness.clear_integral()
        self._runaway.restart()
        self._left_model_at = -math.inf

    def check(
        self,
        reading: UnitReading,
        now: float,
        unit: UnitState,
        body_rate: Vec3,
        caution: float,
    ) -> Finding | None:
        """For each fresh sample. `caution` multiplies the time for which a fault must show."""
        time, angle, standstill = reading.stamp, reading.angle, self._standstill
        expected, first = self._expected.angle_at(now - time), math.isnan(self._angle)
        if angle != self._angle:
            self._angle, self._changed_at, self._expected_at_change = angle, time, expected
        fit = self._fit_unless_exact(time, angle, expected, first)
        slack = abs(self._unseen.travel) + (0.0 if fit is None else self._play)
        jump = self._jump.size(time, angle - expected, self._expected.rate, slack, fit is None)
        if jump != 0.0:
            self._spans.restart()
            self._runaway.restart()
            evidence = f"its angle jumped by {math.degrees(jump):.2f}°"
            return self._found("encoder_bias", evidence, jump)
        load, noise = dot(body_rate, unit.column) / self._usual_body_rate, self._jump.noise
        finding: Finding | None = None
        if standstill.moves(angle, noise) or first:
            standstill.start(time, angle, self._trusted_rate(fit), fit)
            self._unseen.start(time, expected, 0.0)
        else:
            standstill.wait(time, self._demand, load, noise, caution)
            finding = self._judge_standstill(time, expected, unit)
        if self._spans.take(time, angle, expected):
            self._runaway.take(self._spans, fit, load, noise)
            if standstill.moving and self._runaway.departures == 0:
                self._doubted = False
            finding = finding or self._judge_motion(fit is None, caution)
            if finding is None and self._runaway.spans == 0:
                was_exact = self._proven and time < self._left_model_at + 3.0 * GRACE
                share = self.weakness.take(self._spans, load, noise, was_exact)
                if share is not None:
                    return self._found("degraded", f"it follows {share:.0%} of its demand", share)
        return finding

    def _fit_unless_exact(
        self, time: float, angle: float, expected: float, first: bool
    ) -> ServoFit | None:
        if first:
            self._first_angle, self._first_lead = angle, angle - expected
        if time < self._left_model_at:
            if abs(angle - expected - self._first_lead) > 1.01 * self._step + 1e-6:
                self._left_model_at = time
            elif abs(angle - self._first_angle) > PROOF + 20.0 * self._step:
                self._proven = True
        return None if self._proven and time < self._left_model_at + GRACE else self.weakness.fit

    def _trusted_rate(self, fit: ServoFit | None) -> float:
        """Of the motor. A gimbal that has just left the fit may be crossing its play."""
        if fit is None:
            return self._expected.rate
        rate = self._expected.rate + self._spans.gap
        doubt = 3.0 * self._jump.noise / self._spans.length
        return rate - clip(rate, -doubt, doubt) if fit.fits else 0.0

    def _judge_standstill(self, time: float, expected: float, unit: UnitState) -> Finding | None:
        standstill, unseen = self._standstill, self._unseen
        if standstill.waited == 0.0:
            unseen.start(time, expected, self._expected.rate)
            return None
        unseen.add(time, expected, unit.column)
        if not standstill.overdue:
            return None
        evidence = f"the encoder has stood still for {standstill.waited:.2f} s of motion"
        if time - self._changed_at < 0.5 * standstill.waited:
            return self._found("stuck", f"{evidence}, though its noise shows that it works", 0.0)
        if not unseen.is_plain() and standstill.waited < GYRO_PATIENCE:
            return self._doubt(evidence)
        if unseen.is_felt():
            evidence += ", and the body feels the gimbal turn"
            unseen_angle, rate = expected - self._expected_at_change, self._expected.rate
            return Finding("gimbal", self._index, "encoder_frozen", evidence, unseen_angle, rate)
        return self._found("stuck", f"{evidence}, and the body feels no torque from it", 0.0)

    def _judge_motion(self, exact: bool, caution: float) -> Finding | None:
        runaway = self._runaway
        moving = self._standstill.waited < self._spans.length
        if runaway.spans >= RUNAWAY_SPANS * caution and moving:
            if exact or runaway.travel > self._play:
                return Finding("gimbal", self._index, "runaway", self._comparison())
        elif exact and runaway.departures >= 3 and runaway.flat_out:
            # Behind a fast servo, a runaway and a sudden weakness both begin by braking flat out.
            return self._doubt(self._comparison())
        return None

    def _doubt(self, evidence: str) -> Finding | None:
        reported, self._doubted = self._doubted, True
        return None if reported else self._found("not_following", evidence, 0.0)

    def _comparison(self) -> str:
        implied, demand = self._runaway.implied, self._spans.demand
        return f"it moves as if told {implied:.3f} rad/s, and was told {demand:.3f}"

    def _found(self, name: str, evidence: str, value: float) -> Finding:
        return Finding("gimbal", self._index, name, evidence, value)
