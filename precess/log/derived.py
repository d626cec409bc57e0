"""Columns that are worked out on reading, and so cost a flight nothing."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

EULER_COLUMNS = ("roll_deg", "pitch_deg", "yaw_deg")
_QUATERNION = ("qw", "qx", "qy", "qz")
_LOCKED = 1e-9  # this near to a pitch of ±90°, rounding would decide between roll and yaw


def with_derived(stored: Sequence[str]) -> list[str]:
    wanted = set(_QUATERNION) <= set(stored) and set(EULER_COLUMNS).isdisjoint(stored)
    return [*stored, *(EULER_COLUMNS if wanted else ())]


def rows_with_derived(stored: Sequence[str], rows: "NDArray[np.float64]") -> "NDArray[np.float64]":
    import numpy as np

    if len(with_derived(stored)) == len(stored):
        return rows
    return np.column_stack([rows, *euler_deg(stored, rows)])


def euler_deg(stored: Sequence[str], rows: "NDArray[np.float64]") -> "NDArray[np.float64]":
    """Roll, pitch and yaw of a 3-2-1 turn. At a pitch of ±90°, the roll is zero."""
    import numpy as np

    w, x, y, z = (rows[:, stored.index(name)] for name in _QUATERNION)
    with np.errstate(all="ignore"):  # a broken sensor's reading gives NaN
        # Half angles stay exact near a pitch of ±90°, where an arcsine would not.
        down, up = np.hypot(w - y, z + x), np.hypot(w + y, z - x)
        half_sum, half_difference = np.arctan2(z + x, w - y), np.arctan2(z - x, w + y)
        half_sum = np.where(down < _LOCKED * up, half_difference, half_sum)
        half_difference = np.where(up < _LOCKED * down, half_sum, half_difference)
        pitch = 2 * np.arctan2(up, down) - np.pi / 2
        angles = np.degrees([half_sum - half_difference, pitch, half_sum + half_difference])
        angles -= 360 * np.round(angles / 360)
        return np.where(np.isfinite(up + down) & (up + down > 0), angles, np.nan)
