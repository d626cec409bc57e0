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
