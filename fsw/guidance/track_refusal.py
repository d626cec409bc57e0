"""Why a moving target is refused. The flight and the check of a scenario ask the same here."""

from dataclasses import dataclass

from fsw.commands import TrackNadir, TrackRate, TrackTable, TrackTarget
from fsw.guidance.moving_target import nadir_rate, tilt_in_turn, too_fast
from fsw.guidance.single_axis import rate_refusal, swing_refusal, swings
from fsw.guidance.tilt_limit import beyond
from fsw.maths.quaternion import Quat
from fsw.maths.vector import Vec3, norm


@dataclass(frozen=True)
class TrackLimits:
    max_rate: float
    max_tilt: float
    orbit_rate: float  # zero: in no orbit
    free_axes: Vec3
    end: float  # of the run


def never_reached(first: float, last: float, time: float, end: float) -> str:
    """Why a table with these first and last times cannot be flown from `time` to `end`."""
    if last <= time:
        return f"its last row was due at {last:g} s of the run, and from_now is not set"
    if first >= end > time:
        return (
            f"the table starts at {first:.10g} s, after the run ends at {end:g} s; "
            "from_now: true takes its first row as the start"
        )
    return ""


def track_refusal(
    command: TrackTarget, target: Quat | None, time: float, limits: TrackLimits
) -> str:
    """An empty string if it can be followed. `target` is the present one, if that is known."""
    rate = tilt = 0.0
    held, free = "", limits.free_axes
    if isinstance(command, TrackRate):
        rate, held = norm(command.rate), rate_refusal(command.rate, free)
        tilt = 0.0 if target is None else tilt_in_turn(target, command.rate)
    elif isinstance(command, TrackNadir):
        if limits.orbit_rate == 0.0:
            return "there is no nadir without environment.orbit_altitude_km"
        rate = limits.orbit_rate
        turn = nadir_rate(command.offset, rate)
        tilt = tilt_in_turn(command.offset, turn)
        held = rate_refusal(turn, free) or swing_refusal(swings(command.offset), free)
    elif isinstance(command, TrackTable):
        first, last = command.numbers[0], command.numbers[len(command.numbers) - 5]
        if not command.from_now and (why := never_reached(first, last, time, limits.end)):
            return why
        rate, tilt = command.peak_rate, command.peak_tilt
        held = swing_refusal(command.peak_swings, free)
    return held or too_fast("it", rate, limits.max_rate) or beyond("it", tilt, limits.max_tilt)
