"""Files that users already have. Mend the code when these fail, and leave the files alone."""

import csv
from pathlib import Path

import yaml
from in_process import command

import precess

SCENARIO = Path(__file__).with_name("scenario-v1.yaml")
LOG = Path(__file__).with_name("log-v1.mcap")  # of that scenario, by precess 0.1.0


def stated_part(whole, stated):
    if isinstance(stated, dict):
        return {key: stated_part(whole[key], part) for key, part in stated.items()}
    if isinstance(stated, list):
        return [stated_part(*pair) for pair in zip(whole, stated, strict=True)]
    return whole


def test_the_scenario_still_means_the_same():
    """What the file states is fixed. Defaults, and how the laws fly it, are free to improve."""
    scenario = precess.load(SCENARIO)
    stated = yaml.safe_load(SCENARIO.read_text(encoding="utf-8"))
    assert scenario.warnings() == []
    assert stated_part(scenario.resolved(), stated) == stated
    flown = precess.run(scenario)
    assert flown.passed and flown["wx_rad_s"][-1] > 0


def test_the_log_still_reads():
    log = precess.read_log(LOG)
    assert (log.cycles, log.missing, log.summary["mode"]) == (60, [], "degraded")
    assert [recorded.cycle for recorded in log.commands] == [0, 20, 40]
    assert ("injected", "gimbal2") in [(event.kind, event.unit) for event in log.events]


def test_the_log_still_exports_and_reports(tmp_path):
    assert command("export", LOG, "--csv", tmp_path / "a.csv").returncode == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert (rows[-1]["t_s"], rows[-1]["mode"]) == ("0.59", "degraded")
    assert command("report", LOG, "--out", tmp_path / "a.html").returncode == 0
    assert "0.20 s: silent" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_log_can_still_be_replayed():
    """Better flight software may act differently, but it must understand the log."""
    done = command("replay", LOG)
    assert done.stdout.startswith(("Identical", "First difference")), done.stderr
