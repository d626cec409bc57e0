"""The live page without a browser."""

import socket
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from flight_logs import fly
from in_process import command

import precess

viser = pytest.importorskip("viser")

from precess.view import history as history_module  # noqa: E402
from precess.view import playback  # noqa: E402
from precess.view.choices import plot_choices, usual_plots  # noqa: E402
from precess.view.page import LivePage  # noqa: E402
from precess.view.playback import read_history  # noqa: E402
from precess.view.plots import outline  # noqa: E402
from precess.view.server import serving  # noqa: E402

RELEASED = Path(__file__).parents[2] / "released"
WHEELS = {"axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "max_momentum_nms": 10, "max_torque_nm": 1}
NARROW = {"cluster.travel_deg": [20, 70], "initial.gimbal_deg": [45] * 4}  # no zero momentum
TABLE = {"spacecraft.free_axes": ["z"], "cluster.geometry": {"kind": "twin"}, "timeline": []}


@pytest.fixture(scope="module")
def server():
    with serving(0) as started:
        yield started


@pytest.fixture(scope="module")
def page(server):
    return LivePage(server, [])


def parts_shown(server, page, history):
    page.begin(history)
    page.show(history["t_s"][-1])
    names = [f"body/unit{n}/turning/{part}" for n in range(1, 9) for part in ("gimbal", "wheel")]
    names += ["body/momentum", "body/torque", "body/bearing", "tilt_limit"]
    found = [name for name in names if server.scene.get_handle_by_name(f"/run/{name}")]
    kinds = [name.rpartition("/")[2] for name in found]
    return {kind: kinds.count(kind) for kind in kinds}


@pytest.mark.parametrize(
    ("example", "changes", "parts", "second_plot"),
    [
        ("roll-60", {"wheels": WHEELS}, {"gimbal": 4, "wheel": 7, "momentum": 1}, "gimbalN_rad"),
        ("roll-60", NARROW, {"gimbal": 4, "wheel": 4, "momentum": 1}, "gimbalN_rad"),
        ("reaction-wheels", {}, {"wheel": 4, "momentum": 1}, "wheelN_nms"),
        ("lee-case-1", {"timeline": []}, {"torque": 1}, "torquer_cmd_A_nm"),
        ("roll-60", TABLE, {"gimbal": 2, "wheel": 2, "momentum": 1, "bearing": 1}, "gimbalN_rad"),
    ],
)
def test_each_kind_of_vehicle_is_drawn_with_its_own_parts(
    server, page, tmp_path, example, changes, parts, second_plot
):
    scenario = precess.load(example, {"duration_s": 0.1, "expect": {}, **changes})
    history, losses = read_history(precess.run(scenario, log=tmp_path / "run.mcap").log)
    assert (parts_shown(server, page, history), losses) == (parts, [])
    assert usual_plots(history.vehicle, plot_choices(history))[1] == second_plot
    assert {str(each) for each in history.standings(history.row_at(1.0)).values()} <= {"ok"}


def test_a_released_log_plays_without_a_target(server, page):
    history, _ = read_history(RELEASED / "log-v1-rig.mcap")
    assert parts_shown(server, page, history)["gimbal"] == 4
    assert not server.scene.get_handle_by_name("/run/target").visible


def test_health_in_a_log_is_what_the_status_said_at_the_time(tmp_path):
    said = []

    def watch(seconds):
        end = operator.status().time_s + seconds
        operator.wait_for(lambda status: said.append(status) or status.time_s > end, 10)

    with precess.rehearse("operator-station", log=tmp_path / "run.mcap") as operator:
        operator.slew(40, 0, 0)
        operator.inject("gimbal1", "silent", duration_s=0.5)
        watch(2)
        operator.inject("gimbal2", "runaway")
        watch(1)
        operator.clear("gimbal2")
        operator.restore("wheel2")
        watch(0.2)
    history, _ = read_history(tmp_path / "run.mcap")
    seen = set()
    for status in said:
        standings = history.standings(history.row_at(status.time_s))
        for unit in status.units:
            standing = standings[f"gimbal{unit.number}"]
            assert (standing.finding or "ok", standing.powered) == (unit.health, unit.working)
            seen.add(str(standing))
    assert seen == {"ok", "silent, off", "runaway, off"}
    assert [unit.health for unit in said[-1].units] == ["ok"] * 4


def test_a_commanded_wheel_and_its_gimbal_are_restored_apart(tmp_path):
    timeline = [
        {"at_s": 0, "inject": {"unit": "gimbal1", "fault": "runaway", "duration_s": 1}},
        {"at_s": 0, "inject": {"unit": "wheel1", "fault": "silent"}},
        {"at_s": 1.5, "restore": {"unit": "gimbal1"}},
    ]
    changes = {"duration_s": 1.6, "timeline": timeline, "expect": {}}
    run = precess.run(precess.load("variable-speed", changes), log=tmp_path / "run.mcap")
    history, _ = read_history(run.log)
    before, after = (history.standings(history.row_at(time)) for time in (1.4, 1.6))
    assert (before["gimbal1"].finding, before["wheel1"].finding) == ("runaway", "silent")
    assert (after["gimbal1"].grade, after["wheel1"].finding) == ("ok", "silent")


def test_a_long_log_is_thinned_evenly_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("precess.log.reader._BLOCK_CYCLES", 7)
    monkeypatch.setattr(playback, "MAX_ROWS", 40)
    run = fly(tmp_path / "run.mcap", seconds=1)
    history, losses = read_history(run.log)
    assert history["t_s"].tolist() == run["t_s"][::4].tolist()
    assert losses == ["the log is long, so one cycle in 4 is shown"]


def test_a_long_live_run_keeps_its_latest_rows(monkeypatch):
    monkeypatch.setattr(history_module, "MAX_ROWS", 40)
    history = history_module.History(precess.load("roll-60").outline(), ["t_s"], "the loop")
    for rows in np.arange(210.0).reshape(-1, 7, 1):
        history.add_rows(rows)
    assert 20 <= len(history) <= 40
    assert history["t_s"].tolist() == list(range(210 - len(history), 210))


def test_a_plot_keeps_a_spike_of_one_cycle_and_its_scale_despite_missing_readings():
    values = np.zeros((2, 50_000))
    values[0, [12_345, 40_001]] = 7.0, -3.0
    values[1, :1000], values[1, 1000:] = np.inf, 2.0
    times, lines = outline(np.arange(50_000.0), values)
    assert len(times) == lines.shape[1] <= 600
    assert (lines[0].max(), lines[0].min(), lines[1, 0]) == (7.0, -3.0, 2.0)
    assert times[lines[0].argmax()] == pytest.approx(12_345, abs=50_000 / 300)


def test_a_request_to_share_opens_no_tunnel(server, monkeypatch):
    tunnel = Mock(side_effect=RuntimeError)
    monkeypatch.setattr("viser._viser.ViserTunnel", tunnel)
    server.request_share_url()
    tunnel.assert_not_called()
    with pytest.raises(RuntimeError):  # viser's own would
        viser.ViserServer.request_share_url(server, verbose=False)


def refusal(*arguments):
    outcome = command("view", *arguments)
    assert (outcome.returncode, outcome.stdout) == (2, "")
    return outcome.stderr


def test_a_busy_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"cannot listen on 127.0.0.1:{port}" in refusal("--port", port)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    assert "pip install '.[view]'" in refusal()


def test_bad_arguments_are_refused_with_the_remedy(tmp_path):
    log = RELEASED / "log-v1.mcap"
    assert "no column 'eror_deg'; try error_deg" in refusal(log, "--plot", "qw,eror_deg")
    assert "not both" in refusal(log, "--socket", tmp_path / "loop.sock")
    assert "is not a log" in refusal(RELEASED / "scenario-v1.yaml")
    assert "cannot be read" in refusal(tmp_path / "absent.mcap")
