"""A timed table of attitudes, such as a scan, as a moving target."""

import math
from collections.abc import Sequence
from typing import Final

from fsw.estimation.state import State
from fsw.guidance.moving_target import FASTEST_SHARE, MovingTarget
from fsw.guidance.path import body_rate, follow, mix
from fsw.guidance.reference import Reference
from fsw.guidance.single_axis import swings
from fsw.maths.quaternion import Quat, between, tilt, to_rotation_vector
from fsw.maths.vector import Vec3, add_scaled, cap_norm, norm, scale, sub, zeros

FINEST_TURN: Final = math.radians(0.5)  # between samples of the path from one row to the next


class AttitudeTable:
    """`numbers` are t, qw, qx, qy and qz of each row in turn. There may be millions."""

    def __init__(self, numbers: Sequence[float]) -> None:
        self.rows = len(numbers) // 5
        self._numbers = numbers

    def time(self, row: int) -> float:
        return self._numbers[5 * row]

    def row_at(self, time: float) -> int:
        """The row that begins the segment for this time, or else the nearest segment."""
        low, high = 0, self.rows - 2
        while low < high:
            middle = (low + high + 1) // 2
            if self.time(middle) <= time:
                low = middle
            else:
                high = middle - 1
        return low

    def attitude(self, row: int) -> Quat:
        numbers, at = self._numbers, 5 * row
        return (numbers[at + 1], numbers[at + 2], numbers[at + 3], numbers[at + 4])

    def span(self, row: int) -> float:
        return self.time(row + 1) - self.time(row)

    def turn(self, row: int) -> Vec3:
        return to_rotation_vector(between(self.attitude(row), self.attitude(row + 1)))

    def mean_rate(self, row: int) -> Vec3:
        return scale(self.turn(row), 1.0 / self.span(row))

    def rate(self, row: int) -> Vec3:
        """The slope of the parabola through the row and the two nearest to it."""
        last = self.rows - 2
        if last == 0:
            return self.mean_rate(0)
        if row == 0:
            return sub(scale(self.mean_rate(0), 2.0), self.rate(1))
        if row > last:
            return sub(scale(self.mean_rate(last), 2.0), self.rate(last))
        early, late = self.span(row - 1), self.span(row)
        blend = add_scaled(scale(self.mean_rate(row - 1), late), self.mean_rate(row), early)
        return scale(blend, 1.0 / (early + late))


class Segment:
    """The cubic from one row to the next."""

    def __init__(self, table: AttitudeTable, row: int) -> None:
        self.start, self.end = table.time(row), table.time(row + 1)
        self._origin = table.attitude(row)
        self._mean, self._first, last = table.mean_rate(row), table.rate(row), table.rate(row + 1)
        # The rotation vector's speed that gives the next row's body rate, to second order.
        self._last = add_scaled(scale(last, 2.0), body_rate(table.turn(row), last), -1.0)

    def longest_way(self) -> float:
        """An angle that the path does not exceed."""
        ends = norm(self._first) + norm(self._last)
        return (norm(self._mean) + 0.3 * ends) * (self.end - self.start)

    def place(self, time: float, reference: Reference) -> None:
        span, mean, first, last = self.end - self.start, self._mean, self._first, self._last
        x = (time - self.start) / span
        rest = 1.0 - x
        follow(
            reference,
            self._origin,
            scale(mix(mean, first, last, x * (3.0 - 2.0 * x), rest * rest, -x * rest), x * span),
            mix(mean, first, last, 6.0 * x * rest, rest * (1.0 - 3.0 * x), x * (3.0 * x - 2.0)),
            scale(mix(mean, first, last, 6.0 - 12.0 * x, 6.0 * x - 4.0, 6.0 * x - 2.0), 1.0 / span),
        )


class Extremes:
    def __init__(self) -> None:
        self.rate = self.rate_time = 0.0
        self.tilt = self.tilt_time = 0.0


def extremes(table: AttitudeTable) -> Extremes:
    """The curve between two rows can pass both of them, so it is sampled as it is flown."""
    found, point = Extremes(), Reference()
    for row in range(table.rows - 1):
        segment = Segment(table, row)
        samples = 2 * min(2 + int(0.5 * segment.longest_way() / FINEST_TURN), 500)
        for sample in range(0 if row == 0 else 1, samples + 1):
            time = segment.start + (segment.end - segment.start) * sample / samples
            segment.place(time, point)
            if norm(point.rate) > found.rate:
                found.rate, found.rate_time = norm(point.rate), time
            if tilt(point.attitude) > found.tilt:
                found.tilt, found.tilt_time = tilt(point.attitude), time
    return found


def largest_swings(table: AttitudeTable) -> Vec3:
    """Rows about one axis are joined by turns about that axis, so the rows alone tell."""
    x = y = z = 0.0
    for row in range(table.rows):
        swing = swings(table.attitude(row))
        x, y, z = max(x, swing[0]), max(y, swing[1]), max(z, swing[2])
    return (x, y, z)


class TableTarget(MovingTarget):
    """Cubics between the rows, with rates from each row's neighbours.

    The first row is held before its time and the last one after. Where the table is too fast for
    `max_rate`, less than its rate is fed forward, and the vehicle falls behind. The acceleration
    is eased off `horizon` seconds before that, since the torque cannot end at once.
    """

    def __init__(
        self, table: AttitudeTable, from_now: bool, max_rate: float, horizon: float
    ) -> None:
        self._table = table
        self._shift: float | None = None if from_now else 0.0  # from the run's time to the table's
        self._horizon = horizon
        self._fastest = FASTEST_SHARE * max_rate
        self._segment = Segment(table, 0)
        self._end = table.time(table.rows - 1)
        self._point = Reference()

    def place(self, state: State, reference: Reference) -> None:
        table, point, shift = self._table, self._point, self._shift
        if shift is None:
            shift = self._shift = table.time(0) - state.time
        time = state.time + shift
        if self._segment.end <= time < self._end:
            self._segment = Segment(table, table.row_at(time))
        if self._segment.start <= time < self._segment.end:
            self._segment.place(time, point)
        else:
            point.hold(table.attitude(table.rows - 1 if time >= self._end else 0))
        speed = norm(point.rate)
        if speed > self._fastest:
            point.rate, point.acceleration = scale(point.rate, self._fastest / speed), zeros()
        elif speed + norm(point.acceleration) * self._horizon > self._fastest:
            soon = add_scaled(point.rate, point.acceleration, self._horizon)
            change = sub(cap_norm(soon, self._fastest), point.rate)
            point.acceleration = scale(change, 1.0 / self._horizon)
        reference.target = point.attitude
        reference.target_rate, reference.target_acceleration = point.rate, point.acceleration
