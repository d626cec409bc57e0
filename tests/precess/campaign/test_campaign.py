import csv
import gc
import json
import math
import re
import sys
from itertools import count
from xml.etree import ElementTree

import pytest
import yaml
from browser import open_page
from in_process import command
from pytest import approx

import precess
from precess.campaign.flight_task import fly_and_measure
from precess.campaign.plan import load_campaign
from precess.campaign.running import run_campaign
from precess.jobs.job import JobOptions
from precess.jobs.progress import Progress

SMALL_ROLLS = {
    "scenario": "roll-60",
    "cases": 8,
    "stop_when_settled_s": 3,
    "variables": {"roll": {"uniform": [1, 9]}},
    "vary": {"timeline.0.slew.euler_deg": ["= roll", 0, 0]},
}


@pytest.fixture
def campaign(tmp_path):
    def run(*options, **keys):
        path = tmp_path / "rolls.yaml"
        path.write_text(yaml.safe_dump({**SMALL_ROLLS, **keys}, sort_keys=False))
        return command("campaign", path, "--out", tmp_path / "out", "--workers", 1, *options)

    return run


def cases_in(folder):
    with (folder / "out/cases.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_figures_are_those_of_the_cases_flown_one_by_one(campaign, tmp_path):
    done = campaign("--json")
    summary, cases = json.loads(done.stdout), cases_in(tmp_path)
    assert done.returncode == 0
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    slews = [
        {"timeline.0.slew.euler_deg.0": float(case["roll"]), "duration_s": 25} for case in cases
    ]
    times = [precess.run(precess.load("roll-60", slew)).settling_time_s for slew in slews]
    assert [float(case["settling_time_s"]) for case in cases] == times
    percentiles = summary["percentiles"]["settling_time_s"]
    assert [percentiles[k] for k in ("min", "p50", "max")] == [sorted(times)[i] for i in (0, 3, 7)]
    assert summary["worst_cases"][0]["case"] == times.index(max(times)) + 1
    assert summary["interval_95"] == approx([0.025 ** (1 / 8), 1])  # eight passes in a row


def test_checks_rates_and_excuses_decide_the_verdict(campaign, tmp_path):
    def judged(**check):
        done = campaign("--json", checks={"small": {"holds": "roll < 5", **check}})
        suite = ElementTree.parse(tmp_path / "out/junit.xml").getroot()
        return done.returncode, json.loads(done.stdout)["verdicts"], int(suite.get("failures"))

    status, verdicts, failures = judged()
    large = sum(float(case["roll"]) >= 5 for case in cases_in(tmp_path))
    assert 0 < large < 8
    assert (status, verdicts["failed"], failures) == (1, large, large + 1)
    assert judged(rate=1 - large / 8) == (0, verdicts, 0)
    assert judged(rate=1.01 - large / 8)[0] == 1
    assert judged(unless="roll > 2")[:2] == (0, {**verdicts, "failed": 0, "excused": large})
    assert judged(holds="false", unless="true")[0] == 1  # excuses alone prove nothing


def test_a_case_flies_again_alone_and_leaves_a_log_and_a_scenario(campaign, tmp_path):
    noisy = {"vary": {**SMALL_ROLLS["vary"], "sensors.gyro_noise_deg_s": 1e-4}}
    campaign(**noisy)
    row = cases_in(tmp_path)[4]
    again = json.loads(campaign("--case", 5, "--json", **noisy).stdout)
    assert again["measures"]["final_error_deg"] == float(row["final_error_deg"])
    scenario, log = again["files"]
    assert json.loads(command("replay", log, "--json").stdout)["identical"]
    shortened = precess.load(scenario, {"duration_s": float(row["flown_s"])})
    assert precess.run(shortened).final_error_deg == float(row["final_error_deg"])
    assert campaign("--case", 9).returncode == 2


def test_variants_fly_the_same_cases_and_are_compared(campaign, tmp_path):
    done = campaign(
        variants={"quick": {}, "Slow": {"guidance": {"kind": "smooth", "duration_s": 30}}},
        measures={"lead_s": "slow.settling_time_s - quick.settling_time_s"},
        checks={"sooner": {"holds": "lead_s > 5"}},
        worst_by="lead_s",
        cases=3,
    )
    assert done.returncode == 0
    for case in cases_in(tmp_path):
        assert 25 < float(case["slow.settling_time_s"]) < 35
        assert float(case["lead_s"]) > 5


def test_a_case_that_cannot_be_flown_is_an_error_and_spoils_no_other(campaign, tmp_path):
    first = load_campaign_from(tmp_path, cases=30)
    rolls = [first.draw(number).inputs["roll"] for number in range(1, 31)]
    vary = {"duration_s": f"= -1 if roll == {rolls[24]!r} else 0.1", "expect": {}}
    done = campaign("--json", cases=30, vary=vary)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["verdicts"]["passed"]) == (1, 29)
    assert summary["worst_cases"][0]["case"] == 25
    assert "duration_s" in summary["worst_cases"][0]["reason"]


def load_campaign_from(folder, **keys):
    path = folder / "plan.yaml"
    path.write_text(yaml.safe_dump({**SMALL_ROLLS, **keys}))
    return load_campaign(path)


def test_an_edit_to_a_users_law_is_flown_again(campaign, tmp_path):
    law = tmp_path / "law.py"
    vary = {"control": {"law": "custom", "source": "law.py:Law"}, "duration_s": 0.5}
    rates = []
    for torque in ("1", "2.0"):
        law.write_text(f"class Law:\n    def torque(self, given):\n        return {torque}, 0, 0\n")
        campaign(cases=1, vary=vary)
        rates.append(float(cases_in(tmp_path)[0]["final_rate_deg_s"]))
    assert rates[1] > 1.5 * rates[0] > 0


def test_memory_stays_flat_at_ten_times_the_cases(tmp_path, monkeypatch):
    def blocks_held(cases):
        """When the last case has flown, and when it has been judged."""
        held, flown = [], count(1)

        def look(*_):
            gc.collect()
            held.append(sys.getallocatedblocks())

        monkeypatch.setattr(Progress, "advance", lambda _: next(flown) == cases and look())
        monkeypatch.setattr("precess.campaign.running.write_campaign_page", look)
        plan = load_campaign_from(tmp_path, cases=cases, vary={"duration_s": 0.02, "timeline": []})
        run_campaign(plan, JobOptions(tmp_path / str(cases), workers=1))
        return held

    blocks_held(25)  # fills the caches
    for few, many in zip(blocks_held(30), blocks_held(300), strict=True):
        assert many - few < 270 * 5  # a case's measures alone take more than 20 blocks


def test_the_page_draws_and_shows_names_as_text(campaign, tmp_path):
    campaign(name="<b>rolls</b>", checks={"small": {"holds": "roll < 5"}})
    with open_page(tmp_path / "out/report.html") as page:
        assert page.inner_text("h1") == "Campaign: <b>rolls</b>"
        assert "Failed" in page.inner_text(".verdict")
        assert page.locator("figure").last.locator(".scatterlayer .point").count() == 8


def stuck_at_start(*units, **changes):
    faults = [{"at_s": 0, "inject": {"unit": f"gimbal{unit}", "fault": "stuck"}} for unit in units]
    timeline = [{"at_s": 0, "slew": {"euler_deg": [30, 0, 0]}}, *faults]
    scenario = precess.load("roll-60", {"duration_s": 3, "timeline": timeline, **changes})
    return fly_and_measure(scenario, None)


def test_the_shortfall_is_what_the_cluster_cannot_hold_on_the_target():
    assert stuck_at_start(1)["momentum_shortfall"] == 0
    # A roll leaves momentum about x where it is, and a pyramid holds 2 + 2 cos(skew) wheels there.
    spinning = stuck_at_start(**{"initial.rate_deg_s": [math.degrees(5 * 75 / 5000), 0, 0]})
    expected = 5 - 2 - 2 * math.cos(math.radians(28.06))
    assert spinning["momentum_shortfall"] == approx(expected, abs=1e-3)


def test_detections_are_measured_from_the_injection():
    healthy, broken = stuck_at_start(), stuck_at_start(1)
    assert (healthy["detections"], healthy["detected_unit"]) == (0, "")
    assert (broken["detected_unit"], broken["false_alarms"]) == ("gimbal1", 0)
    assert 0 < broken["detection_delay_s"] < 1
    assert broken["within_limits"]
    assert stuck_at_start(**{"truth.gyro.bias_deg_s": [2, 0, 0]})["false_alarms"] > 0
    too_fast = {"spacecraft.max_rate_deg_s": 1, "initial.rate_deg_s": [2, 0, 0]}
    assert not stuck_at_start(**too_fast)["within_limits"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cases": 0}, "cases"),
        ({"scenario": "rol-60"}, "did you mean the example roll-60"),
        ({"scenario": {"duration_s": 5}}, "scenario.spacecraft: is required"),
        ({"vary": {"cluster.momentum": 3}}, "did you mean momentum_nms"),
        ({"vary": {"duration_s": "= rol"}}, "vary.duration_s: .*did you mean roll"),
        ({"vary": {"duration_s": {"unifrom": [1, 2]}}}, "did you mean uniform"),
        ({"variables": {"settled": 1}}, "choose another"),
        ({"variables": {"roll": 1, "x": {"unifrom": [1, 2]}}}, "did you mean uniform"),
        ({"measures": {"roll": "1"}}, "names two things"),
        ({"checks": {"a": {"holds": "setled"}}}, "checks.a.holds: .*did you mean settled"),
        ({"checks": {"a": {"holds": "b.setled"}}, "variants": {"b": {}}}, "mean b.settled"),
        ({"worst_by": "mode"}, "choose from settling_time_s"),
        ({"version": 2}, "upgrade precess"),
    ],
)
def test_a_bad_file_is_refused_before_anything_flies(campaign, tmp_path, keys, message):
    done = campaign(**keys)
    assert done.returncode == 2
    assert re.search(f"rolls.yaml.*{message}", done.stderr)
    assert not (tmp_path / "out").exists()


def test_a_check_that_is_no_condition_passes_nothing(campaign):
    done = campaign(cases=1, checks={"a": {"holds": "settling_time_s"}})
    assert done.returncode == 1
    assert "write a comparison" in done.stdout


def test_varying_a_key_that_the_law_ignores_gets_a_warning(campaign):
    done = campaign(cases=1, vary={"steering.lambda0": {"uniform": [1, 2]}, "duration_s": 0.1})
    assert "does not use lambda0" in done.stderr
