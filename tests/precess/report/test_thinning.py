import numpy as np

from precess.report.thinning import MAX_POINTS, Curve


def thinned(times, values):
    curve = Curve()
    for start in range(0, len(times), 8192):
        curve.extend(times[start : start + 8192], values[start : start + 8192])
    return curve


def test_an_hour_keeps_every_spike_at_its_time_and_both_ends():
    times = np.arange(360_001) / 100
    values = np.random.default_rng(1).normal(size=len(times))
    spikes = np.arange(1234, len(times), 9973)
    values[spikes] = 50 * (-1) ** np.arange(len(spikes))
    curve = thinned(times, values)
    assert len(curve.times) <= MAX_POINTS
    np.testing.assert_array_equal(curve.times[abs(curve.values) == 50], times[spikes])
    assert (curve.times[0], curve.times[-1], curve.last()) == (0, 3600, values[-1])
    assert np.diff(curve.times).max() < 5


def test_a_short_curve_is_kept_whole():
    times = np.arange(6001) / 100
    np.testing.assert_array_equal(thinned(times, np.sin(times)).values, np.sin(times))


def test_a_stretch_without_numbers_stays_a_hole():
    times = np.arange(100_000) / 100
    curve = thinned(times, np.where((times > 400) & (times < 500), np.inf, -2.0))
    assert np.isnan(curve.values[(curve.times > 401) & (curve.times < 499)]).sum() > 100
    assert (curve.peak(), curve.lowest()) == (2, -2)


def test_no_line_bridges_a_gap():
    times, values = thinned(np.array([0.0, 1, 5, 6]), np.ones(4)).broken_at([1.0])
    np.testing.assert_array_equal([times, values], [[0, 1, 1, 5, 6], [1, 1, np.nan, 1, 1]])
