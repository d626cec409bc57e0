import pytest
from hypothesis import given
from hypothesis import strategies as st

from hal.counters import DeviceClock, Poll, Unwrapper


@given(st.lists(st.integers(-(2**31) + 1, 2**31 - 1)))
def test_a_signed_counter_is_followed_across_its_wrap(steps):
    counter, true = Unwrapper(2**32), 0
    for step in (0, *steps):
        true += step
        assert counter.follow((true + 2**31) % 2**32 - 2**31) == true


def test_a_count_in_fractions_of_a_turn_is_followed_both_ways():
    turns = Unwrapper(1.0)
    followed = [turns.follow(each) for each in (0.1, 0.9, 0.7, 0.95, 0.2)]
    assert followed == pytest.approx([0.1, -0.1, -0.3, -0.05, 0.2])


@pytest.mark.parametrize("rate", [0.999, 1.001])
def test_bunched_samples_of_a_drifting_clock_keep_their_true_times(rate):
    clock, errors = DeviceClock(), []
    for count in range(20_000):
        taken = count * 0.005 / rate
        arrival = (taken // 0.016 + 1) * 0.016
        errors.append(clock.host_time(7.0 + count * 0.005, arrival) - taken)
    assert max(map(abs, errors[200:])) < 0.002


def test_a_clock_that_restarts_is_believed_again():
    clock = DeviceClock()
    clock.host_time(500.0, 1.0)
    assert clock.host_time(0.1, 2.0) == pytest.approx(2.0)


@pytest.mark.parametrize(
    ("replies", "used"),
    [
        ([1, 1, 2], [[True], [True], [True, False]]),  # one that nobody asked for
        ([0, 0, 3, 1], [[], [], [False, False, True], [True]]),  # late
        ([0, 1, 1, 1], [[], [False], [True], [True]]),  # lost
    ],
)
def test_only_the_reply_to_the_latest_request_is_used(replies, used):
    poll, found = Poll(), []
    for count in replies:
        poll.ask(0.0)
        found.append([poll.answers_latest() for _ in range(count)])
    assert found == used
