"""A log from before there were columns for wheel demands and the target. Leave the file alone."""

import csv
from pathlib import Path

from in_process import command

import precess

LOG = Path(__file__).with_name("log-v2-rig.mcap")


def test_it_still_reads_and_exports_every_phase(tmp_path):
    log = precess.read_log(LOG)
    assert (log.cycles, log.about["backend"]) == (15, "emulated")
    assert command("export", LOG, "--csv", tmp_path / "a.csv", "--all-phases").returncode == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert len(rows) == 289
    assert {row["phase"] for row in rows} == {"start_up", "flight", "shut_down"}


def test_it_still_reports_and_can_be_replayed(tmp_path):
    assert command("report", LOG, "--out", tmp_path / "a.html").returncode == 0
    done = command("replay", LOG)
    assert done.stdout.startswith(("Identical", "First difference")), done.stderr
