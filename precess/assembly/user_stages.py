"""What a user's guidance, control or steering law is given, and what is made of its answer."""

import math
from dataclasses import dataclass
from typing import Any

from fsw.control.law import attitude_error, rate_error
from fsw.estimation.state import State
from fsw.guidance.reference import Reference
from fsw.maths.quaternion import Quat, length, normalized, to_body
from fsw.maths.vector import Mat3, Vec3, scale, vec3, zeros
from fsw.steering.rates import WantedRate
from fsw.vehicle.health import Health
from precess.assembly.user_laws import UserLaw, numbers_in
from precess.inputs.errors import InputError


@dataclass(frozen=True)
class GuidanceInput:
    """What a guidance law's `reference` method is given. Vectors are in body axes."""

    t_s: float
    dt_s: float
    attitude: Quat
    rate_rad_s: Vec3
    target: Quat  # of the last slew command; before one, the attitude at the start
    last_reference: Quat  # the last cycle's; the vehicle's attitude when pointing is taken up
    inertia_kgm2: Mat3
    cluster_momentum_nms: Vec3


@dataclass(frozen=True)
class ControlInput:
    """What a control law's `torque` method is given. Vectors are in body axes."""

    t_s: float
    dt_s: float
    attitude: Quat
    rate_rad_s: Vec3
    error: Quat  # from guidance's reference to the vehicle, the short way round
    rate_error_rad_s: Vec3
    reference_accel_rad_s2: Vec3
    inertia_kgm2: Mat3
    cluster_momentum_nms: Vec3


@dataclass(frozen=True)
class SteeringInput:
    """What a steering law's `rates` method is given."""

    t_s: float
    hdot_nm: Vec3  # the wanted rate of the cluster's momentum
    gimbal_rad: tuple[float, ...]
    columns_nms: tuple[Vec3, ...]  # of the Jacobian; zero for a unit that may not move


class UserGuidance(UserLaw):
    def restart(self, state: State, reference: Reference) -> None:
        reference.arriving = False
        self.reset()

    def guide(self, state: State, health: Health, reference: Reference) -> None:
        given = GuidanceInput(
            state.time,
            state.dt,
            state.attitude,
            state.rate,
            reference.target,
            reference.attitude,
            state.inertia,
            state.cluster.momentum,
        )
        answer = self._call(given, self._motion)
        if answer is None:
            reference.hold(state.attitude)
            return
        reference.attitude, reference.rate, reference.acceleration = answer
        reference.timed = True  # the vehicle is judged by it, for it need not lead to the target

    def _motion(self, answer: Any) -> tuple[Quat, Vec3, Vec3]:
        parts = [numbers_in(answer)]
        if not parts[0] and isinstance(answer, tuple | list):
            parts = [numbers_in(part) for part in answer]
        shaped = [len(part) for part in parts] in ([4], [4, 3], [4, 3, 3])
        if shaped and all(math.isfinite(number) for part in parts for number in part):
            (w, x, y, z), rate, acceleration = [*parts, [0.0] * 3, [0.0] * 3][:3]
            if 1e-6 < length((w, x, y, z)) < 1e6:
                return normalized((w, x, y, z)), vec3(rate), vec3(acceleration)
        raise InputError(
            f"{self.name} must return a quaternion, or a tuple of a quaternion, a rate and perhaps "
            f"an acceleration, all finite, but gave {answer!r}"
        )


class UserControl(UserLaw):
    def torque(self, state: State, reference: Reference) -> Vec3:
        error = attitude_error(state, reference)
        given = ControlInput(
            state.time,
            state.dt,
            state.attitude,
            state.rate,
            error,
            rate_error(state, reference, error),
            to_body(error, reference.acceleration),
            state.inertia,
            state.cluster.momentum,
        )
        return vec3(self._ask(given, 3))

    def disturbance(self) -> Vec3:
        return zeros()


class UserSteering(UserLaw):
    def keeps_travel(self) -> bool:
        return False

    def steer(
        self,
        state: State,
        health: Health,
        reference: Reference,
        wanted: Vec3,
        rates: list[WantedRate],
    ) -> None:
        cluster = state.cluster
        units, momentum = cluster.units, cluster.wheel_momentum
        given = SteeringInput(
            state.time,
            scale(wanted, momentum),
            tuple(unit.servo.angle for unit in units),
            tuple(
                scale(unit.column, momentum if rates[unit.index].weight else 0.0) for unit in units
            ),
        )
        answer = self._ask(given, len(units))
        for wanted_rate, rate in zip(rates, answer, strict=True):
            wanted_rate.rate = rate if wanted_rate.weight else 0.0
