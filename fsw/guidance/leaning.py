"""Takes a table off its target now and then, so that gravity unloads the cluster."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.events import CANNOT_UNLOAD, LEANING, LEANING_ENDED, Event
from fsw.guidance.parking import CLEARANCE, MOMENTUM_SHARE, TOP_RATE
from fsw.guidance.reference import Reference
from fsw.guidance.tilt_limit import level_motion, swing, swing_and_twist, within_cone
from fsw.maths.quaternion import (
    Quat,
    angle,
    between,
    identity,
    normalized,
    tilt,
    to_body,
    to_reference,
    turned,
    vertical,
)
from fsw.maths.vector import Vec3, add, add_scaled, cap_norm, cross, dot, norm, scale, sub, zeros
from fsw.momentum.stored import capacity, stored_momentum
from fsw.vehicle.health import Health
from fsw.vehicle.specification import LeanSpec, Vehicle

# The stages.
POINTING: Final = "pointing"
TILTED: Final = "tilted"
TURNED: Final = "turned"  # about the vertical, where a lean does not help
RETURNING: Final = "returning"

EMPTY: Final = 0.15  # of the momentum at which it starts; the way back takes about this much more
OVERDUE: Final = 1.5  # of the same; it is not getting its chance, so the forecast must speak
NEAR: Final = math.radians(2.0)  # a slew has ended once the table stays this near its target
BACK: Final = math.radians(0.02)  # a step that any control law takes smoothly
FASTEST_CLOSING: Final = 0.5  # 1/s
SETTLING: Final = 4.0  # time constants of the path
QUICKEST: Final = 10.0  # the same, for unloading; any quicker, and it could not stop in time
FEEBLE: Final = 0.1  # of the torque that filled the cluster; it would hardly ever be on target
LONGEST: Final = 3600.0  # s for unloading


class Leaning:
    """With the weight moment w in the reference frame, a small horizontal turn a gives the torque

        z x w + w_z a

    It is aimed against the stored momentum, as far as the lean and tilt limits allow. A turn about
    the vertical takes z x w round with it, so that works even for a table that does not hang.
    """

    def __init__(self, vehicle: Vehicle, spec: LeanSpec, closing_gain: float) -> None:
        self._spec = spec
        self._cone = vehicle.max_tilt - CLEARANCE
        self._inertia = max(norm(row) for row in vehicle.inertia)
        self._rate_limit = min(TOP_RATE, 0.25 * vehicle.max_body_rate)
        self._gain = min(FASTEST_CLOSING, closing_gain)
        self._stage = POINTING
        self._waited = 0.0  # s in this stage; while pointing, s near the target
        self._hopeless = False  # at this target
        self._attitude: Quat = identity()
        self._rate: Vec3 = zeros()

    def retune(self, closing_gain: float) -> None:
        self._gain = min(FASTEST_CLOSING, closing_gain)

    def cancel(self, reference: Reference) -> None:
        """For a new target or another mode, which come first."""
        self._enter(POINTING)
        self._hopeless = reference.leaning = False

    def guide(
        self, state: State, health: Health, reference: Reference, events: list[Event]
    ) -> None:
        """After the usual guidance, whose reference it replaces while the table is away."""
        full = capacity(state, health)
        top_rate = min(self._rate_limit, MOMENTUM_SHARE * full / self._inertia)
        total = to_body(state.attitude, state.inertial_momentum)
        held = stored_momentum(state, health, total, reference.target_rate)
        x, y, _ = to_reference(state.attitude, held)
        size = math.hypot(x, y)
        self._waited += state.dt
        if self._stage is not POINTING:
            self._attitude = normalized(turned(self._attitude, scale(self._rate, state.dt)))
        if not norm(reference.target_rate) < top_rate:  # it could not come back to this target
            self._enter(POINTING)
        elif self._stage is POINTING:
            self._wait(state, reference, size, full, events)
        elif self._stage is not RETURNING:
            self._judge(state, reference.target, (x, y, 0.0), full, top_rate, events)
        elif self._is_back(reference.target, top_rate):
            self._enter(POINTING)
            events.append(LEANING_ENDED.at(state.time, f"back on target, with {size:.2g} N m s"))
        reference.leaning = self._stage is not POINTING
        reference.will_unload = not self._hopeless and (reference.leaning or size < OVERDUE * full)
        if reference.leaning:
            wanted = scale((x, y, 0.0), -self._gain / QUICKEST * full / max(size, 1e-30))
            self._move(self._goal(state, reference.target, wanted), top_rate, state.dt, reference)

    def _enter(self, stage: str) -> None:
        self._stage, self._waited = stage, 0.0

    def _wait(
        self, state: State, reference: Reference, size: float, full: float, events: list[Event]
    ) -> None:
        if angle(between(state.attitude, reference.target)) > NEAR:
            self._waited = 0.0
        elif size > full and self._waited * self._gain > SETTLING and not self._hopeless:
            self._enter(TILTED if self._spec.max_lean > 0.0 else TURNED)
            self._attitude, self._rate = reference.target, reference.target_rate
            events.append(LEANING.at(state.time, f"leaving the target to unload {size:.2g} N m s"))

    def _judge(
        self,
        state: State,
        target: Quat,
        stored: Vec3,
        full: float,
        top_rate: float,
        events: list[Event],
    ) -> None:
        """Only once it is there: a table shows how it hangs by being tilted."""
        size = norm(stored)
        if size < EMPTY * full:
            self._enter(RETURNING)
            return
        way = 2.0 * self._spec.max_lean if self._stage is TILTED else math.pi
        if self._waited < self._travel_time(way, top_rate):
            return
        draining = -dot(_torque(state, state.attitude), stored) / size
        useful = min(FEEBLE * norm(_torque(state, target)), 0.5 * full * self._gain / QUICKEST)
        if draining > max(useful, size / LONGEST):
            return
        if self._stage is TILTED and self._spec.may_turn:
            self._enter(TURNED)
            return
        remedy = "balance the table"
        if self._stage is TILTED:
            remedy += ", raise unloading.max_lean_deg or set unloading.may_turn"
        text = f"gravity does not take the momentum back within the limits; {remedy}"
        events.append(CANNOT_UNLOAD.at(state.time, text, "vehicle"))
        self._enter(RETURNING)
        self._hopeless = True

    def _is_back(self, target: Quat, top_rate: float) -> bool:
        """The path lags a target that accelerates, so it does not wait for ever."""
        overdue = self._waited > self._travel_time(math.tau, top_rate)
        return overdue or angle(between(self._attitude, target)) < BACK

    def _travel_time(self, way: float, top_rate: float) -> float:
        return way / top_rate + SETTLING / self._gain

    def _goal(self, state: State, target: Quat, wanted: Vec3) -> Quat:
        """Where gravity's torque comes nearest to the wanted one."""
        if self._stage is RETURNING:
            return target
        torque = _torque(state, target)
        if self._stage is TURNED:
            bearing = math.atan2(cross(torque, wanted)[2], dot(torque, wanted))
            return turned(target, scale(vertical(target), bearing))
        stiffness = dot(state.weight_moment, vertical(target))
        if stiffness < 2.0 * state.stiffness_sigma:  # it hangs, unless it is plainly top-heavy
            stiffness = min(stiffness, -1e-12)
        lean = cap_norm(scale(sub(wanted, torque), 1.0 / stiffness), self._spec.max_lean)
        goal = turned(target, to_body(target, lean))
        up = vertical(goal)
        return turned(goal, swing(up, within_cone(up, max(self._cone, tilt(target)))))

    def _move(self, goal: Quat, top_rate: float, dt: float, reference: Reference) -> None:
        """The rate follows through a lag, with which the path is critically damped."""
        here = self._attitude
        closing = cap_norm(scale(swing_and_twist(here, goal), self._gain), top_rate)
        rate = add(level_motion(here, reference.target, reference.target_rate), closing)
        change = scale(sub(rate, self._rate), 1.0 / (dt + 0.25 / self._gain))
        reference.attitude, reference.rate, reference.acceleration = here, self._rate, change
        self._rate = add_scaled(self._rate, change, dt)


def _torque(state: State, attitude: Quat) -> Vec3:
    """Gravity's at this attitude, in the reference frame."""
    return cross((0.0, 0.0, 1.0), to_reference(attitude, state.weight_moment))
