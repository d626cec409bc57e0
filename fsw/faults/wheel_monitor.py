"""A commanded wheel's change of momentum against its demand."""

import math
from typing import Final

from fsw.faults.departure import Departure
from fsw.faults.findings import Finding, Thresholds
from fsw.faults.wheel_spans import WheelSpans
from fsw.ports import UnitReading
from fsw.vehicle.health import UnitHealth
from fsw.vehicle.specification import Vehicle, WheelSpec

LAG: Final = 0.15  # s that a drive may take to answer, as when it runs a speed loop
NOISE_MARGIN: Final = 6.0  # times the scatter
STEP_MARGIN: Final = 2.0  # steps of the reading
LEAST_SHARE: Final = 0.85  # of its demand, that a healthy motor gives
MOST_SHARE: Final = 1.2
STRAY: Final = 0.1  # of the torque limit, that it may give unasked
STRONG: Final = 0.7  # of the torque limit; a smaller demand may go wholly into stiction
TOP_SPEED: Final = 0.9  # of the range; above it the drive may run out of voltage
SHORTEST_TRIAL: Final = 0.4  # s, to measure a share
STANDING: Final = 0.1  # a wheel with less than this share is stuck
BEYOND_MOTOR: Final = 1.5  # torque limits; what slows a wheel faster is no runaway


class WheelMonitor:
    """Sums the momentum by which the wheel leaves the band that a healthy one keeps to.

    Friction widens the band toward zero speed only. A shortfall counts only under a strong demand.
    Steering raises the demand of a wheel that falls short, so one that does harm soon has that.
    """

    def __init__(
        self, index: int, wheel: WheelSpec, vehicle: Vehicle, thresholds: Thresholds
    ) -> None:
        self.spans = WheelSpans(wheel.max_torque)
        self.suspect = False
        self._index = index
        self._most = wheel.max_torque
        self._top = wheel.highest_momentum
        self._overspeed = self._friction = 0.0
        self._late = (LAG + vehicle.period + vehicle.sensors.delay) * wheel.max_torque
        self._up, self._down, self._short = Departure(), Departure(), Departure()
        self._side = 0.0  # of the strong demand
        self.retune(thresholds)

    def retune(self, thresholds: Thresholds) -> None:
        self._overspeed = (1.0 + thresholds.wheel_tolerance) * self._top
        self._friction = thresholds.wheel_friction * self._most

    def restart(self) -> None:
        """Its finding has been answered."""
        self.suspect = False
        for departure in (self._up, self._down, self._short):
            departure.restart()

    def check(
        self, reading: UnitReading, now: float, health: UnitHealth, caution: float
    ) -> Finding | None:
        """For each fresh sample. `caution` multiplies the evidence that is needed."""
        spans = self.spans
        if not spans.take(reading.wheel_stamp, now, reading.wheel_momentum):
            return None
        noise = max(NOISE_MARGIN * spans.scatter, STEP_MARGIN * spans.step)
        slack = caution * self._late + noise
        if self._exceeds(self._up, 1.0, slack):
            return self._judge_excess(self._up, health)
        if self._exceeds(self._down, -1.0, slack):
            return self._judge_excess(self._down, health)
        if health.wheel_working:
            return self._check_shortfall(health.wheel_effectiveness, slack)
        if health.wheel_powered and abs(spans.momentum) > self._overspeed + noise:
            evidence = f"it holds {abs(spans.momentum) / self._top:.0%} of its highest momentum"
            return Finding("wheel", self._index, "overspeed", evidence)
        return None

    def _resistance(self, side: float, slack: float) -> float:
        """The most friction that can act against a torque toward `side`."""
        return self._friction if side * self.spans.momentum > -slack else 0.0

    def _exceeds(self, departure: Departure, side: float, slack: float) -> bool:
        spans = self.spans
        most = MOST_SHARE * max(side * spans.demand, 0.0) + STRAY * self._most
        departure.add(spans, side * spans.torque - most - self._resistance(-side, slack), slack)
        return departure.proven

    def _judge_excess(self, departure: Departure, health: UnitHealth) -> Finding | None:
        torque, slowing = departure.torque(), departure.torque() * departure.momentum() < 0.0
        if slowing and not health.wheel_powered:
            evidence = f"with its power cut, {abs(torque):.3g} N m slow it down"
            return Finding("wheel", self._index, "spin_down", evidence)
        if not health.wheel_powered:
            return None
        name = "spin_down" if slowing and abs(torque) > BEYOND_MOTOR * self._most else "runaway"
        evidence = f"it gives {torque:.3g} N m, and was told {departure.demand():.3g}"
        return Finding("wheel", self._index, name, evidence)

    def _check_shortfall(self, believed: float, slack: float) -> Finding | None:
        spans, short = self.spans, self._short
        side = math.copysign(1.0, spans.demand)
        telling = abs(spans.demand) > STRONG * self._most
        if not telling or side != self._side or side * spans.momentum > TOP_SPEED * self._top:
            self._side, self.suspect = side, False
            short.restart()
            return None
        least = believed * (LEAST_SHARE * abs(spans.demand) - self._resistance(side, slack))
        short.add(spans, least - side * spans.torque, slack)
        self.suspect = short.total > 0.5 * slack
        if not short.proven or short.duration < SHORTEST_TRIAL:
            return None
        if side * short.torque() < -self._friction - STRAY * self._most:
            return None  # a runaway, which the other test is about to prove
        share = short.torque() / short.demand()
        if share < STANDING:
            evidence = f"its speed does not answer a demand of {short.demand():.3g} N m"
            return Finding("wheel", self._index, "stuck", evidence)
        if share > LEAST_SHARE * believed:
            return None
        return Finding(
            "wheel", self._index, "degraded", f"it gives {share:.0%} of its demand", share
        )
