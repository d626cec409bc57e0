"""Learns how one gimbal really answers its demand."""

import math
from typing import Final

from fsw.faults.spans import Spans
from fsw.maths.kalman import KalmanFilter
from fsw.maths.vector import clip
from fsw.vehicle.specification import Calibration, Vehicle

SHARE: Final = 0
LAG: Final = 1
DELAY: Final = 2
FRICTION: Final = 3
LOAD: Final = 4
INTEGRAL: Final = 5
CORNER: Final = 6

SIGMAS: Final = 4.0  # in every margin
BREAKAWAY: Final = 1.6  # times the friction, at most
LEAST_FRICTION: Final = 0.05  # of the torque; the fit can take friction for the integral's work
WIDEST_MARGIN: Final = 0.5  # of the rate limit; a drive that is in more doubt is of no use anyway
MODEL_ERROR: Final = 0.25  # of the load's and the integral's part, whatever the filter says
CORRELATION: Final = 4.0  # spans, over which the fit's errors are alike
LASTING_NOISE: Final = 0.3  # of its variance; the next span takes most of a reading's noise back
FLAT_OUT: Final = 0.9  # of the acceleration limit; the loop may be at its torque limit
KNOWN_SHARE: Final = 0.002  # its sigma; any wider, and the fit would follow a weakness unnoticed
REOPENED: Final = 0.25  # of each state's first variance, when the fit has gone wrong
RESTING_SPANS: Final = 8  # while the fit is good, one span in so many is learned from


class ServoFit:
    """An extended Kalman filter on a P or PI velocity loop, in units of demand:

        rate + lag acceleration = share u - friction sign(rate) + load w + integral
        d(integral)/dt = corner (share u - rate)

    u is the demand, a little delayed, and w the body's rate about the unit's torque axis. It
    learns only while the gimbal turns one way, because backlash and stiction rule the rest.
    """

    def __init__(self, vehicle: Vehicle, measured: Calibration | None, tolerance: float) -> None:
        cluster = vehicle.cluster
        self.filter = _prior(vehicle, measured)
        self.fits = False  # the latest span
        self.misfit = 0.0  # its negative log-likelihood, by Student's t with three degrees
        self.excess = 0.0  # sigmas by which it moved more than foreseen, along its demand
        self.lessons = 0  # spans that were learned from
        self._max_rate, self._max_accel = cluster.max_rate, cluster.max_accel
        self.tolerance = tolerance
        self._shortest_lag = 0.4 * cluster.lag
        self._usual_lag = self.filter.mean[LAG]
        self._seen_integral = 0.0  # when the gimbal's motion last bore it out
        self._seen_friction = 0.0  # before the fit was last reopened
        self._scatter = tolerance * tolerance  # the variance of what the model leaves unexplained
        self._vehicle, self._measured = vehicle, measured
        self._rested = 0
        self._demand = self._error = 0.0  # of the span before
        self._share, self._lag, self._delay = 1.0, 0.0, 0.0
        self._friction = self._load = self._integral = self._corner = 0.0
        # How the integral has come to hang on other states, since the filter last ran.
        self._by_corner = self._by_share = self._by_delay = self._integral_doubt = 0.0
        self._read_back()

    def take(self, spans: Spans, load: float, noise: float, may_rest: bool) -> bool:
        """True if the span was learned from. `noise` is the encoder's, in radians."""
        demand, rate, dt = spans.demand, spans.rate, spans.elapsed
        slope = (demand - self._demand) / dt
        saturated = abs(spans.acceleration) > FLAT_OUT * self._max_accel
        self._integrate(demand, self._share * demand - self._delay * slope - rate, slope, dt)
        if saturated:  # the drive may have held its integral back
            self._integral_doubt += abs(self._corner * self._error * dt)
        side = math.copysign(1.0, rate)
        drive = self._share * demand - self._delay * slope + self._load * load + self._integral
        miss = rate + self._lag * spans.acceleration + self._friction * side - drive
        rate_noise = noise / spans.length
        self.fits = False
        if spans.slower_rate < 0.5 * self.tolerance + 3.0 * rate_noise:
            return False
        if saturated and miss * spans.acceleration < 0.0:
            self.fits = True
            return False
        self._rested += 1
        self._seen_integral = self._integral
        if (
            may_rest
            and abs(miss) < 0.2 * self.tolerance
            and self._rested < min(self.lessons // 8, RESTING_SPANS)
        ):
            self.fits = True
            return False
        self._rested = 0
        weights = [demand, -spans.acceleration, -slope, -side, load, 1.0, 0.0]
        self._learn(weights, miss, spans.demand_noise(noise, self._lag) ** 2, dt)
        if not self.fits:  # a corner that is barely above zero winds up through a long standstill
            seen = self._seen_integral
            self._seen_integral = clip(seen + miss, min(seen, 0.0), max(seen, 0.0))
        return True

    def clear_integral(self) -> None:
        self._catch_up()
        self._integral = self._seen_integral = 0.0
        self.filter.reset(INTEGRAL, 0.0, self.tolerance)

    def assume_share(self, share: float) -> None:
        self._share = share
        self.filter.reset(SHARE, share, KNOWN_SHARE)

    def afresh(self, share: float) -> "ServoFit":
        other = ServoFit(self._vehicle, self._measured, self.tolerance)
        other.assume_share(share)
        return other

    def with_share_open(self) -> "ServoFit":
        self._catch_up()
        other = ServoFit(self._vehicle, self._measured, self.tolerance)
        other.filter.copy_from(self.filter)
        other.filter.reset(SHARE, self._share, 0.3)
        other.filter.diffuse(INTEGRAL, min(self._corner * self._lag, 1.0) ** 2 * self._demand**2)
        other.lessons, other._scatter = self.lessons, self._scatter
        other._demand, other._error = self._demand, self._error
        other._seen_friction = self._seen_friction
        if self._measured is not None:
            other.reopen()
        other._read_back()
        return other

    def reopen(self) -> None:
        """Doubt what was learned. What a calibration has measured still holds."""
        prior, kalman = _prior(self._vehicle, self._measured), self.filter
        # Until it has turned both ways again, the fit cannot tell friction from the integral.
        if self._friction > SIGMAS * self.sigma(FRICTION):
            self._seen_friction = self._friction
        for state in (LAG, DELAY, FRICTION, LOAD, CORNER):
            variance = prior.variance(state)
            if self._measured is None or state in (FRICTION, LOAD):
                kalman.diffuse(state, REOPENED * variance)
            else:
                kalman.reset(state, prior.mean[state], math.sqrt(variance))
        kalman.diffuse(INTEGRAL, self._integral * self._integral)
        self._read_back()

    def is_calibrated(self) -> bool:
        return self._measured is not None

    def sigma(self, state: int) -> float:
        return math.sqrt(max(self.filter.variance(state), 0.0))

    def value(self, state: int) -> float:
        return self.filter.mean[state]

    def least_visible(self) -> float:
        """The smallest error of rate that stands out from what the model leaves unexplained."""
        return self.tolerance + 3.0 * math.sqrt(self._scatter)

    def shortest_lag(self) -> float:
        return max(self._lag - 3.0 * self.sigma(LAG), min(self._shortest_lag, self._lag))

    def longest_lag(self) -> float:
        return self._lag + 3.0 * self.sigma(LAG)

    def longest_delay(self) -> float:
        return max(self._delay, 0.0) + 3.0 * self.sigma(DELAY)

    def least_integral(self, side: float) -> float:
        """What it has gained since the gimbal last turned is too uncertain to count on."""
        seen = side * self._seen_integral
        return min(side * self._integral, seen) if self._corner > 0.0 else seen

    def least_push(self, demand: float, load: float, side: float, at_rest: bool) -> float:
        """Toward `side`, after friction, and without the integral's own value."""
        self._catch_up()
        friction = BREAKAWAY if at_rest else 1.0
        weights = [side * demand, 0.0, 0.0, -friction, side * load, side, 0.0]
        doubt = SIGMAS * math.sqrt(self.filter.predicted(weights)[1])
        by_load = side * self._load * load
        doubt = min(doubt, WIDEST_MARGIN * self._max_rate) + MODEL_ERROR * abs(by_load)
        least = max(LEAST_FRICTION * self._max_accel * self._usual_lag, self._seen_friction)
        least = least if at_rest else 0.0
        return side * self._share * demand + by_load - friction * max(self._friction, least) - doubt

    def most_load(self, load: float, side: float, against_motion: bool) -> float:
        """The most that load and friction may add to the demand, toward `side`."""
        known = max(side * self._load * load, 0.0)
        doubt = self.sigma(LOAD) * abs(load)
        if against_motion:
            known, doubt = known + max(self._friction, 0.0), math.hypot(doubt, self.sigma(FRICTION))
        return (1.0 + MODEL_ERROR) * known + min(SIGMAS * doubt, WIDEST_MARGIN * self._max_rate)

    def most_integral(self, side: float) -> float:
        """It cannot ask for more than the drive's full torque."""
        self._catch_up()
        doubt = min(SIGMAS * self.sigma(INTEGRAL), WIDEST_MARGIN * self._max_rate)
        most = (1.0 + MODEL_ERROR) * side * self._integral + doubt
        return clip(most, 0.0, self._max_accel * self._lag)

    def _integrate(self, demand: float, error: float, slope: float, dt: float) -> None:
        summed = 0.5 * (error + self._error) * dt
        most = 2.0 * self._max_rate
        self._integral = clip(self._integral + self._corner * summed, -most, most)
        self._by_corner += summed
        self._by_share += self._corner * 0.5 * (demand + self._demand) * dt
        self._by_delay -= self._corner * slope * dt
        self._demand, self._error = demand, error

    def _catch_up(self) -> None:
        kalman = self.filter
        if self._by_corner != 0.0:
            kalman.integrate(INTEGRAL, CORNER, self._by_corner)
            kalman.integrate(INTEGRAL, SHARE, self._by_share)
            kalman.integrate(INTEGRAL, DELAY, self._by_delay)
            stray = self._integral_doubt + 0.1 * abs(self._corner * self._by_corner)
            kalman.diffuse(INTEGRAL, stray * stray)
        kalman.mean[INTEGRAL] = self._integral
        self._by_corner = self._by_share = self._by_delay = self._integral_doubt = 0.0

    def _learn(self, weights: list[float], miss: float, noise: float, dt: float) -> None:
        kalman, tolerance = self.filter, self.tolerance
        self._catch_up()
        kalman.diffuse(FRICTION, 0.01 * tolerance * tolerance * dt)  # it changes with the angle
        predicted, doubt = kalman.predicted(weights)
        spread = doubt + self._scatter + noise
        surprise = miss / math.sqrt(spread)
        self.fits = abs(surprise) < 3.0
        self.misfit = 0.5 * math.log(spread) + 2.0 * math.log(1.0 + surprise * surprise / 3.0)
        self.misfit -= math.log(self._lag + dt)  # or else a shorter lag would shrink every miss
        lasting = doubt + self._scatter + LASTING_NOISE * noise + 0.1 * tolerance * tolerance
        self.excess = clip(miss / math.copysign(math.sqrt(lasting), weights[SHARE]), -3.0, 3.0)
        # An outlier, such as a gimbal that crosses its play, counts for little.
        outlier = max(1.0, surprise * surprise / 4.0)
        variance = CORRELATION * self._scatter + LASTING_NOISE * noise + (outlier - 1.0) * spread
        # Noise in the acceleration would shrink the lag, so its part of the miss is taken out.
        noisy = miss * variance / (variance + doubt) / max(self._lag, dt)
        weights[LAG] += noisy
        kalman.measure(weights, predicted + noisy * self._lag + miss, variance)
        seen = min(surprise * surprise, 9.0) * self._scatter
        self._scatter = max(self._scatter + 0.02 * (seen - self._scatter), 0.01 * tolerance**2)
        self.lessons += 1
        self._read_back()

    def _read_back(self) -> None:
        mean = self.filter.mean
        mean[LAG] = max(mean[LAG], 0.0)
        mean[CORNER] = max(mean[CORNER], -self.sigma(CORNER))  # a floor at zero would bias it
        self._share, self._lag, self._delay = mean[SHARE], mean[LAG], mean[DELAY]
        self._friction, self._load = mean[FRICTION], mean[LOAD]
        self._integral, self._corner = mean[INTEGRAL], mean[CORNER]


def _prior(vehicle: Vehicle, measured: Calibration | None) -> KalmanFilter:
    """Wide enough for half to twice the bandwidth, 25 % of overshoot and three cycles of delay."""
    cluster, period, kalman = vehicle.cluster, vehicle.period, KalmanFilter(7)
    lag = max(cluster.lag, period)
    torque = cluster.max_accel * lag  # full torque, in units of demand
    kalman.reset(SHARE, 1.0, KNOWN_SHARE)
    kalman.reset(FRICTION, 0.1 * torque, 0.1 * torque + 0.02 * cluster.max_rate)
    kalman.reset(LOAD, 0.25 * torque, 0.5 * torque + 0.1 * cluster.max_rate)
    if measured is None:
        kalman.reset(LAG, 1.1 * cluster.lag, 0.45 * lag)
        kalman.reset(DELAY, period, 1.2 * period)
        kalman.reset(CORNER, 0.1 / lag, 0.3 / lag)
    else:
        corner = 2.0 * measured.overshoot * measured.bandwidth  # near enough, up to 25 %
        kalman.reset(LAG, 1.0 / measured.bandwidth, 0.15 / measured.bandwidth)
        kalman.reset(DELAY, measured.delay, 0.5 * period)
        kalman.reset(CORNER, corner, 0.3 * corner + 0.02 * measured.bandwidth)
    return kalman
