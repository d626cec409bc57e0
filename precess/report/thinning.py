"""A curve of any length in a bounded number of points, with its peaks intact."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MAX_POINTS = 8000
_BUCKETS = 2500


class Curve:
    """Past MAX_POINTS it keeps the lowest and the highest sample of each slice of time."""

    def __init__(self) -> None:
        self.times: Array = np.empty(0)
        self.values: Array = np.empty(0)
        self.thinned = False

    def extend(self, times: Array, values: Array) -> None:
        self.times = np.concatenate([self.times, times])
        self.values = np.concatenate([self.values, np.where(np.isfinite(values), values, np.nan)])
        if len(self.times) > MAX_POINTS:
            kept = self._extremes()
            self.times, self.values, self.thinned = self.times[kept], self.values[kept], True

    def broken_at(self, breaks: Iterable[float]) -> tuple[Array, Array]:
        """Times and values with a NaN after each break, so that no line bridges a gap."""
        after = list(breaks)
        places = np.searchsorted(self.times, after, side="right")
        return np.insert(self.times, places, after), np.insert(self.values, places, np.nan)

    def peak(self) -> float:
        return float(np.fmax.reduce(np.abs(self.values), initial=0.0))

    def peak_time(self) -> float:
        return float(self.times[np.nanargmax(np.abs(self.values))])

    def lowest(self) -> float:
        return float(np.fmin.reduce(self.values, initial=np.nan))

    def last(self) -> float:
        return float(self.values[-1]) if len(self.values) else np.nan

    def _extremes(self) -> NDArray[np.intp]:
        edges = np.linspace(self.times[0], self.times[-1], _BUCKETS, endpoint=False)
        starts = np.unique(np.searchsorted(self.times, edges))
        count = len(self.times)
        sizes = np.diff(starts, append=count)
        kept = [np.array([0, count - 1])]
        for extreme in (np.fmin, np.fmax):
            is_extreme = self.values == np.repeat(extreme.reduceat(self.values, starts), sizes)
            first = np.minimum.reduceat(np.where(is_extreme, np.arange(count), count), starts)
            kept.append(np.where(first < count, first, starts))  # a slice of NaN keeps one of them
        return np.unique(np.concatenate(kept))
