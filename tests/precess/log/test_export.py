import csv
import signal
import struct
import subprocess
import sys
import time

import numpy as np
import pytest
from flight_logs import NOISY, cut, fly
from in_process import command
from mcap.reader import make_reader
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

import precess
from precess.log.derived import euler_deg
from precess.log.writer import LogWriter


def exported(log):
    done = command("export", log, "--csv", log.with_suffix(".csv"))
    assert done.returncode == 0, done.stderr
    with log.with_suffix(".csv").open(newline="") as file:
        return list(csv.DictReader(file)), done.stderr


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "roll.mcap"
    return path, fly(path, {"sensors": NOISY})


def test_the_columns_come_in_the_promised_order_and_to_the_last_bit(flown):
    path, result = flown
    rows, _ = exported(path)
    units = [f"gimbal{n}_{x}" for n in "1234" for x in ("rad", "rate_rad_s", "cmd_rad_s")]
    promised = ["t_s", "qw", "qx", "qy", "qz", "wx_rad_s", "wy_rad_s", "wz_rad_s", *units, "mode"]
    assert list(rows[0])[: len(promised)] == promised
    assert rows[-1]["mode"] == "active"
    for name in rows[0].keys() - {"mode"}:
        np.testing.assert_array_equal([float(row[name]) for row in rows], result[name])


def test_a_column_name_cannot_become_a_formula(tmp_path):
    writer = LogWriter(tmp_path / "a.mcap", {}, ["t_s", "=1+1"], {}, realtime=False)
    writer.record(0.0, struct.pack("<2d", 0.0, -1.5))
    writer.close({})
    assert exported(writer.path)[0] == [{"t_s": "0.0", "'=1+1": "-1.5"}]


def test_roll_pitch_and_yaw_are_the_same_in_the_result_the_log_and_the_export(tmp_path):
    result = fly(tmp_path / "a.mcap", {"initial.euler_deg": [-170, 20, 130]}, seconds=0.1)
    log, first = precess.read_log(result.log), exported(tmp_path / "a.mcap")[0][0]
    assert result.columns == log.columns == list(first)
    for name, angle in (("roll_deg", -170), ("pitch_deg", 20), ("yaw_deg", 130)):
        assert result[name][0] == log[name][0] == float(first[name]) == pytest.approx(angle)


def test_the_angles_give_back_the_attitude_even_at_a_pitch_of_90_degrees():
    upright = [[40, pitch, 25] for pitch in (90, -90, 90 - 1e-6)]
    turns = Rotation.concatenate(
        [Rotation.from_euler("ZYX", upright, degrees=True), Rotation.random(200, 1)]
    )
    names = ["qx", "qy", "qz", "qw"]
    roll, pitch, yaw = angles = euler_deg(names, -turns.as_quat())
    again = Rotation.from_euler("ZYX", np.column_stack([yaw, pitch, roll]), degrees=True)
    assert (again * turns.inv()).magnitude().max() < 1e-12
    assert list(roll[:2]) == [0, 0]
    assert (np.abs(angles).max(axis=1) <= [180, 90, 180]).all()
    assert np.isnan(euler_deg(names, np.array([[0, 0, 0, 0], [np.inf, 0, 0, 1]]))).all()


def test_matlab_gets_every_column_as_a_column_vector_to_the_last_bit(flown, tmp_path):
    path, result = flown
    assert command("export", path, "--mat", tmp_path / "a.mat").returncode == 0
    variables = loadmat(tmp_path / "a.mat")
    assert [name for name in variables if not name.startswith("__")] == result.columns
    for name in result.columns:
        np.testing.assert_array_equal(variables[name], result[name][:, None], strict=True)
    assert "--csv FILE, --mat FILE or both" in command("export", path).stderr


def test_a_name_that_matlab_cannot_have_is_changed_and_hides_no_other(tmp_path):
    columns = ["t_s", "a-b", "a_b", "σ", "c" * 70, "c" * 71]
    writer = LogWriter(tmp_path / "a.mcap", {}, columns, {}, realtime=False)
    writer.record(0.0, struct.pack("<6d", *range(6)))
    writer.close({})
    assert command("export", writer.path, "--mat", tmp_path / "a.mat").returncode == 0
    found = {k: x.item() for k, x in loadmat(tmp_path / "a.mat").items() if k[0] != "_"}
    assert list(found.values()) == list(range(6))
    assert found["a_b"] == 2
    assert all(name.isascii() and name.isidentifier() and len(name) < 64 for name in found)


def test_the_log_is_never_the_output(flown):
    path, _ = flown
    before = path.read_bytes()
    assert command("export", path, "--csv", path).returncode == 2
    assert command("export", path, "--mat", path).returncode == 2
    assert command("report", path, "--out", path).returncode == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize("share", [0.2, 0.43, 0.77, 0.95])
def test_a_cut_log_gives_all_but_its_last_second_and_says_so(flown, tmp_path, share):
    path, result = flown
    with path.open("rb") as file:
        chunks = make_reader(file).get_summary().chunk_indexes
    begun = [c for c in chunks if c.chunk_start_offset < share * path.stat().st_size]
    rows, messages = exported(cut(path, tmp_path / "cut.mcap", share))
    last = float(rows[-1]["t_s"])
    assert last > begun[-1].message_end_time / 1e9 - 1
    assert [float(row["qx"]) for row in rows] == list(result["qx"][: len(rows)])
    assert f"after t = {last:.3f} s are missing" in messages


KILLED = """
import os, signal, sys
import precess
from precess.realtime.clock import RealTimeClock
from precess.session.session import Session

clock = RealTimeClock(100.0, False) if sys.argv[2] == "real" else None
session = Session(precess.load("roll-60"), log=sys.argv[1], clock=clock)
session.start()
session.fly_to(1.4)
os.killpg(0, signal.SIGKILL)
"""


@pytest.mark.parametrize("clock", ["simulated", "real"])
def test_after_sigkill_export_and_report_recover_all_but_a_second(tmp_path, clock):
    log = tmp_path / "killed.mcap"
    arguments = [sys.executable, "-c", KILLED, log, clock]
    ending = subprocess.run(arguments, cwd=tmp_path, start_new_session=True, check=False)
    assert ending.returncode == -signal.SIGKILL
    deadline = time.monotonic() + 60
    while clock == "real" and "killed:" not in exported(log)[1]:  # its writer outlives it
        assert time.monotonic() < deadline
        time.sleep(0.1)
    rows, messages = exported(log)
    assert float(rows[-1]["t_s"]) >= 1.4 - 0.5
    assert "missing, and so is the result" in messages
    assert "missing, and so is the result" in command("report", log).stderr
    assert "No verdict" in log.with_suffix(".html").read_text(encoding="utf-8")
