"""Every cycle's row, over the operator link."""

from contextlib import closing

import numpy as np
from linked_loop import RawClient, linked_loop, wait_until

import precess
from precess.operator.socket_channel import SocketChannel
from precess.session.record import UNFETCHED_BYTES
from precess.session.session import Session


def test_two_viewers_each_get_the_rows_of_the_log_with_none_left_out(tmp_path):
    with (
        linked_loop(log=tmp_path / "run.mcap") as loop,
        loop.flying(),
        closing(SocketChannel(loop.path)) as one,
        closing(SocketChannel(loop.path)) as other,
    ):
        one.send({"slew": {"euler_deg": [90, 0, 0]}})
        looks = [(one.watch(), other.watch()) for _ in range(6)]
    log = precess.read_log(tmp_path / "run.mcap")
    for seen in zip(*looks, strict=True):
        columns = seen[0][0]["columns"]
        assert [*columns, "roll_deg", "pitch_deg", "yaw_deg"] == log.columns
        assert seen[0][0]["scenario"]["cluster"] == log.scenario["cluster"]
        rows = np.frombuffer(b"".join(rows for _, rows, _ in seen)).reshape(-1, len(columns))
        first = np.searchsorted(log["t_s"], rows[0, 0])
        assert len(rows) >= 5
        np.testing.assert_array_equal(rows, log.values[first : first + len(rows), : len(columns)])
    target = [log[f"target_q{part}"][-1] for part in "wxyz"]
    np.testing.assert_allclose(target, [0.5**0.5, 0.5**0.5, 0, 0], atol=1e-12)


def test_a_viewer_that_reads_nothing_holds_up_neither_the_loop_nor_a_command():
    with linked_loop() as loop, loop.flying(), closing(RawClient(loop.path)) as frozen:
        for _ in range(20):  # far more than its socket holds
            frozen.send(*[{"status": {"rows_from": 1}}] * 10)
            later = loop.session.executive.cycles + 5
            wait_until(lambda later=later: loop.session.executive.cycles > later)
        with closing(SocketChannel(loop.path)) as operator:
            assert operator.send({"safe": {}}).cycle >= later


def test_a_run_with_no_log_keeps_rows_only_while_they_are_fetched():
    with Session(precess.load("operator-station")) as session:
        size = 8 * len(session.record.columns)
        session.start()
        session.fly_cycles(3)
        assert session.fetch_rows() == b""
        session.fly_cycles(3)
        assert len(session.fetch_rows()) == 3 * size
        session.fly_cycles(UNFETCHED_BYTES // size + 5)
        assert session.fetch_rows() == b""
