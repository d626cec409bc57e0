"""One flight minus another, at every cycle, in memory that does not grow with their length."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from precess.log.reader import FLIGHT, LogStream
from precess.report.run import AXES, Run
from precess.report.thinning import Array, Curve

_LEADING = ("t_s", "qw", "qx", "qy", "qz")
_LONGEST_STEP = 2.5  # periods; no line is drawn through a longer one


def differences(run: Run, first: Run) -> defaultdict[str, Curve]:
    """By the names of a run's curves, and `attitude` for the angle between the two vehicles.

    They are taken at the cycles of `run`. Where `first` has others, it is interpolated.
    """
    degrees = float(np.degrees(1.0))
    compared = {f"rate {axis}": (f"w{axis}_rad_s", degrees) for axis in AXES}
    for n in set(run.gimbals) & set(first.gimbals):
        compared[f"angle {n}"] = (f"gimbal{n}_rad", degrees)
    for n in set(run.wheels) & set(first.wheels):
        compared[f"wheel {n}"] = (f"wheel{n}_nms", 1.0)
    columns = [*_LEADING, *(column for column, _ in compared.values())]
    curves: defaultdict[str, Curve] = defaultdict(Curve)
    longest = _LONGEST_STEP / (first.setting("rate_hz") or 100)
    others, held = _flight(first, columns), np.empty((0, len(columns)))
    for ours in _flight(run, columns):
        while not len(held) or held[-1, 0] < ours[-1, 0]:
            if (more := next(others, None)) is None:
                break
            held = np.vstack([held[_row_before(held, ours[0, 0]) :], more])
        if not len(held):
            break
        with np.errstate(all="ignore"):  # a broken sensor's NaN becomes a break in the line
            theirs = _at(held, ours[:, 0], longest)
            curves["attitude"].extend(ours[:, 0], _angle_deg(ours[:, 1:5], theirs[:, 1:5]))
            for at, (name, (_, factor)) in enumerate(compared.items(), start=len(_LEADING)):
                curves[name].extend(ours[:, 0], factor * (ours[:, at] - theirs[:, at]))
    return curves


def _flight(run: Run, columns: list[str]) -> Iterator[Array]:
    stream = LogStream(run.log.path)
    places = [stream.log.columns.index(name) for name in columns]
    return (block.values[:, places] for block in stream.blocks() if block.phase == FLIGHT)


def _row_before(rows: Array, time: float) -> int:
    return max(0, int(np.searchsorted(rows[:, 0], time, side="right")) - 1)


def _at(rows: Array, times: Array, longest_step: float) -> Array:
    """NaN outside the rows, and in their gaps."""
    index = np.searchsorted(rows[:, 0], times, side="right")
    before, after = rows[np.maximum(index - 1, 0)], rows[np.minimum(index, len(rows) - 1)]
    after[:, 1:5] = _same_sign(after[:, 1:5], before[:, 1:5])
    step = after[:, :1] - before[:, :1]
    share = (times[:, None] - before[:, :1]) / step
    between = np.where(
        (step > 0) & (step < longest_step), before + share * (after - before), np.nan
    )
    return np.where(before[:, :1] == times[:, None], before, between)


def _same_sign(quaternions: Array, like: Array) -> Array:
    return np.where(
        np.sum(quaternions * like, axis=1, keepdims=True) < 0, -quaternions, quaternions
    )


def _angle_deg(a: Array, b: Array) -> Array:
    a, b = (q / np.linalg.norm(q, axis=1, keepdims=True) for q in (a, _same_sign(b, a)))
    chord, rest = (np.linalg.norm(each, axis=1) for each in (a - b, a + b))
    return np.array(np.degrees(4 * np.arctan2(chord, rest)))
