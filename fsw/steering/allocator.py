"""The default steering law. docs/steering.md derives it."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.limiter import allowed_rate, allowed_wheel_rate
from fsw.maths.vector import Vec3, add_scaled, adjugate, clip, dot, norm, sub, transform, zeros
from fsw.steering.bounded import Input, allocate, leak
from fsw.steering.funnel import SETTLING, Funnel
from fsw.steering.law import SteeringLaw, weighted_gram
from fsw.steering.metric import WHEEL_COST, Metric, turning_cost
from fsw.steering.null_motion import determinant_slope
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle
from fsw.vehicle.tuning import Tuning

FAILING_SHARE: Final = 0.5  # of the wanted torque that goes unmet
FAINT: Final = 1e-3  # of the rate limit: less than this unmet is noise
DRIFT_GAIN: Final = 10.0  # over the rate that the torque needs, so that the drift keeps ahead
DRIFT_SHARE: Final = 0.2  # of the rate limit, and of a radian in a response time


class Allocator(SteeringLaw):
    """Least squares within the rate and travel bounds, on the Jacobian one servo lag ahead.

    That alone would stall in a singularity or on an end stop, so a `Funnel` leads the gimbals past.
    With `null_motion` they also move before there is trouble: for each leg of a slew, and between
    slews away from singularities.
    """

    def __init__(self, vehicle: Vehicle, tuning: Tuning, null_motion: bool) -> None:
        units = vehicle.cluster.units
        self._gimbals = [Input() for _ in units]
        self._wheels = [Input() for _ in units]
        self._inputs = [self._gimbals[index] for index, unit in enumerate(units) if unit.gimballed]
        self._inputs += [self._wheels[index] for index, unit in enumerate(units) if unit.wheel]
        self._has_wheels = any(unit.wheel is not None for unit in units)
        self._latency = vehicle.period + vehicle.sensors.delay
        self._metric = Metric(vehicle.inertia, vehicle.cluster.free_axes)
        self._max_rate = _usable_rate(vehicle, tuning, self._metric.lightest)
        self._funnel = Funnel(vehicle, self._metric, tuning.response, self._max_rate, null_motion)
        self._fastest_drift = DRIFT_SHARE * min(self._max_rate, 1.0 / tuning.response)
        self._lag = tuning.lag
        self._response = tuning.response
        self._null_motion = null_motion
        self._unmet: Vec3 = zeros()
        self._lasting: Vec3 = zeros()  # the wanted torque without its noise
        self._failing = False

    def keeps_travel(self) -> bool:
        return True

    def reset(self) -> None:
        self._unmet, self._lasting, self._failing = zeros(), zeros(), False
        self._funnel.reset()

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        inputs, funnel = self._inputs, self._funnel
        if not inputs:
            return
        self._metric.slacken(reference.slack_axis)
        funnel.update(state, health, reference, self._failing)
        self._pose(state, rates, reference.probing_rate)
        if self._has_wheels:
            self._pose_wheels(state, health)
        if self._null_motion and funnel.radius == math.inf:
            self._drift(state, rates, wanted)
        weighed = transform(self._metric.rows, wanted)
        if self._has_wheels:  # or stored momentum would act as a steady torque
            weighed = sub(weighed, leak(inputs, self._wheels))
        self._unmet = allocate(inputs, weighed)
        self._failing = norm(self._unmet) > FAILING_SHARE * norm(weighed) + FAINT * self._max_rate
        for index, rate in enumerate(rates):
            rate.rate, rate.wheel_rate = self._gimbals[index].value, self._wheels[index].value

    def _pose(self, state: State, rates: list[WantedRate], probing_rate: float) -> None:
        cluster, weights, pull = state.cluster, self._metric.rows, self._metric.pull(self._unmet)
        for unit in cluster.units:
            rate, effectiveness = self._gimbals[unit.index], rates[unit.index].weight
            direction, column = unit.axes_after(self._lag * unit.servo.rate)
            rate.column = transform(weights, column)
            rate.cost = turning_cost(direction, pull, self._response)
            rate.preferred = probing_rate if unit.wheel_silent else 0.0
            rate.low = -min(allowed_rate(cluster, unit, -1.0) * effectiveness, self._max_rate)
            rate.high = min(allowed_rate(cluster, unit, 1.0) * effectiveness, self._max_rate)
            if self._funnel.radius < math.inf:
                self._funnel.confine(unit.index, unit.servo.angle, rate)

    def _pose_wheels(self, state: State, health: Health) -> None:
        """Each would like to go back to its usual speed, with part of its torque."""
        for unit in state.cluster.units:
            wheel, most = self._wheels[unit.index], unit.max_wheel_rate
            share = health.units[unit.index].usable_wheel_effectiveness()
            wheel.column, wheel.cost = transform(self._metric.rows, unit.spin), WHEEL_COST
            wheel.low = unit.wheel_offset - share * allowed_wheel_rate(unit, -1.0, self._latency)
            wheel.high = unit.wheel_offset + share * allowed_wheel_rate(unit, 1.0, self._latency)
            back = (unit.nominal_ratio - unit.momentum_ratio) / (SETTLING * self._response)
            wheel.preferred = clip(back, -DRIFT_SHARE * most, DRIFT_SHARE * most)

    def _drift(self, state: State, rates: list[WantedRate], wanted: Vec3) -> None:
        """Up the slope of log det(A Aᵀ). With no lasting torque to make, the gimbals rest."""
        share = state.dt / (state.dt + SETTLING * self._response)
        self._lasting = add_scaled(self._lasting, sub(wanted, self._lasting), share)
        pace = min(DRIFT_GAIN * norm(self._lasting), self._fastest_drift)
        gram = weighted_gram(state.cluster, rates)
        cofactors = adjugate(gram)
        det = abs(dot(gram[0], cofactors[0])) + FAINT / state.cluster.determinant_scale
        for unit in state.cluster.units:
            slope = determinant_slope(unit, rates[unit.index].weight, cofactors) / det
            self._gimbals[unit.index].preferred = pace * clip(slope, -1.0, 1.0)


def _usable_rate(vehicle: Vehicle, tuning: Tuning, lightest: float) -> float:
    """While a gimbal coasts to rest, its wheel's path bends. That alone must not pass the limit."""
    cluster = vehicle.cluster
    coast = cluster.lag + 0.5 * tuning.ramp + vehicle.period
    angle = math.sqrt(lightest * vehicle.max_body_rate / cluster.momentum)
    return min(cluster.max_rate, angle / coast)
