"""Real processes on the wall clock. Nothing here depends on how promptly they run."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from in_process import command
from linked_loop import short_folder, wait_until

import precess
from precess.log.replay import replay

PRECESS = [sys.executable, "-P", "-m", "precess"]
RATE_HZ = 20  # so slow that not even a crowded machine makes the loop overrun
HEAVY = {"numpy", "scipy", "plotly", "casadi", "pymoo", "dask", "textual", "fsw.flight"}


@pytest.fixture
def socket(monkeypatch, tmp_path):
    """The default path, for this test alone."""
    monkeypatch.chdir(tmp_path)
    with short_folder() as folder:
        monkeypatch.setenv("PRECESS_SOCKET", str(folder / "loop.sock"))
        yield folder / "loop.sock"


@contextmanager
def running(*arguments):
    options = ["--json", "--log", "run.mcap", f"--set=rate_hz={RATE_HZ}", *arguments]
    with subprocess.Popen(
        [*PRECESS, "run", "operator-station", *options], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def result_of(process):
    return json.loads(process.communicate(timeout=60)[0])


@cache
def imported_by(*arguments):
    timed = [sys.executable, "-P", "-X", "importtime", "-m", "precess", *arguments]
    lines = subprocess.run(timed, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def assert_ramped_to_rest(path):
    log = precess.read_log(path)
    largest_step = log.scenario["cluster"]["max_accel_rad_s2"] / log.scenario["rate_hz"]
    rates = np.array([log[f"gimbal{n}_cmd_rad_s"] for n in (1, 2, 3, 4)])
    assert np.abs(rates).max() > 0.1 and not rates[:, -1].any()
    assert np.abs(np.diff(rates)).max() <= largest_step + 1e-12
    assert not log.missing
    return log


def test_every_command_reaches_a_run_on_the_default_socket(socket):
    with running("--realtime") as process, precess.connect(timeout_s=60) as operator:
        assert "took effect in cycle" in command("slew", "-30", "0", "2,5").stdout
        Path("turn.csv").write_text("t_s,roll_deg,pitch_deg,yaw_deg\n0,0,0,0\n90,-30,0,2\n")
        for words in ["track rate 0 -0.5 0", "track file turn.csv now", "track"]:
            assert command(*words.split()).returncode == 0, words
        assert operator.status().tracking
        assert command("track", "nadir").returncode == 1  # it is in no orbit
        for words in ["track file absent.csv", "track rate 1 2"]:
            assert command(*words.split()).returncode == 2, words
        assert json.loads(command("inject", "gimbal2", "silent", "--json").stdout)["accepted"]
        operator.wait_for_mode("degraded", timeout_s=10)
        assert "silent, off" in command("status").stdout
        status = json.loads(command("status", "--json").stdout)
        assert ("gimbal2", "silent") in [(d["unit"], d["finding"]) for d in status["detections"]]
        for words in ["clear gimbal2", "restore gimbal2", "safe", "resume"]:
            assert command(*words.split()).returncode == 0, words
        weaken = command("inject", "gimbal1", "degraded", "effectiveness=0.9", "--duration", "9")
        assert weaken.returncode == 0
        assert command("resume").returncode == 1
        assert command("inject", "gimbal1", "molten").returncode == 2

        second = command("run", "roll-60", "--realtime", "--socket", socket, "--log", "run.mcap")
        assert second.returncode == 2 and "another run is listening" in second.stderr

        assert "precess.operator.panels" in imported_by("status")
        assert not HEAVY & (imported_by("status") | imported_by("--help"))

        assert command("safe").returncode == command("stop").returncode == 0
        result = result_of(process)
    assert (process.returncode, result["mode"], result["aborted"]) == (0, "safe", None)
    assert 0 < result["timing"]["work_p50_us"] <= result["timing"]["work_p99_us"]
    log = precess.read_log("run.mcap")
    assert log["skipped"].sum() == result["timing"]["skipped"]
    assert "host" in [event.name for event in log.events]
    assert replay("run.mcap").identical
    assert not socket.exists()
    assert command("status").returncode == 1


@pytest.mark.parametrize(
    ("number", "options"),
    [(signal.SIGINT, ["--realtime"]), (signal.SIGTERM, ["--realtime", "--set=realtime.wait=busy"])],
    ids=["SIGINT asleep", "SIGTERM busy"],
)
def test_a_signal_ends_with_the_gimbals_at_rest_and_the_log_closed(socket, number, options):
    with running(*options) as process, precess.connect(timeout_s=60) as operator:
        operator.slew(170, 0, 0)
        operator.wait_for(lambda s: max(abs(u.command_rad_s) for u in s.units) > 0.2, 60)
        process.send_signal(number)
        result = result_of(process)
    assert process.returncode == 1 and number.name in result["aborted"]
    assert_ramped_to_rest("run.mcap")
    assert replay("run.mcap").identical


def test_a_signal_reaches_a_run_on_simulated_time_too(socket, tmp_path):
    with running("--set", "duration_s=1e7") as process:
        wait_until(lambda: sum(log.stat().st_size for log in tmp_path.glob("*.mcap")) > 50_000)
        process.terminate()
        result = result_of(process)
    assert process.returncode == 1 and not result["passed"]
    assert precess.read_log("run.mcap").cycles == result["cycles"]


def test_a_killed_run_frees_its_socket_and_meanwhile_another_flies_beside_it(socket):
    with running("--realtime") as process, precess.connect(timeout_s=60) as operator:
        brief = ["--realtime", "--no-log", "--set", "duration_s=0.1"]
        beside = subprocess.run(
            [*PRECESS, "run", "operator-station", *brief], capture_output=True, text=True
        )
        assert beside.returncode == 0 and "loop-2.sock" in beside.stderr
        assert "99 % under" in beside.stdout and "host" in beside.stdout
        assert operator.status().time_s > 0
        process.kill()
        wait_until(lambda: not list(socket.parent.iterdir()))


def test_an_exception_in_a_law_ends_with_the_gimbals_at_rest_and_the_log_closed(socket, tmp_path):
    (tmp_path / "law.py").write_text(
        "class Law:\n    def torque(self, given):\n        return (100 / (given.t_s < 0.3), 0, 0)\n"
    )
    law = f"control={{law: custom, source: '{tmp_path}/law.py:Law'}}"
    done = command(
        "run", "roll-60", "--set", law, "--log", "run.mcap", "--junit", "j.xml", "--json"
    )
    assert done.returncode == 1 and "ZeroDivisionError" in json.loads(done.stdout)["aborted"]
    assert "law.py" in done.stderr
    assert_ramped_to_rest("run.mcap")
    assert "ZeroDivisionError" in ElementTree.parse("j.xml").find(".//error").get("message")


def test_junit_has_a_case_for_each_check(socket):
    changes = ["--set", "duration_s=1", "--set", "expect.mode=active"]
    done = command("run", "roll-60", *changes, "--no-log", "--junit", "out/j.xml")
    assert done.returncode == 1 and "NOT MET" in done.stdout
    cases = ElementTree.parse("out/j.xml").iter("testcase")
    failed = {case.get("name"): case.find("failure") is not None for case in cases}
    assert failed == {"flight": False, "settling": True, "mode": False}


def test_a_report_needs_no_log(socket, tmp_path):
    done = command("run", "roll-60", "--set=duration_s=1", "--no-log", "--report=r.html", "--json")
    assert json.loads(done.stdout)["log"] is None
    assert [path.name for path in tmp_path.iterdir()] == ["r.html"]


@pytest.mark.parametrize(
    "options",
    ["--report .", "--junit kept/j.xml", "--log a --report a", "--log a --no-log", "--arm"],
)
def test_options_that_cannot_work_are_refused_before_the_flight(socket, tmp_path, options):
    (tmp_path / "kept").touch()
    assert command("run", "roll-60", *options.split()).returncode == 2
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]
