"""Brings a table to where it hangs, and gives its stored momentum back to gravity."""

import math
from typing import Final

from fsw.estimation.state import State
from fsw.events import CANNOT_PARK, HOLD_THE_TABLE, PARKED, Event
from fsw.guidance.reference import Reference
from fsw.guidance.tilt_limit import swing, within_cone
from fsw.maths.quaternion import tilt_of, to_body, vertical
from fsw.maths.vector import (
    Vec3,
    add_scaled,
    cap_norm,
    clip,
    cross,
    dot,
    norm,
    scale,
    transform,
    unit_vector,
    zeros,
)
from fsw.momentum.stored import capacity
from fsw.vehicle.health import Health
from fsw.vehicle.specification import Vehicle

# The stages, in their order.
PROBING: Final = "probing"  # tilting a little, if the flight has not shown how the table hangs
UNLOADING: Final = "unloading"
DOUBTING: Final = "doubting"  # standing at the limit, to see if it really hangs beyond
LOWERING: Final = "lowering"  # the same beyond the limit, for a table that hangs there
ON_THE_STOP: Final = "on the stop"
GIVEN_UP: Final = "given up"

TOP_RATE: Final = math.radians(4.0)  # slow enough to step away from
LOWERING_RATE: Final = math.radians(1.0)
MOMENTUM_SHARE: Final = 0.3  # of one wheel's, that the body may take up to move
CLEARANCE: Final = math.radians(4.0)  # from the tilt limit, while leaning
EDGE: Final = math.radians(1.5)  # the same, for a table that seems to hang beyond it
SLOWEST_SWING: Final = 0.02  # rad/s; a table that is better balanced is parked level
# It is parked once, if let go, it would swing by no more than this and no faster:
SWING: Final = math.radians(2.0)
SWING_RATE: Final = math.radians(0.3)
# Times the rate at which it would coast. Much more, and a wrong inertia would feed the turn.
OVERTURN: Final = 3.0
PROBE_ANGLE: Final = math.radians(4.0)
PROBE_FROM: Final = 2.0  # s of standing still, to measure the torque before the tilt
PROBE_UNTIL: Final = 10.0
SWAY: Final = math.radians(15.0)  # of the gimbal of a silent wheel
SWAY_FREQUENCY: Final = 1.0  # rad/s
DOUBT: Final = 10.0  # s before it is believed that the table hangs beyond the limit
CONTACT: Final = 0.5  # s in which it does not sink, although it is told to
PATIENCE: Final = 120.0  # s without progress: time for half a turn about the vertical, and more
NEAR_ENOUGH: Final = 30.0  # s without progress, after which twice the swing will do
HOLD: Final = 30.0  # s for which `safe` holds it still


class Parking:
    """Leans the table from where it hangs, so that gravity's torque opposes the stored momentum H:

        lean = |H| / (k T),    dH/dt = -k lean

    where k is the size of the weight moment. Gravity cannot take momentum about the vertical, so
    the body takes it, up to a safe rate. The units keep the rest, until the bearing's drag or a
    hand has taken it from the turning body. On a single-axis table, that is all there is to do.
    docs/safety.md describes the whole shut-down.
    """

    def __init__(self, vehicle: Vehicle, closing_gain: float) -> None:
        cluster = vehicle.cluster
        self._tilts = cluster.free_axes[0] + cluster.free_axes[1] > 0.0
        self.stage = PROBING if self._tilts else UNLOADING
        self.may_spin_down = False
        self._inertia = max(norm(vehicle.inertia[0]), norm(vehicle.inertia[1]))
        self._limit = vehicle.max_tilt
        self._top_rate = min(TOP_RATE, 0.25 * vehicle.max_body_rate)
        # CMGs that lean a table need their range for that, so there the body takes more.
        leaning_cmgs = self._tilts and any(unit.gimballed for unit in cluster.units)
        self._top_spin = (3.0 if leaning_cmgs else 1.0) * self._top_rate
        accel = cluster.momentum * cluster.max_rate / self._inertia
        self._gain = min(1.0, closing_gain, 0.5 * accel / self._top_rate)
        self._still_rate = 0.5 * vehicle.sensors.gyro_noise + 1e-5  # that can be told from rest
        self._held = 0.0  # s left of a `safe`
        self._waited = 0.0  # s for what ends this stage
        self._probe: Vec3 = zeros()
        self._least_swing = math.inf
        self._stalled = 0.0
        self._turning = True  # a single-axis table, to unload it
        self._announced = self._asked_for_a_hand = False

    def hold(self, held: bool) -> None:
        self._held = HOLD if held else 0.0

    def guide(
        self, state: State, health: Health, reference: Reference, events: list[Event]
    ) -> None:
        up = vertical(state.attitude)
        reference.hold(state.attitude)
        if self._tilts:
            reference.slack_axis = up  # a turn about it meets no stop
        reference.probing_rate = SWAY * SWAY_FREQUENCY * math.cos(SWAY_FREQUENCY * state.time)
        top_rate = min(self._top_rate, MOMENTUM_SHARE * capacity(state, health) / self._inertia)
        if self._held > 0.0:
            self._held, self.may_spin_down = self._held - state.dt, False
        elif self.stage is PROBING:
            reference.rate = _toward(up, self._probe_goal(state, up), self._gain, top_rate)
        elif self.stage is UNLOADING and not self._tilts:
            reference.rate = self._unload_by_turning(state, up, events)
        elif self.stage is UNLOADING:
            reference.rate = self._unload(state, up, self._limit, top_rate, events)
        elif self.stage is DOUBTING:
            reference.rate = self._doubt(state, up, top_rate, events)
        elif self.stage is LOWERING:
            # The stop may be just beyond where it hangs, so it leans hardly any further.
            limit = tilt_of(scale(self._weight_moment(state), -1.0)) + EDGE
            reference.rate = self._unload(state, up, limit, min(top_rate, LOWERING_RATE), events)
            self._feel_for_the_stop(state, up, reference.rate)
        else:
            self.may_spin_down = True

    def _enter(self, stage: str) -> None:
        self.stage, self._waited, self._stalled, self._least_swing = stage, 0.0, 0.0, math.inf

    def _probe_goal(self, state: State, up: Vec3) -> Vec3:
        """At one attitude, the torque says nothing of how far away the table would hang."""
        self._waited += state.dt
        known = state.stiffness_sigma < 0.5 * abs(dot(state.weight_moment, up))
        if known or self._waited > PROBE_UNTIL:
            self._enter(UNLOADING)
        if self._waited < PROBE_FROM:
            inward = (-up[0], -up[1], 0.0) if tilt_of(up) > PROBE_ANGLE else (1.0, 0.0, 0.0)
            self._probe = unit_vector(add_scaled(up, unit_vector(inward), PROBE_ANGLE))
            return up
        return within_cone(self._probe, 0.8 * self._limit)

    def _unload(
        self, state: State, up: Vec3, limit: float, top_rate: float, events: list[Event]
    ) -> Vec3:
        weight = self._weight_moment(state)
        stiffness, hanging = (
            norm(weight),
            scale(unit_vector(weight), -1.0),
        )  # `up`, as it would hang
        room = limit - tilt_of(hanging)
        x, y, _ = state.inertial_momentum
        stored = to_body(state.attitude, (x, y, 0.0))
        spin, excess = self._spin(state, up)
        self._judge(state, norm(swing(up, hanging)), norm(stored), excess, stiffness, room, events)
        cone = limit - (min(CLEARANCE, 0.5 * room) if room > 0.0 else EDGE)
        # A wrong inertia shows the body's own motion as stored momentum. Any quicker than a few
        # times the table's swing, and the lean would feed on that.
        gain = min(self._gain, 3.0 * math.sqrt(stiffness / self._inertia))
        # The square root leaves time to come back before the momentum has changed its sign.
        impulse = norm(stored) / stiffness
        lean = min(0.5 * gain * impulse, math.sqrt(top_rate * impulse), cone, 1.0)
        toward = unit_vector(cross(hanging, stored))
        goal = within_cone(add_scaled(scale(hanging, math.cos(lean)), toward, math.sin(lean)), cone)
        # Where the limit is in the way, turn about the vertical until the lean is toward level.
        hindered = max(1.0 - dot(goal, toward) / math.sin(lean), 0.0) if lean > SWING else 0.0
        off = _bearing(toward, (0.0, 0.0, 1.0), hanging)
        spin -= top_rate * clip(2.0 * hindered * off, -1.0, 1.0)
        return add_scaled(_toward(up, goal, gain, top_rate), up, spin)

    def _spin(self, state: State, up: Vec3) -> tuple[float, float]:
        """The body's share of the momentum about the vertical, and the rest, both as its rates."""
        whole = state.inertial_momentum[2] / dot(up, transform(state.inertia, up))
        spin = clip(whole, -self._top_spin, self._top_spin)
        return spin, abs(whole - spin)

    def _unload_by_turning(self, state: State, up: Vec3, events: list[Event]) -> Vec3:
        """On a single-axis table. If drag takes too little, the body is left with a safe rate."""
        spin, excess = self._spin(state, up)
        in_vain = excess == 0.0 and self._stalled > DOUBT
        turning = excess > 0.0 or (self._turning and abs(spin) > SWING_RATE and not in_vain)
        if turning != self._turning:
            self._turning = turning
            self._enter(UNLOADING)
        if turning:
            rate = abs(spin) + excess
            spin = clip(OVERTURN * spin, -self._top_spin, self._top_spin)
        else:  # it is braked first, since the wheels may then slow at once
            unbraked = abs(dot(state.rate, up) - spin) - 6.0 * self._still_rate
            rate = 0.0 if self.may_spin_down else unbraked
        self.may_spin_down = not turning and rate < SWING_RATE
        self._watch_progress(state, rate, excess, events)
        if self.may_spin_down and not self._announced:
            self._announced = True
            events.append(PARKED.at(state.time, "the units hold no momentum about the axis"))
        if self._stalled > PATIENCE:
            self._give_up(state, rate, excess, events)
        return scale(up, spin)

    def _watch_progress(
        self, state: State, rate: float, excess: float, events: list[Event]
    ) -> None:
        self._stalled += state.dt
        if self.may_spin_down or rate < 0.95 * self._least_swing:
            self._least_swing, self._stalled = math.inf if self.may_spin_down else rate, 0.0
        if excess > SWING_RATE and self._stalled > PROBE_FROM and not self._asked_for_a_hand:
            self._asked_for_a_hand = True
            text = f"the stored momentum would turn the table at {self._released(excess):.0f}°/s"
            remedy = "hold it gently by its rim, or let its air out, and the wheels will unload"
            events.append(HOLD_THE_TABLE.at(state.time, f"{text}; {remedy}"))

    def _give_up(self, state: State, rate: float, excess: float, events: list[Event]) -> None:
        self._enter(GIVEN_UP)
        text = f"the table comes no nearer to rest, and may swing at {math.degrees(rate):.1f}°/s"
        text = f"{text}; is it free to turn?"
        if excess > SWING_RATE:
            released = self._released(excess)
            text = f"nothing takes the stored momentum, so the table will turn at {released:.0f}°/s"
        events.append(CANNOT_PARK.at(state.time, text))

    def _released(self, excess: float) -> float:
        return math.degrees(self._top_spin + excess)

    def _weight_moment(self, state: State) -> Vec3:
        least, weight = self._inertia * SLOWEST_SWING * SLOWEST_SWING, state.weight_moment
        return add_scaled(weight, (0.0, 0.0, -1.0), max(2.0 * (least - norm(weight)), 0.0))

    def _doubt(self, state: State, up: Vec3, top_rate: float, events: list[Event]) -> Vec3:
        """A table that stands still near where it hangs shows best where that is."""
        hanging = scale(unit_vector(self._weight_moment(state)), -1.0)
        self._waited += state.dt if norm(state.rate) < SWING_RATE else 0.0
        self._stalled += state.dt
        if self._waited > DOUBT or self._stalled > PATIENCE:
            self._enter(UNLOADING if tilt_of(hanging) < self._limit else LOWERING)
        if self.stage is LOWERING:
            text = "the table does not hang inside its tilt limit, so it is lowered at 1°/s"
            events.append(CANNOT_PARK.at(state.time, f"{text}, if need be on to its stop"))
        return _toward(up, within_cone(hanging, self._limit - EDGE), self._gain, top_rate)

    def _judge(
        self,
        state: State,
        offset: float,
        stored: float,
        excess: float,
        stiffness: float,
        room: float,
        events: list[Event],
    ) -> None:
        """By the peak rate of the free swing that would follow."""
        frequency = math.sqrt(stiffness / self._inertia)
        rate = math.hypot(frequency * offset, math.hypot(stored / self._inertia, excess))
        allowed = max(min(frequency * min(SWING, 0.3 * room), SWING_RATE), self._still_rate)
        lenient = self.may_spin_down or self._stalled > NEAR_ENOUGH
        self.may_spin_down = room > 0.0 and rate < (2.0 if lenient else 1.0) * allowed
        self._watch_progress(state, rate, excess, events)
        if self.may_spin_down and not self._announced and self.stage is UNLOADING:
            self._announced = True
            lean = math.degrees(self._limit - room)
            events.append(PARKED.at(state.time, f"the table hangs {lean:.1f}° off level"))
        # Held at the limit it gains momentum, so it is unloaded once that of a short wait is left.
        unloaded = stored < SWING_RATE * self._inertia + stiffness * (EDGE - room) * DOUBT
        if room <= 0.0 and (unloaded or self._stalled > PATIENCE):
            self._enter(DOUBTING)
        elif self._stalled > PATIENCE:
            self._give_up(state, rate, excess, events)

    def _feel_for_the_stop(self, state: State, up: Vec3, wanted: Vec3) -> None:
        """Its angle is not known, but it holds the table back."""
        outward = unit_vector(cross(up, (0.0, 0.0, 1.0)))
        told, sinking = dot(wanted, outward), dot(state.rate, outward)
        held_back = tilt_of(up) > self._limit and told > 0.0 and sinking < 0.2 * told
        self._waited = self._waited + state.dt if held_back and told > self._still_rate else 0.0
        if self._waited > CONTACT:
            self._enter(ON_THE_STOP)


def _toward(up: Vec3, goal: Vec3, gain: float, top_rate: float) -> Vec3:
    return cap_norm(scale(swing(up, goal), gain), top_rate)


def _bearing(direction: Vec3, goal: Vec3, axis: Vec3) -> float:
    """The turn about the axis from a direction square to it, to the goal."""
    return math.atan2(dot(cross(direction, goal), axis), dot(direction, goal))
