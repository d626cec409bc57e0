import json
import math

import numpy as np
import yaml
from browser import open_page
from in_process import command
from pytest import approx

import precess


def test_the_layout_reaches_the_papers_cost_and_flies_when_pasted():
    answer = json.loads(command("design", "layout", "--weights", 2, 2, 1, "--json").stdout)
    assert answer["cost"] == approx(55.12, abs=5e-3)
    assert answer["volumes"] == approx([18.793, 7.792, 1.950], abs=6e-4)
    pasted = yaml.safe_load(command("design", "layout", "--weights", 2, 2, 1).stdout)
    assert pasted["geometry"]["azimuth_deg"] == answer["azimuth_deg"]
    assert precess.run(precess.load("roll-60", {"cluster.geometry": pasted["geometry"]})).passed


def test_the_envelope_has_the_closed_forms_and_bounds_a_real_slew(tmp_path):
    done = command("design", "envelope", "roll-60", "--json", "--out", tmp_path / "page.html")
    figures = json.loads(done.stdout)
    skews = np.radians(figures["skew_sweep"]["skew_deg"])
    healthy = figures["skew_sweep"]["capacity_nms"]["healthy"]
    assert healthy["roll"] == approx(75 * (2 + 2 * np.cos(skews)))
    assert healthy["yaw"] == approx(75 * 4 * np.sin(skews))

    rates = {name: each["slew_rate_deg_s"] for name, each in figures["situations"].items()}
    roll = 75 * (2 + 2 * math.cos(math.radians(28.06))) / 5000
    assert rates["healthy"]["roll"] == approx(math.degrees(roll))
    assert 0.8 < precess.run("roll-60").peak_rate_deg_s / rates["healthy"]["roll"] <= 1.001
    # A quarter turn about z maps each failure onto the next.
    worst = [rates[f"unit {unit} lost"]["worst"] for unit in (1, 2, 3, 4)]
    assert worst == approx([worst[0]] * 4, rel=1e-3)
    assert rates["unit 1 lost"]["roll"] == approx(rates["unit 2 lost"]["pitch"])

    with open_page(tmp_path / "page.html") as page:
        assert page.locator("figure").first.locator("canvas").count() > 0
        assert page.locator("figure").count() == 6


def test_a_vehicle_without_a_cluster_has_no_envelope():
    torquer = ["--set", "cluster=null", "--set", "torquer.max_torque_nm=1"]
    done = command("design", "envelope", "roll-60", *torquer)
    assert (done.returncode, "has no cluster" in done.stderr) == (2, True)


def envelope_of(example, *settings):
    options = [word for setting in settings for word in ("--set", setting)]
    return json.loads(command("design", "envelope", example, "--json", *options).stdout)


def test_the_envelope_of_three_reaction_wheels_is_their_box():
    axes = "wheels.axes=[[1, 0, 0], [0, 1, 0], [0, 0, 2]]"
    situations = envelope_of("reaction-wheels", axes, "wheels.max_momentum_nms=[4, 3, 5]")[
        "situations"
    ]
    assert list(situations["healthy"]["reach_nms"].values()) == approx([4, 3, 5, 3], rel=1e-4)
    assert situations["healthy"]["slew_rate_deg_s"]["worst"] == approx(
        math.degrees(3 / 60), rel=1e-2
    )
    assert list(situations["unit 2 lost"]["reach_nms"].values()) == approx([4, 0, 5, 0], abs=1e-3)


def test_a_single_axis_table_counts_each_units_own_momentum_about_its_axis():
    settings = (
        "cluster.geometry={kind: twin}",
        "cluster.momentum_nms=[75, 60]",
        "wheels={axes: [[0.6, 0, 0.8]], max_momentum_nms: 10, max_torque_nm: 1}",
        "spacecraft.free_axes=[z]",
        "timeline=[]",
    )
    situations = envelope_of("roll-60", *settings)["situations"]
    assert [each["reach_nms"] for each in situations.values()] == [
        {"yaw": approx(held)} for held in (143, 68, 83, 135)
    ]
    assert situations["healthy"]["slew_rate_deg_s"] == {"yaw": approx(math.degrees(143 / 3000))}
