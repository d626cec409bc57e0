"""One motor channel of a bridge."""

import math
from typing import Final

from hal.bridge import wire
from hal.bridge.board import RESTARTED, BridgeBoard
from hal.counters import Unwrapper
from hal.device import RPM, Duty, Motor
from hal.link import SerialLink

_WHY_OFF: Final = {
    wire.STARVED: "its watchdog expired",
    wire.FAULT: "the firmware stopped it: its main loop hung, or it reports a fault of this drive",
}
_BACKWARDS: Final = "it turns one way only; leave out its `sign`, and swap two of the motor's leads"


class BridgeMotor(Motor):
    """`channel` counts from 1. The other two arguments are what the rig file says of it."""

    def __init__(
        self,
        name: str,
        link: SerialLink,
        duty: Duty,
        channel: int,
        feedback: bool,
        encoder_counts: int | None = None,
    ) -> None:
        super().__init__(name, link, f"bridge channel {channel}", duty)
        self._board: BridgeBoard = link.shared(BridgeBoard)
        self._index = channel - 1
        self._feedback = feedback
        self._declared_counts = encoder_counts
        self._count_angle = 0.0
        self._one_way = False
        self._counter = Unwrapper(2**32)

    def identify(self) -> str:
        identity, channels = self._board.greet(self), self._board.channels
        if self._index >= len(channels):
            raise self.error(f"the board has only {len(channels)} channels")
        if mismatch := self._mismatch(channels[self._index]):
            raise self.error(mismatch)
        flags = channels[self._index].flags
        kind = "wheel" if flags & wire.WHEEL else "gimbal"
        return f"{identity}: a {kind} {'with' if flags & wire.MEASURED else 'without'} feedback"

    def connect(self) -> str:
        identity, channel = self.identify(), self._board.channels[self._index]
        self._count_angle = math.tau / channel.counts if channel.counts else 0.0
        self._one_way = bool(channel.flags & wire.ONE_WAY)
        self.speed_step = channel.speed_step
        ramp = wire.RAMP.pack(self._index, self.duty.max_accel)
        self._board.set(self, wire.SET_RAMP, ramp, "its ramp")
        self._board.on_motion[self._index] = self._on_motion
        return identity

    def transmit(self) -> None:
        if self._board.restarted:
            self.fault, self.ready = RESTARTED, False
        elif self._one_way and self.target < 0.0:
            self.fault, self.ready = _BACKWARDS, False
        enabled = self.powered and not self.fault
        speed = self.target if enabled else 0.0
        self._board.demand(self._index, speed, enabled, self.duty.watchdog)

    def why_silent(self) -> str:
        return self._board.why_silent()

    def _mismatch(self, channel: wire.ChannelSpec) -> str:
        measured = bool(channel.flags & wire.MEASURED)
        if not channel.top_speed:
            return "the firmware has no motor on this channel; correct `channel`"
        if bool(channel.flags & wire.WHEEL) != self.duty.flywheel:
            other = "gimbal" if self.duty.flywheel else "wheel"
            return f"the firmware drives a {other} on this channel; correct `channel`"
        if self.duty.reversing and channel.flags & wire.ONE_WAY:
            return "the firmware drives it one way only, and a reaction wheel must turn both ways"
        if measured != self._feedback:
            does = "measures" if measured else "does not measure"
            return f"the firmware {does} its motion; set `feedback: {str(measured).lower()}`"
        if self._declared_counts not in (None, channel.counts):
            return (
                f"the firmware counts {channel.counts} in a turn, and `encoder_counts` is "
                f"{self._declared_counts}; correct one of them"
            )
        if not self.duty.max_speed <= channel.top_speed * (1.0 + 1e-6):  # of a float32
            return (
                f"it must reach {self.duty.max_speed / RPM:.0f} rpm, and the firmware's top speed "
                f"is {channel.top_speed / RPM:.0f}; lower the limit, or raise that"
            )
        return ""

    def _on_motion(self, status: int, position: int, speed: float, asked_at: float) -> None:
        if status == wire.NOT_SET_UP:  # its hello may have been lost
            self._board.restarted = True
        elif math.isfinite(speed) and not self._board.restarted:
            self.note_state(status == wire.FOLLOWING, _WHY_OFF.get(status, "it switched off"))
            if status == wire.FAULT:
                self.fault = _WHY_OFF[status]
            self.position, self.speed = self._counter.follow(position) * self._count_angle, speed
            self.note_sample(asked_at)
