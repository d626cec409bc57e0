"""The default control law."""

from fsw.control.gain_reduction import GainReduction
from fsw.control.law import ControlLaw, attitude_error, rate_error
from fsw.control.rest_filter import RestFilter
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import between, to_body, vector_part
from fsw.maths.vector import Vec3, add, add_scaled, scale, sub, transform, zeros


class Predictive(ControlLaw):
    """PD on the state one servo lag ahead, with feed-forward and a disturbance observer.

    With a first-order lag T, the state x + T dx/dt answers the demand at once. Both poles of its
    error lie at the bandwidth p:

        a = a_ref + T j_ref - p² (e + T w_e) - 2 p (w_e + T a_e)
        torque = J a + w x (J w + h) - d

    The observer compares the gyro with the torque that the servo model says was delivered, so
    saturation cannot wind it up.
    """

    def __init__(
        self, lag: float, bandwidth: float, reduction: GainReduction | None, rest: RestFilter | None
    ) -> None:
        self._lag = lag
        self._bandwidth = bandwidth
        self._reduction = reduction
        self._rest = rest
        self._started = False
        self._rate: Vec3 = zeros()
        self._modelled: Vec3 = zeros()
        self._unexplained: Vec3 = zeros()  # d, as an acceleration
        self._disturbance: Vec3 = zeros()

    def retune(self, bandwidth: float) -> None:
        """A bandwidth that is given is left alone. The observer keeps what it has learnt."""
        self._bandwidth, self._reduction, self._rest = bandwidth, None, None

    def reset(self) -> None:
        self._started = False
        self._unexplained = self._disturbance = zeros()
        if self._rest is not None:
            self._rest.reset()

    def torque(self, state: State, reference: Reference) -> Vec3:
        gyroscopic = state.gyroscopic_torque()
        modelled = transform(state.inverse_inertia, sub(state.delivered_torque(), gyroscopic))
        reduction = self._reduction
        p = self._bandwidth if reduction is None else self._bandwidth * reduction.share
        self._observe(state, modelled, 1.5 * p)
        error = attitude_error(state, reference)
        slip = rate_error(state, reference, error)
        rest, unexplained = self._rest, self._unexplained
        if rest is not None:
            if rest.at_rest(state, reference, error, slip, p):
                rest.observe(state, modelled)
                error = between(reference.attitude, rest.attitude)
                slip = sub(rest.rate, to_body(error, reference.rate))
                p, unexplained = rest.bandwidth, rest.unexplained
            else:
                rest.start_from(state.attitude, self._rate, unexplained)
        feed_forward = to_body(error, reference.acceleration)
        surge = sub(add(modelled, unexplained), feed_forward)
        angle_ahead = add_scaled(scale(vector_part(error), 2.0), slip, self._lag)
        rate_ahead = add_scaled(slip, surge, self._lag)
        feed_forward = add_scaled(feed_forward, reference.jerk, self._lag)
        wanted = add_scaled(add_scaled(feed_forward, angle_ahead, -p * p), rate_ahead, -2.0 * p)
        self._disturbance = transform(state.inertia, unexplained)
        if reduction is not None:
            feedback = sub(sub(wanted, feed_forward), unexplained)
            reduction.watch(transform(state.inertia, feedback), p, state.time, state.dt)
        return sub(add(transform(state.inertia, wanted), gyroscopic), self._disturbance)

    def disturbance(self) -> Vec3:
        return self._disturbance

    def _observe(self, state: State, modelled: Vec3, gain: float) -> None:
        dt = state.dt
        if not self._started:
            self._rate = state.rate
        else:
            if gain * dt > 0.5:  # a long cycle must not correct by more than the whole miss
                gain = 0.5 / dt
            mean = add_scaled(self._unexplained, add(modelled, self._modelled), 0.5)
            predicted = add_scaled(self._rate, mean, dt)
            miss = sub(state.rate, predicted)
            self._rate = add_scaled(predicted, miss, 2.0 * gain * dt)
            self._unexplained = add_scaled(self._unexplained, miss, gain * gain * dt)
        self._started, self._modelled = True, modelled
