import base64
import html
import json
import re

import numpy as np
import pytest
from browser import open_page
from flight_logs import cut, fly, fly_eventfully, rewritten, with_a_hole
from in_process import command
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

import precess
from fsw.events import Event
from precess.report import headline
from precess.report.changed_settings import changed_settings
from precess.report.difference import differences
from precess.report.flight_report import write_report
from precess.report.run import Run
from precess.report.verdict import verdict
from precess.scenario.commands import CommandEntry
from precess.session.session import Session

MARKUP = '</script><img src=x onerror="alert(1)"><a href="x">%{x}'
WHEELS = {"axes": np.eye(3), "max_momentum_nms": 20, "max_torque_nm": [1, 1, 2]}
TORQUER = {
    "cluster": None,
    "torquer.max_torque_nm": 50,
    "control.law": "sliding_mode",
    "guidance.kind": "smooth",
    "environment.torque_nm": [0.3, 0, 0],
}


class Report:
    """The page's words and plotted numbers, without a browser."""

    def __init__(self, *logs):
        self.path = logs[0].with_suffix(".html")
        write_report(logs, self.path)
        body = self.path.read_text(encoding="utf-8").partition("</main>")[0]
        self.text = html.unescape(re.sub(r"<script.*?</script>|<[^>]*>", " ", body))
        figures = re.findall(r"<h3>(.*?)</h3>.*?json\">(.*?)</script>", body)
        self.charts = {html.unescape(title): json.loads(data) for title, data in figures}

    def line(self, title, name):
        trace = next(t for t in self.charts[title]["data"] if t["name"] == name)
        return np.frombuffer(base64.b64decode(trace["y"]["bdata"]), trace["y"]["dtype"])

    def levels(self, title):
        return {s["y0"] for s in self.charts[title]["layout"]["shapes"] if s.get("xref") == "paper"}


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "eventful.mcap"
    fly_eventfully(path)
    return path


def test_the_charts_show_the_logged_numbers_against_the_scenarios_limits(tmp_path):
    changes = {"initial.euler_deg": [10, -20, 30], "cluster.travel_deg": [-170, 175]}
    result = fly(tmp_path / "a.mcap", changes)
    report = Report(tmp_path / "a.mcap")
    for title, name, expected in (
        ("Attitude error", "from the target", result["error_deg"]),
        ("Body rate", "y", np.degrees(result["wy_rad_s"])),
        ("Gimbal angles", "gimbal3", np.degrees(result["gimbal3_rad"])),
        ("Gimbal rates", "gimbal2 demand", result["gimbal2_cmd_rad_s"]),
        ("Singularity measure", "measure", result["singularity"]),
        ("Torque", "x", result["delivered_x_nm"]),
        ("Torque", "x wanted", result["wanted_x_nm"]),
        ("Stored momentum", "z", result["hz_nms"]),
    ):
        np.testing.assert_allclose(report.line(title, name), expected, rtol=1e-6, atol=1e-12)
    start = [report.line("Attitude", name)[0] for name in ("roll", "pitch", "yaw")]
    assert start == pytest.approx([10, -20, 30], abs=1e-4)
    slopes = [report.line("Demanded gimbal acceleration", f"gimbal{n}") for n in "1234"]
    assert np.nanmax(np.abs(slopes)) == pytest.approx(result.peak_command_rad_s2)
    assert report.levels("Gimbal rates") == {-1, 1}
    assert report.levels("Gimbal angles") == {-170, 175}


STILL = {"timeline": []}
SILENT = {"timeline": [{"at_s": 0, "inject": {"unit": "gimbal2", "fault": "silent"}}]}


@pytest.mark.parametrize(
    ("changes", "expect", "sentence"),
    [
        ({}, {"settle_deg": 1}, "Failed The vehicle never settled within 1° and ended 60° off."),
        (
            STILL,
            {"settle_within_s": 1, "mode": "active", "detections": []},
            "Passed The vehicle settled within 0.01° after 0 s (1 s is allowed), "
            "and 2 more expectations were met.",
        ),
        (STILL, {"mode": "safe"}, "Failed The vehicle ended in active mode (expected safe)."),
        (STILL, {"track_deg": 1}, "Passed The vehicle was at most 0° from the reference (1° is"),
        (STILL, {"detections": []}, "Passed No unexpected fault was detected."),
        (STILL, {"detections": ["imu"]}, "Failed The expected fault of imu was not detected"),
        (SILENT, {"detections": []}, "Failed An unexpected fault was detected: gimbal2 silent at"),
        (SILENT, {"detections": ["gimbal2"]}, "Passed A fault of gimbal2 was detected as silent"),
    ],
)
def test_the_verdict_is_one_sentence(tmp_path, changes, expect, sentence):
    fly(tmp_path / "a.mcap", changes | {"expect": expect}, seconds=0.2)
    assert " ".join(verdict(Run(tmp_path / "a.mcap"))[1:]).startswith(sentence)


def test_commanded_wheels_are_charted_and_reaction_wheels_have_no_gimbals(tmp_path):
    result = fly(tmp_path / "a.mcap", {"cluster": None, "wheels": WHEELS}, seconds=0.5)
    report = Report(tmp_path / "a.mcap")
    assert not re.search(
        "imbal|ingularity", " ".join([*report.charts, *headline.facts(Run(result.log))])
    )
    for title, column in (("Wheel momentum", "wheel1_nms"), ("Wheel torque", "wheel1_cmd_nm")):
        assert result[column].any()
        np.testing.assert_allclose(report.line(title, "wheel1"), result[column], rtol=1e-6)
    assert report.levels("Wheel momentum") == {-20, 20}
    assert report.levels("Wheel torque") == {-2, -1, 1, 2}

    fly(tmp_path / "b.mcap", {"wheels": WHEELS, "cluster.wheel_torque_nm": 0.5}, seconds=0.1)
    both = Report(tmp_path / "b.mcap")
    assert [len(both.charts[title]["data"]) for title in ("Gimbal angles", "Wheel torque")] == [
        4,
        7,
    ]
    assert both.levels("Wheel momentum") == {-20, 20, 60, 90}


class SlidingMode:
    def __init__(self):
        self.signals = dict.fromkeys(("surface_x", "surface_y", "gain"), 0.0)

    def torque(self, given):
        self.signals = {"surface_x": given.rate_rad_s[0] - 0.1, "surface_y": 1.0, "gain": 50.0}
        return [-50 * np.tanh(self.signals["surface_x"] / 0.01), 0, 0]


def test_a_users_signals_reach_the_report_the_overlay_and_both_exports(tmp_path):
    scenario = precess.load("roll-60", {"duration_s": 0.5, "expect": {}})
    result = precess.run(scenario, control=SlidingMode(), log=tmp_path / "own.mcap")
    surface = result["control_surface_x"]
    assert np.ptp(surface) > 1e-4
    report = Report(tmp_path / "own.mcap")
    assert report.line("control_surface", "control_surface_x") == pytest.approx(surface)
    assert report.line("control_gain", "control_gain")[-1] == 50
    fly(tmp_path / "default.mcap", seconds=0.1)
    overlay = Report(tmp_path / "default.mcap", tmp_path / "own.mcap")
    assert overlay.line("control_surface_x", "own") == pytest.approx(surface)
    csv, mat = tmp_path / "own.csv", tmp_path / "own.mat"
    assert command("export", result.log, "--csv", csv, "--mat", mat).returncode == 0
    assert (np.genfromtxt(csv, delimiter=",", names=True)["control_surface_x"] == surface).all()
    assert (loadmat(mat)["control_surface_x"][:, 0] == surface).all()


def test_a_torquer_has_no_gimbal_charts_and_its_estimate_lies_beside_the_truth(tmp_path):
    result = fly(tmp_path / "a.mcap", TORQUER)
    report, title = Report(tmp_path / "a.mcap"), "Fault and disturbance torque about x"
    assert not [title for title in report.charts if "imbal" in title]
    assert report.levels("Torquer demand") == {-50, 50}
    assert report.line(title, "true") == pytest.approx(0.3)
    estimate = report.line(title, "estimated by the control law")
    np.testing.assert_allclose(estimate, result["disturbance_est_x_nm"], rtol=1e-6)


def test_an_estimates_first_spike_does_not_flatten_the_truth(tmp_path):
    def spike(log):
        log["disturbance_est_x_nm"][1] = 200

    fly(tmp_path / "a.mcap", TORQUER, seconds=0.2)
    report = Report(rewritten(tmp_path / "a.mcap", tmp_path / "b.mcap", spike))
    axis = report.charts["Fault and disturbance torque about x"]["layout"]["yaxis"]
    assert axis["range"] == pytest.approx([-0.45, 0.45])
    assert "off the scale at 200 N m" in report.text


def test_a_log_with_no_cycles_says_why(tmp_path):
    session = Session(precess.load("roll-60"), log=tmp_path / "a.mcap")
    session.abort("the IMU does not answer")
    session.close()
    report = Report(tmp_path / "a.mcap")
    assert re.search(r"Aborted\s+The run could not go on: the IMU does not answer", report.text)
    assert not report.charts
    assert command("replay", tmp_path / "a.mcap").returncode == 2


def test_a_gap_breaks_the_lines_and_is_owned_up_to(eventful, tmp_path):
    report = Report(with_a_hole(eventful, tmp_path / "a.mcap"))
    assert re.search(r"Incomplete log\s+\d+ cycles are missing between", report.text)
    assert np.isnan(report.line("Body rate", "x")).sum() == 1


def test_in_a_browser_it_draws_tells_each_fault_and_zooms_as_one(eventful):
    with open_page(Report(eventful).path) as page:
        drawn = page.locator("figure:has(.scatterlayer path.js-line) h3").all_inner_texts()
        assert {"Attitude error", "Gimbal rates", "Torque", "Lateness"} <= set(drawn)
        fault = page.locator("tr", has_text="gimbal1").first.locator("td").all_inner_texts()
        assert fault[1] == "0.71 s: runaway"
        assert "runaway" in fault[2]
        assert "powered off" in fault[4]
        assert "gimbal1 runaway" in page.locator("figure").first.text_content()
        skipped = page.locator("dt:text('Skipped cycles') + dd").inner_text()
        assert int(skipped) == precess.read_log(eventful)["skipped"].sum() > 0

        figure = page.locator("figure", has_text="Gimbal rates")
        tools, legend = (figure.locator(part).bounding_box() for part in (".modebar", ".legend"))
        assert tools["y"] + tools["height"] <= legend["y"]

        box = page.locator("figure", has_text="Attitude error").locator(".nsewdrag")
        box.scroll_into_view_if_needed()
        area = box.bounding_box()
        page.mouse.move(area["x"] + area["width"] / 4, area["y"] + 50)
        page.mouse.down()
        page.mouse.move(area["x"] + area["width"] / 2, area["y"] + 52, steps=3)
        page.mouse.up()
        page.wait_for_function(
            """() => [...document.querySelectorAll(".js-plotly-plot")]
                 .every((plot) => Math.abs(plot.layout.xaxis.range[1] - 2) < 0.1)"""
        )


def spoil(log):
    log.values[50:80, 1:] = np.nan
    log.values[90, 1:] = np.inf
    log.values[95, 1:] = 1e300
    log.values[-1, 1:] = np.nan
    log.scenario["name"] = MARKUP
    log.events.append(Event(1.0, "detection", MARKUP, MARKUP, MARKUP))


@pytest.mark.filterwarnings("error")
def test_in_a_browser_bad_numbers_are_holes_and_users_text_is_text(eventful, tmp_path):
    report = Report(rewritten(eventful, tmp_path / "a.mcap", spoil))
    assert np.isnan(report.line("Body rate", "x")[50:80]).all()
    assert not re.search(r"\b(nan|inf)\b", report.text)
    with open_page(report.path) as page:
        assert page.locator("h1").inner_text() == MARKUP
        assert page.locator("main img, main a:not(.modebar-btn)").count() == 0


def test_in_a_browser_unlike_logs_are_overlaid(eventful, tmp_path):
    fly(tmp_path / "torquer.mcap", {**TORQUER, "name": MARKUP}, seconds=2)
    logs = [cut(eventful, tmp_path / "cut.mcap", 0.6), tmp_path / "torquer.mcap"]
    assert command("report", *logs, "--out", tmp_path / "both.html").returncode == 0
    with open_page(tmp_path / "both.html") as page:
        legend = page.locator("figure", has_text="Attitude error").locator(".legendtext")
        assert legend.all_text_contents() == ["roll-60", MARKUP]
        assert "cut off" in page.locator(".verdict").inner_text()


def test_runs_of_one_scenario_are_told_apart_by_their_files(tmp_path):
    for name in ("pd", "pid"):
        fly(tmp_path / f"{name}.mcap", {"control.law": name}, seconds=0.2)
    report = Report(tmp_path / "pd.mcap", tmp_path / "pid.mcap")
    assert [trace["name"] for trace in report.charts["Body rate"]["data"]] == ["pd", "pid"]


def attitudes(result):
    parts = np.column_stack([result[f"q{part}"] for part in "xyzw"])
    return Rotation.from_quat(parts)


def test_the_overlay_has_each_axis_and_gimbal_the_difference_and_the_changed_settings(tmp_path):
    a = fly(tmp_path / "a.mcap", seconds=1)
    changes = {"cluster.max_rate_rad_s": 0.5, "timeline.0.slew.euler_deg": [0, 9, 0]}
    b = fly(tmp_path / "b.mcap", changes | {"spacecraft.max_rate_deg_s": 4}, seconds=1)
    report = Report(tmp_path / "a.mcap", tmp_path / "b.mcap")
    apart = np.degrees((attitudes(a).inv() * attitudes(b)).magnitude())
    for title, name, expected in (
        ("Pitch", "b", attitudes(b).as_euler("ZYX", degrees=True)[:, 1]),
        ("Body rate about x", "a", np.degrees(a["wx_rad_s"])),
        ("Gimbal 3 rate", "b", b["gimbal3_rate_rad_s"]),
        ("Angle between the attitudes", "b", apart),
        ("Gimbal angles: b minus a", "gimbal2", np.degrees(b["gimbal2_rad"] - a["gimbal2_rad"])),
    ):
        np.testing.assert_allclose(report.line(title, name), expected, rtol=1e-6, atol=1e-11)
    listed = re.search("Settings that differ(.*)The whole vehicle", " ".join(report.text.split()))
    assert listed[1].strip() == (
        "Key a b spacecraft.max_rate_deg_s not given 4.0 cluster.max_rate_rad_s 1.0 0.5 "
        "timeline.0.slew.euler_deg [60.0, 0.0, 0.0] [0.0, 9.0, 0.0]"
    )
    assert f"at most {apart.max():.3g}° in attitude, at 0.99 s" in report.text


def test_an_operators_change_is_among_the_settings_that_differ(tmp_path):
    fly(tmp_path / "a.mcap", {"control.law": "pd"}, seconds=0.1)
    scenario = precess.load("roll-60", {"control.law": "pd", "duration_s": 0.1, "expect": {}})
    with Session(scenario, log=tmp_path / "b.mcap") as session:
        session.start()
        session.fly_to(0.05)
        session.submit(CommandEntry.model_validate({"set": {"control.kp_nm": 900}}))
        session.fly_to(0.1)
    ((key, *values),) = changed_settings([Run(tmp_path / "a.mcap"), Run(tmp_path / "b.mcap")])
    assert key.startswith("control.kp_nm, set at 0.0")
    assert values == ["not given", "900"]


def test_runs_at_other_rates_are_compared_at_every_cycle_that_both_have(tmp_path):
    def spinning(name, rate_hz, seconds, speed):
        def spin(log):
            times = np.arange(seconds * rate_hz) / rate_hz
            log.values = np.zeros((len(times), len(log.columns)))
            signs = (-1.0) ** np.arange(len(times))
            log["t_s"][:], log["wz_rad_s"][:] = times, speed
            log["qw"][:], log["qz"][:] = signs * [
                np.cos(speed * times / 2),
                np.sin(speed * times / 2),
            ]
            log.scenario["rate_hz"] = rate_hz

        return Run(rewritten(tmp_path / "a.mcap", tmp_path / name, spin))

    fly(tmp_path / "a.mcap", TORQUER, seconds=0.02)
    first, other = spinning("first", 90, 100, 0.01), spinning("other", 100, 110, 0.02)
    angle = differences(other, first)["attitude"]  # each log has more than one block
    shared = angle.times < 99.985
    assert angle.values[shared] == pytest.approx(np.degrees(0.01 * angle.times[shared]), abs=1e-8)
    assert np.isnan(angle.values[~shared]).all()
    assert differences(first, first)["attitude"].peak() == 0
