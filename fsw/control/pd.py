"""Quaternion feedback."""

from fsw.control.law import ControlLaw, attitude_error, rate_error
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import vector_part
from fsw.maths.vector import Vec3, add, multiply, scale, zeros


class Pd(ControlLaw):
    """torque = -Kp e - Kd (w - w_ref), for the error quaternion's vector part e.

    Noumi et al., equation 2.
    """

    def __init__(self, kp: Vec3, kd: Vec3) -> None:
        self._kp = kp
        self._kd = kd

    def reset(self) -> None:
        pass

    def torque(self, state: State, reference: Reference) -> Vec3:
        error = attitude_error(state, reference)
        spring = multiply(self._kp, vector_part(error))
        damper = multiply(self._kd, rate_error(state, reference, error))
        return scale(add(spring, damper), -1.0)

    def disturbance(self) -> Vec3:
        return zeros()
