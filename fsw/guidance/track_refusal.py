"""Why a moving target is refused. The flight and the check of a scenario ask the same here."""

from dataclasses import dataclass

from fsw.commands import TrackNadir, TrackRate, TrackTable, TrackTarget
from fsw.guidance.moving_target import nadir_rate, tilt_in_turn, too_fast
from fsw.guidance.tilt_limit import beyond
from fsw.maths.quaternion import Quat
from fsw.maths.vector import norm


@dataclass(frozen=True)
class TrackLimits:
    max_rate: float
    max_tilt: float
    orbit_rate: float  # zero: in no orbit


def track_refusal(
    command: TrackTarget, target: Quat | None, time: float, limits: TrackLimits
) -> str:
    """An empty string if it can be followed. `target` is the present one, if that is known."""
    rate = tilt = 0.0
    if isinstance(command, TrackRate):
        rate = norm(command.rate)
        tilt = 0.0 if target is None else tilt_in_turn(target, command.rate)
    elif isinstance(command, TrackNadir):
        if limits.orbit_rate == 0.0:
            return "there is no nadir without environment.orbit_altitude_km"
        rate = limits.orbit_rate
        tilt = tilt_in_turn(command.offset, nadir_rate(command.offset, rate))
    elif isinstance(command, TrackTable):
        end = command.numbers[len(command.numbers) - 5]
        if end <= time and not command.from_now:
            return f"its last row was due at {end:g} s of the run, and from_now is not set"
        rate, tilt = command.peak_rate, command.peak_tilt
    return too_fast("it", rate, limits.max_rate) or beyond("it", tilt, limits.max_tilt)
