"""A gimbal's response against its command."""

import math
from typing import Final

from fsw.cluster import Unit
from fsw.faults.findings import Finding, Thresholds
from fsw.ports import NEVER, UnitReading
from fsw.servo import Servo
from fsw.specification import Vehicle
from fsw.vector import ZERO, Vec3, dot, norm, scale, sub

SHORTEST_SPAN: Final = 0.03  # s between checks
SPANS_TO_DECIDE: Final = 3  # the onset has then left the two spans that a check looks at
WEAKEST: Final = 0.2  # a gimbal with less effectiveness counts as stuck
LONGEST_DOUBT: Final = 1.0  # s to wait for the gyro to tell a frozen encoder from a stuck gimbal


class Motion:
    """Rate, acceleration and the command that they imply, from an angle's last three samples."""

    def __init__(self, lag: float) -> None:
        self._lag = lag
        self.angle = 0.0
        self.rate = 0.0  # over the last span
        self.acceleration = 0.0
        self.command = 0.0  # the servo equation, inverted

    def sample(self, angle: float, span: float, span_before: float) -> None:
        rate = (angle - self.angle) / span
        self.acceleration = 2.0 * (rate - self.rate) / (span + span_before)
        self.command = 0.5 * (rate + self.rate) + self._lag * self.acceleration
        self.angle, self.rate = angle, rate


class Baseline:
    """How things stood at a check."""

    def __init__(self) -> None:
        self.time = 0.0
        self.angle_miss = 0.0
        self.rate_miss = 0.0
        self.torque: Vec3 = ZERO  # unexplained, over the span before


class GimbalMonitor:
    """Compares the command that the encoder's motion implies with the one that was sent.

    The same differences are taken of a servo model fed with the real commands, so the test needs
    no estimate of the gimbal's state. What the gimbal does three spans later names the fault.
    """

    def __init__(self, unit: Unit, vehicle: Vehicle, thresholds: Thresholds) -> None:
        cluster, sensors = vehicle.cluster, vehicle.sensors
        self._unit = unit
        self._vehicle = vehicle
        self._servo = Servo(cluster.lag, cluster.max_rate, cluster.max_accel)
        self._seen, self._expected = Motion(cluster.lag), Motion(cluster.lag)
        self._least_rate = thresholds.rate_tolerance * cluster.max_rate
        self._lag_error = thresholds.servo_tolerance * cluster.lag
        self._latency = vehicle.period + sensors.delay
        # A coarse encoder needs longer spans for its steps to stay below the tolerance.
        step, span = sensors.encoder_step, max(SHORTEST_SPAN, vehicle.period)
        while _step_noise(step, span, cluster.lag) > 2.0 * self._least_rate:
            span += vehicle.period
        self._least_span = span - 0.5 * vehicle.period
        self._span = span
        self._stamp = NEVER
        self._samples = 0
        self._balance: Vec3 = ZERO
        self._history = [Baseline() for _ in range(3)]  # the newest last
        self._onset = Baseline()
        self._suspect_spans = 0
        self._last_miss = 0.0

    def follow(self, dt: float) -> None:
        self._servo.advance(self._unit.command, dt)

    def check(self, reading: UnitReading, time: float, balance: Vec3) -> Finding | None:
        servo = self._servo
        span = reading.stamp - self._stamp
        if span < self._least_span:
            return None
        if span > 4.0 * self._least_span:  # after a gap, start afresh
            self._samples, self._suspect_spans = 0, 0
        command_before = self._expected.command
        age = time - reading.stamp + self._vehicle.sensors.delay
        self._seen.sample(reading.angle, span, self._span)
        self._expected.sample(servo.angle - servo.rate * age, span, self._span)
        self._remember(time, scale(sub(balance, self._balance), 1.0 / span))
        self._stamp, self._span, self._balance = reading.stamp, span, balance
        self._samples += 1
        if self._samples < 4:
            return None
        tolerance = (
            self._least_rate
            + _step_noise(self._vehicle.sensors.encoder_step, span, servo.lag)
            + self._lag_error * abs(self._expected.acceleration)
            + self._latency * abs(self._expected.command - command_before) / span
        )
        return self._judge(tolerance)

    def _remember(self, time: float, torque: Vec3) -> None:
        now = self._history.pop(0)
        now.time, now.torque = time, torque
        now.angle_miss = self._seen.angle - self._expected.angle
        now.rate_miss = self._seen.rate - self._expected.rate
        self._history.append(now)

    def _judge(self, tolerance: float) -> Finding | None:
        effectiveness, step = self._unit.effectiveness, self._vehicle.sensors.encoder_step
        miss = self._seen.command - effectiveness * self._expected.command
        miss = miss if abs(miss) > tolerance else 0.0
        steady, self._last_miss = miss * self._last_miss > 0.0, miss
        still = abs(self._seen.rate) * self._span <= 0.5 * step
        due = effectiveness * abs(self._expected.rate) > self._least_rate + 2.0 * step / self._span
        halted = still and (due or steady)
        if self._suspect_spans == 0:
            if miss == 0.0 and not halted:
                return None
            self._onset, self._history[0] = self._history[0], Baseline()
        self._suspect_spans += 1
        if self._suspect_spans < SPANS_TO_DECIDE:
            return None
        if halted:
            return self._explain_halt()
        if miss != 0.0:
            return self._explain_miss(tolerance) if steady else None
        self._suspect_spans = 0
        return self._explain_jump()

    def _explain_halt(self) -> Finding | None:
        """If only the encoder stopped, the body still feels the gimbal's torque."""
        now, onset, vehicle = self._history[-1], self._onset, self._vehicle
        hidden = scale(self._unit.column, vehicle.cluster.momentum * self._expected.rate)
        heaviest = max(norm(row) for row in vehicle.inertia)
        clear = norm(hidden) > 8.0 * heaviest * vehicle.sensors.gyro_noise / self._span
        slow = (
            abs(self._servo.rate) < 2.0 * self._least_rate and abs(now.rate_miss) < self._least_rate
        )
        if not clear and slow and now.time - onset.time < LONGEST_DOUBT:
            return None
        felt = -dot(sub(now.torque, onset.torque), hidden)
        evidence = f"the encoder stands still and should turn at {self._expected.rate:.3f} rad/s"
        if clear and felt > 0.5 * dot(hidden, hidden):
            travelled = onset.angle_miss - now.angle_miss
            return self._found("encoder_frozen", f"{evidence}, yet the body feels it", travelled)
        return self._found("stuck", evidence, 0.0)

    def _explain_miss(self, tolerance: float) -> Finding | None:
        seen, sent = self._seen.command, self._expected.command
        evidence = f"it moves as if told {seen:.3f} rad/s, and was told {sent:.3f}"
        if not min(sent, 0.0) - tolerance <= seen <= max(sent, 0.0) + tolerance:
            return self._found("runaway", evidence, 0.0)
        away = math.copysign(1.0, seen - sent) * self._seen.acceleration
        if away > 0.5 * self._servo.max_accel:  # too early to say where that ends
            first = self._suspect_spans == SPANS_TO_DECIDE
            return self._found("not_following", evidence, 0.0) if first else None
        self._suspect_spans, self._last_miss = 0, 0.0
        if abs(sent) < tolerance:
            return None
        if seen / sent < WEAKEST:
            return self._found("stuck", evidence, 0.0)
        return self._found("degraded", evidence, min(seen / sent, 1.0))

    def _explain_jump(self) -> Finding | None:
        """The gimbal follows again. Did the encoder step meanwhile?"""
        now, onset, servo = self._history[-1], self._onset, self._servo
        elapsed = now.time - onset.time
        drift = 0.5 * (now.rate_miss + onset.rate_miss) * elapsed
        jump = now.angle_miss - onset.angle_miss - drift
        slack = self._least_rate * elapsed + 2.0 * servo.max_rate * self._latency
        slack += abs(now.rate_miss - onset.rate_miss) * elapsed
        if abs(jump) <= slack + 8.0 * self._vehicle.sensors.encoder_step:
            return None
        return self._found("encoder_bias", f"the encoder jumped by {math.degrees(jump):.2f}°", jump)

    def _found(self, name: str, evidence: str, value: float) -> Finding:
        return Finding("gimbal", self._unit.index, name, evidence, value)


def _step_noise(step: float, span: float, lag: float) -> float:
    """The most that encoder steps can add to an implied command."""
    return step * (0.5 / span + 2.0 * lag / (span * span))
