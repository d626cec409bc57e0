"""`precess view` as its own process, in Chromium. Every wait is for a state."""

import math
import re
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import numpy as np
import psutil
import pytest
from browser import open_served_page
from emulated import PYRAMID, Trial
from linked_loop import short_folder, wait_until
from scipy.spatial.transform import Rotation

import precess
from precess.assembly.user_laws import UserLaws
from precess.operator.link import OperatorLink
from precess.session.runner import attach_link

pytest.importorskip("viser")

POINTS = """([name, axis, direction]) => {
    const {[name]: node, "/run": reference} = window.__viserMutable.nodeRefFromName;
    if (!node || !reference) return false;
    node.updateWorldMatrix(true, false);
    const {elements} = reference.matrixWorld.clone().invert().multiply(node.matrixWorld);
    return direction.every((part, n) => Math.abs(elements[4 * axis + n] - part) < 1e-4);
}"""
CURVES = """() => Object.fromEntries(Object.values(window.__viserTestpoints.uplots).flatMap(
    ({chart}) => chart.series.map((line, n) => [line.label, Array.from(chart.data[n] ?? [])])
))"""
IN_VIEW = """() => Object.values(window.__viserTestpoints.uplots).every(({chart}) => {
    const {data, scales} = chart;
    const [times, line] = data, fits = (value, {min, max}) => min <= value && value <= max;
    const filled = times.at(-1) - times[0] > 0.8 * (scales.x.max - scales.x.min);
    return filled && times.every(t => fits(t, scales.x)) && line.every(y => fits(y, scales.y));
})"""
COLOUR = "name => Array.from(window.__viserSceneTree.getState()[name].message.props.colors)"


@contextmanager
def viewing(*arguments):
    line = [sys.executable, "-P", "-m", "precess", "view", "--port=0", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, **pipes) as viewer:
        try:
            address = re.search(r"http://(\S+)", viewer.stdout.readline())[1]
            with open_served_page(address) as page:
                yield page, viewer
                assert page.locator(".tabler-icon-share").count() == 0
                sockets = psutil.Process(viewer.pid).net_connections("inet")
            ends = {end.ip for each in sockets for end in (each.laddr, each.raddr) if end}
            assert ends == {"127.0.0.1"}
            assert [f"{s.laddr.ip}:{s.laddr.port}" for s in sockets if not s.raddr] == [address]
            viewer.send_signal(signal.SIGINT)
            assert "Traceback" not in viewer.communicate(timeout=60)[1]
            assert viewer.returncode == 0
        finally:
            viewer.kill()


def shown(page, part, text):
    page.locator(part, has_text=text).wait_for(state="attached")


def assert_points(page, name, axis, direction):
    """That this axis of a part of the 3-D scene comes to lie along this direction."""
    page.wait_for_function(POINTS, arg=[name, axis, list(map(float, direction))], polling=100)


def attitude_of(run, row=-1):
    return Rotation.from_quat([run[f"q{part}"][row] for part in "xyzw"])


class Sliding:
    def __init__(self):
        self.signals = {"surface_z": 0.0}

    def torque(self, given):
        surface = np.add(given.rate_error_rad_s, 3.0 * np.array(given.error[1:]))
        self.signals["surface_z"] = surface[2]
        return np.array(given.inertia_kgm2) @ (given.reference_accel_rad_s2 - 5.0 * surface)


@contextmanager
def answering(link):
    """The loop stands still between the test's steps, so that there is little to render."""
    done = threading.Event()

    def answer():
        while not done.wait(0.02):
            link.poll()

    thread = threading.Thread(target=answer)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_it_follows_an_emulated_rig_through_a_slew_and_a_fault():
    timeline = [
        {"at_s": 0.2, "slew": {"euler_deg": [0, 0, 40]}},
        {"at_s": 0.6, "inject": {"unit": "gimbal2", "fault": "silent"}},
    ]
    laws = UserLaws(Sliding())
    scenario = {"timeline": timeline, "expect": {}, **laws.overrides()}
    trial = Trial(PYRAMID, None, scenario, laws=laws)
    with short_folder() as folder, viewing("--socket", folder / "loop.sock") as (page, viewer):
        shown(page, ".notice", "no loop is running here; start one with")
        with closing(OperatorLink(folder / "loop.sock")) as link:
            attach_link(link, trial.session)
            trial.fly_to(0.0)
            link.begin()
            with answering(link):
                page.get_by_text("Plot 3").wait_for()
            trial.fly_to(0.5)
            with answering(link):
                shown(page, ".headline", "ACTIVE canopen-pyramid 0.50 s")
                shown(page, ".figures", "target 0.00° 0.00° 40.00°")
                shown(page, "#gimbal2", "ok")
                assert page.locator(".notice").count() == 0
            viewer.send_signal(signal.SIGSTOP)  # the loop does not wait for it
            trial.fly_to(2.0)
            viewer.send_signal(signal.SIGCONT)
            with answering(link):
                shown(page, ".headline", "DEGRADED canopen-pyramid 2.00 s")
                assert_shows_the_fault(page, trial.session.record)
            taken = [event.name for event in trial.session.record.events if event.kind == "command"]
            assert taken == ["slew", "inject"]  # the page sent none
            trial.session.abort("the test is over")
            trial.session.close()
        shown(page, ".notice", "NO DATA: the run has ended: the test is over")


def assert_shows_the_fault(page, record):
    rows = np.frombuffer(bytes(record.cycles)).reshape(-1, len(record.columns))
    run = dict(zip(record.columns, rows.T, strict=True))
    body, yaw, angle = attitude_of(run), math.radians(40), run["gimbal1_rad"][-1]
    assert body.magnitude() > math.radians(5)
    shown(page, "#gimbal2", "silent, off")
    shown(page, "#gimbal1", f"{math.degrees(angle):.1f}° ok")
    shown(page, ".events", "detection gimbal2 silent")
    shown(page, ".figures", "of 25°")
    assert_points(page, "/run/body", 0, body.apply([1, 0, 0]))
    assert_points(page, "/run/target", 0, [math.cos(yaw), math.sin(yaw), 0])
    skew = math.radians(54.74)  # Noumi et al., equation 3
    spin = [-math.cos(skew) * math.sin(angle), math.cos(angle), math.sin(skew) * math.sin(angle)]
    assert_points(page, "/run/body/unit1/turning", 0, body.apply(spin))
    red, green, _ = page.evaluate(COLOUR, "/run/body/unit2/turning/gimbal")[:3]
    assert red > 2 * green
    wait_until(lambda: page.evaluate(CURVES).get("t_s", [0])[-1] == run["t_s"][-1])
    page.wait_for_function(IN_VIEW, polling=100)
    curves = page.evaluate(CURVES)
    assert np.ptp(curves["control_surface_z"]) > 0
    for column in ("t_s", "error_deg", "control_surface_z", "gimbal4_rad"):
        assert curves[column] == run[column][1:].tolist()  # every cycle since it connected


def test_it_plays_a_log_and_follows_the_slider(tmp_path):
    changes = {"duration_s": 2, "expect": {}, "name": "<img src=x>", "wheels.max_torque_nm": 3}
    run = precess.run(precess.load("reaction-wheels", changes), log=tmp_path / "run.mcap")
    with viewing(run.log, "--plot", "wheelN_nms") as (page, _):
        shown(page, ".headline", f"<img src=x> {run['t_s'][-1]:.2f} s")
        assert_points(page, "/run/body", 2, attitude_of(run).apply([0, 0, 1]))
        assert page.locator("#gimbal1").count() == 0

        page.get_by_role("slider").press("Home")
        shown(page, ".headline", "0.00 s")
        page.locator("input.mantine-NumberInput-input").first.fill("1.5")
        shown(page, ".headline", "1.50 s")
        shown(page, "#wheel3", f"{run['wheel3_nms'][150]:.3g} N m s ok")
        body, axis = attitude_of(run, 150), np.array([1, 0, 0.7]) / math.hypot(1, 0.7)
        assert_points(page, "/run/body/unit1/turning", 0, body.apply(axis))

        page.locator("input[value=wheelN_nms]:visible").fill("yaw_deg")
        page.get_by_role("option", name="yaw_deg", exact=True).click()
        shown(page, ".legend", f"yaw_deg {run['yaw_deg'][150]:.4g}")
        wait_until(lambda: page.evaluate(CURVES).get("yaw_deg") == run["yaw_deg"].tolist())
