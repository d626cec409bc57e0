import numpy as np
import pytest
from scipy.optimize import lsq_linear

from fsw.steering.bounded import Input, allocate


@pytest.mark.parametrize("count", [1, 3, 4, 8, 16])
def test_the_answer_is_scipys_from_whatever_the_last_one_was(count):
    random, inputs = np.random.default_rng(count), [Input() for _ in range(count)]
    for _ in range(200):
        columns = random.normal(size=(count, 3)) * [1, 1, random.uniform(1, 25)]
        wanted, preferred = random.normal(size=3) * 3, random.normal(size=count) / 3
        costs, low = 10 ** random.uniform(-4, 1, count), random.uniform(-1, 0.5, count)
        high = low + random.uniform(0.01, 2, count)
        for index, each in enumerate(inputs):
            each.column, each.cost = tuple(columns[index].tolist()), costs[index]
            each.preferred, each.low, each.high = preferred[index], low[index], high[index]
        unmet = allocate(inputs, tuple(wanted.tolist()))
        values = np.array([each.value for each in inputs])
        stacked = np.vstack([columns.T, np.diag(np.sqrt(costs))])
        goal = [*wanted, *np.sqrt(costs) * preferred]
        best = lsq_linear(stacked, goal, (low, high), method="bvls", tol=1e-14, max_iter=200)
        assert np.all((low <= values) & (values <= high))
        np.testing.assert_allclose(values, best.x, atol=1e-6)
        np.testing.assert_allclose(values @ columns + unmet, wanted, atol=1e-6)


def test_an_input_with_no_room_stays_where_it_is_put():
    fixed, free = Input(), Input()
    fixed.column = free.column = (1.0, 0.0, 0.0)
    fixed.low = fixed.high = 0.25
    free.low, free.high, free.cost = -9.0, 9.0, 1e-9
    allocate([fixed, free], (1.0, 0.0, 0.0))
    assert (fixed.value, free.value) == pytest.approx((0.25, 0.75))


@pytest.mark.parametrize("spoilt", [np.nan, np.inf])
def test_a_demand_that_is_no_number_does_not_spoil_the_next_answer(spoilt):
    only = Input()
    only.column, only.low, only.high, only.cost = (1.0, 0.0, 0.0), -9.0, 9.0, 1e-9
    allocate([only], (spoilt, 0.0, 0.0))
    allocate([only], (1.0, 0.0, 0.0))
    assert only.value == pytest.approx(1.0)
