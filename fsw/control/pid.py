"""PID with feed-forward and feedback linearisation."""

from typing import Final

from fsw.control.law import ControlLaw, attitude_error
from fsw.control.pd import Pd
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import to_body, vector_part
from fsw.maths.vector import Vec3, add, add_scaled, dot, multiply, norm, sub, transform, zeros

SATURATED: Final = 0.1  # the share of the torque that must go undelivered


class Pid(ControlLaw):
    """torque = -Kp e - Kd (w - w_ref) - Ki int(e) + J dw_ref/dt + w x (J w + h)

    Meschini et al., equation 37. The integral rests while it would push a saturated actuator.
    Steering always leaves a little unmet, so a small torque is judged against `max_torque`, what
    the actuators can give. Or the integral would rest for good once it balanced the spring.
    """

    def __init__(self, kp: Vec3, kd: Vec3, ki: Vec3, anti_windup: bool, max_torque: float) -> None:
        self._feedback = Pd(kp, kd)
        self._ki = ki
        self._anti_windup = anti_windup
        self._max_torque = max_torque
        self._integral: Vec3 = zeros()
        self._wanted: Vec3 = zeros()

    def retune(self, kp: Vec3, kd: Vec3, ki: Vec3) -> None:
        """The integral is a torque, so it stays as it is. With no gain it could never unwind."""
        self._feedback, self._ki = Pd(kp, kd), ki
        kept = (1.0 if ki[0] else 0.0, 1.0 if ki[1] else 0.0, 1.0 if ki[2] else 0.0)
        self._integral = multiply(self._integral, kept)

    def reset(self) -> None:
        self._integral = self._wanted = zeros()

    def torque(self, state: State, reference: Reference) -> Vec3:
        error = attitude_error(state, reference)
        growth = multiply(self._ki, vector_part(error))
        unmet = sub(self._wanted, state.demanded_torque())
        saturated = norm(unmet) > SATURATED * max(norm(self._wanted), self._max_torque)
        if not (self._anti_windup and saturated and dot(growth, unmet) < 0.0):
            self._integral = add_scaled(self._integral, growth, state.dt)
        inertial = transform(state.inertia, to_body(error, reference.acceleration))
        feedback = sub(self._feedback.torque(state, reference), self._integral)
        self._wanted = add(feedback, add(inertial, state.gyroscopic_torque()))
        return self._wanted

    def disturbance(self) -> Vec3:
        return self._integral
