import json
import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

from fsw.events import Event
from precess.inputs.errors import InputError
from precess.log import reader
from precess.log.reader import LogStream, read_log
from precess.log.writer import LogWriter


def write_log(path, cycles=300, columns=("t_s", "x")):
    writer = LogWriter(path, {"name": "roll"}, columns, {}, realtime=False)
    for cycle in range(cycles):
        if cycle % 100 == 99:
            writer.command(cycle, cycle / 100, {"safe": {}})
            writer.event(Event(cycle / 100, "mode", "safe"))
        writer.record(cycle / 100, struct.pack("<d", cycle / 100) * len(columns))
    writer.close({"passed": True})
    return path


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return write_log(tmp_path_factory.mktemp("logs") / "whole.mcap")


def test_columns_are_arrays_and_a_wrong_name_lists_the_right_ones(whole):
    log = read_log(whole)
    np.testing.assert_array_equal(log["x"], np.arange(300) / 100)
    assert "x" in log
    with pytest.raises(KeyError, match="no column y, only t_s, x"):
        log["y"]


def test_a_log_without_cycles_has_empty_columns(tmp_path):
    log = read_log(write_log(tmp_path / "a.mcap", cycles=0))
    assert (log["t_s"].shape, log.missing) == ((0,), [])


def test_streaming_needs_little_memory_and_has_each_command_before_its_cycle(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK_CYCLES", 500)
    columns = ["t_s", *(f"x{n}" for n in range(40))]
    stream = LogStream(write_log(tmp_path / "a.mcap", 10_000, columns))
    tracemalloc.start()
    for block in stream.blocks():
        assert len(stream.log.commands) >= (block.first_cycle + len(block.values)) // 100
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stream.log.cycles == 10_000
    assert peak < 10_000 * 41 * 8 / 3


@pytest.mark.parametrize("compression", list(CompressionType))
def test_a_log_that_the_mcap_package_rewrote_reads_the_same(whole, tmp_path, compression):
    copy = tmp_path / "copy.mcap"
    with whole.open("rb") as source, copy.open("wb") as file:
        original, writer = make_reader(source), Writer(file, compression=compression)
        writer.start()
        for metadata in original.iter_metadata():
            writer.add_metadata(metadata.name, metadata.metadata)
        ids = {}
        for schema, channel, m in original.iter_messages(log_time_order=False):
            if channel.id not in ids:
                kind = writer.register_schema(schema.name, schema.encoding, schema.data)
                ids[channel.id] = writer.register_channel(channel.topic, "cdr", kind)
            writer.add_message(ids[channel.id], m.log_time, m.data, m.publish_time)
        writer.finish()
    before, after = read_log(whole), read_log(copy)
    np.testing.assert_array_equal(after.values, before.values)
    assert (after.events, after.commands, after.missing) == (before.events, before.commands, [])


def test_the_zeros_that_a_power_cut_leaves_end_the_log(whole, tmp_path):
    data = whole.read_bytes()
    path = tmp_path / "a.mcap"
    path.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    log = read_log(path)
    assert 100 <= log.cycles < 300
    assert "cut off" in log.missing[-1]


@given(st.data())
def test_any_changed_byte_gives_true_values_or_a_message(whole, data):
    damaged = bytearray(whole.read_bytes())
    damaged[data.draw(st.integers(0, len(damaged) - 1))] ^= data.draw(st.integers(1, 255))
    path = whole.with_name("damaged.mcap")
    path.write_bytes(damaged)
    try:
        log = read_log(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert set(log["t_s"]) <= set(np.arange(300) / 100)
        assert log.cycles == 300 or log.missing


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "cannot be read"), (b"", "holds no flight"), (json.dumps({}).encode(), "is not a log")],
)
def test_what_is_no_log_gets_a_message(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.mcap").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_log(tmp_path / "a.mcap")
