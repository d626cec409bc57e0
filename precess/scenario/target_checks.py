"""A scenario's targets, fixed and moving, against its free axes, tilt and body-rate limits."""

import math
from collections.abc import Sequence

from fsw.commands import TrackNadir, TrackRate, TrackTable, TrackTarget
from fsw.guidance.moving_target import too_fast
from fsw.guidance.single_axis import rate_refusal, swing_refusal, swings
from fsw.guidance.table import AttitudeTable, extremes, largest_swings
from fsw.guidance.tilt_limit import beyond
from fsw.guidance.track_refusal import TrackLimits, never_reached, track_refusal
from fsw.maths.quaternion import Quat, tilt
from fsw.maths.vector import Vec3
from precess.inputs.errors import SectionsError
from precess.scenario.commands import TimelineEntry
from precess.scenario.laws import GuidanceSettings
from precess.scenario.quantities import radians
from precess.scenario.vehicle import InitialSettings

_ON_AXIS = "keep to that axis"
_REMEDIES = {
    TrackRate: "choose a slower turn, or one nearer the vertical",
    TrackNadir: "it takes an orbit, and limits that allow a whole turn in it",
    TrackTable: "change its rows or its time",
}


def check_timeline(
    timeline: Sequence[TimelineEntry], start: Quat, limits: TrackLimits, has_table: bool
) -> None:
    """Only the targets: guidance keeps the limits on the way to them."""
    target = None if has_table else start  # where one that moves will be is left to the flight
    has_moved = has_table
    for position, entry in sorted(enumerate(timeline), key=lambda each: each[1].at_s):
        if entry.slew:
            target = entry.slew.attitude()
            if held := swing_refusal(swings(target), limits.free_axes):
                raise SectionsError(f"timeline.{position}.slew", f"{held}; {_ON_AXIS}")
            if excess := beyond("it", tilt(target), limits.max_tilt):
                raise SectionsError(f"timeline.{position}.slew", f"{excess}; choose a lesser tilt")
        elif entry.track:
            command, key = entry.track.command(), f"timeline.{position}.track"
            if type(command) is TrackTarget and not has_moved:
                raise SectionsError(
                    key, "has no target to return to; give rate_deg_s, nadir or file"
                )
            if refusal := track_refusal(command, target, entry.at_s, limits):
                remedy = _ON_AXIS if "free_axes" in refusal else _REMEDIES[type(command)]
                raise SectionsError(key, f"{refusal}; {remedy}")
            target, has_moved = None, True


def check_on_axis(initial: InitialSettings, guidance: GuidanceSettings, free_axes: Vec3) -> None:
    """The start of a single-axis table, and the table of attitudes that it may follow."""
    refusals = {
        "initial": swing_refusal(swings(initial.attitude()), free_axes),
        "initial.rate_deg_s": rate_refusal(radians(initial.rate_deg_s), free_axes),
    }
    if guidance.kind == "table":
        swing = largest_swings(AttitudeTable(guidance.table()))
        refusals["guidance"] = swing_refusal(swing, free_axes)
    for key, refusal in refusals.items():
        if refusal:
            raise SectionsError(key, f"{refusal}; {_ON_AXIS}")


def check_table(table: AttitudeTable, limits: TrackLimits) -> None:
    if why := never_reached(table.time(0), table.time(table.rows - 1), 0.0, limits.end):
        raise SectionsError("guidance", why)
    if math.isinf(limits.max_tilt):
        return
    found = extremes(table)
    if excess := beyond(f"at {found.tilt_time:g} s, it", found.tilt, limits.max_tilt):
        raise SectionsError("guidance", f"{excess}; lessen the tilt of the rows there")


def table_speed_warning(table: AttitudeTable, limit: float) -> str:
    if math.isinf(limit):
        return ""
    found = extremes(table)
    excess = too_fast(f"at {found.rate_time:g} s, the table", found.rate, limit)
    return excess and f"guidance: {excess}, so the vehicle will fall behind it"
