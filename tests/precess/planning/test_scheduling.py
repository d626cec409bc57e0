"""When plans are asked for and handed over. Real time runs on a clock that the test owns."""

import math
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from fake_time import FakeTime
from in_process import command
from oracles import stack
from planned import AGILE, ROLL, answer_for, first_wish, roll, said

import precess
from precess.planning import scheduler
from precess.planning.process import PlannerProcess
from precess.planning.request import PlanResult
from precess.realtime.clock import RealTimeClock
from precess.scenario.commands import CommandEntry
from precess.session.session import Session

pytest.importorskip("casadi")

from precess.planning.planner import Planner

PATIENCE = 120.0
LATER = {"timeline.0.at_s": 5}


class Prompt:
    """Stands in for the planner's process, and takes no time."""

    def __init__(self, scenario):
        self._planner = Planner(scenario)

    def ask(self, request):
        self._answer = self._planner.answer(replace(request, time_limit=math.inf))

    def answer(self, patience=0.0):
        return self._answer

    def close(self):
        pass


class Mute(Prompt):
    def ask(self, request):
        self._answer = None


def in_real_time(scenario, operator_at=None, log=None, stall_at=None):
    time = FakeTime()
    with Session(
        scenario, log=log, record=True, clock=RealTimeClock(100.0, False, time)
    ) as session:
        session.start()
        if operator_at is not None:
            session.submit(CommandEntry.model_validate({"slew": ROLL["slew"]}), operator_at)
        if stall_at is not None:
            session.fly_to(stall_at)
            time.stall(0.06)
        session.fly_to(scenario.duration_s)
    return session.close()


def assert_flown_by_agile_guidance(result, scenario):
    agile = precess.run(scenario.changed(AGILE))
    commands = (stack(run, "gimbal{}_cmd_rad_s", "1234") for run in (result, agile))
    assert np.array_equal(*commands)
    assert 23 < result.settling_time_s < 30


def test_when_planning_fails_the_slew_is_agile_guidances_to_the_bit(monkeypatch):
    monkeypatch.setattr(Planner, "answer", lambda *_: PlanResult(None, "no way", failed=True))
    result = precess.run(roll())
    assert [(event.name, event.message) for event in result.events if event.kind == "warning"] == [
        ("no_plan", "no way; agile guidance flies")
    ]
    assert_flown_by_agile_guidance(result, roll())


def test_when_planning_is_late_the_slew_has_not_waited(monkeypatch):
    monkeypatch.setattr(scheduler, "PlannerProcess", Mute)
    result = in_real_time(roll(LATER))
    assert [time for time, why in said(result, "no_plan") if "planning_s" in why] == [5.0, 8.0]
    assert_flown_by_agile_guidance(result, roll(LATER))


def test_a_slew_of_the_timeline_is_planned_ahead(monkeypatch):
    monkeypatch.setattr(scheduler, "PlannerProcess", Prompt)
    result = in_real_time(roll(LATER))
    assert [time for time, _ in said(result, "plan")] == [5.0]
    assert result.settling_time_s < 22.6


def test_an_operators_slew_starts_at_once_and_a_plan_joins_it(monkeypatch):
    monkeypatch.setattr(scheduler, "PlannerProcess", Prompt)
    unplanned = {"timeline": [], "truth.inertia_scale": 1.05}
    result = in_real_time(roll(unplanned), operator_at=1.0)
    agile = in_real_time(roll(unplanned | AGILE), operator_at=1.0)
    assert [time for time, _ in said(result, "plan")] == [4.0]
    assert np.array_equal(result["qx"][:400], agile["qx"][:400]) and result["qx"][399] > 0.01
    assert result.settling_time_s < agile.settling_time_s - 1


def test_a_plan_made_ahead_of_a_failure_is_made_again(monkeypatch):
    monkeypatch.setattr(scheduler, "PlannerProcess", Prompt)
    silent = {"at_s": 4, "inject": {"unit": "gimbal2", "fault": "silent"}}
    scenario = roll({"timeline": [ROLL | {"at_s": 5}, silent]})
    result = in_real_time(scenario)
    assert [time for time, _ in said(result, "plan_dropped")] == [5.0]
    assert [time for time, _ in said(result, "plan")] == [5.0, 8.0]
    assert result.settling_time_s < precess.run(scenario.changed(AGILE)).settling_time_s


def test_resuming_from_safe_mode_is_planned():
    result = precess.run(
        roll({"timeline": [ROLL, {"at_s": 3, "safe": {}}, {"at_s": 6, "resume": {}}]})
    )
    assert [time for time, _ in said(result, "plan")] == [0.01, 6.01]
    assert result.settling_time_s is not None and not said(result, "plan_dropped")


def test_a_real_time_flight_with_a_stall_replays_where_there_is_no_solver(tmp_path):
    result = in_real_time(roll({"duration_s": 25}), log=tmp_path / "a.mcap", stall_at=1.0)
    assert result.timing["skipped"] >= 4 and result.settling_time_s < 22.6
    script = "import sys; sys.modules['casadi'] = None; from precess.cli.main import main; main()"
    replayed = [sys.executable, "-P", "-c", script, "replay", tmp_path / "a.mcap"]
    assert subprocess.check_output(replayed).startswith(b"Identical")


def test_the_planners_process_answers_only_the_latest_request_and_may_die():
    process, request = PlannerProcess(roll()), first_wish(roll())
    try:
        process.ask(replace(request, target=request.meanwhile))
        process.ask(request)
        assert process.answer() is None
        plan = process.answer(PATIENCE).plan
        assert plan.knots[-1].t_s == pytest.approx(answer_for().plan.knots[-1].t_s)
        os.kill(process._process.pid, signal.SIGKILL)
        process.ask(request)
        assert process.answer(PATIENCE).failed
    finally:
        process.close()


def test_without_casadi_the_run_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    refused = command("run", "roll-60-optimal", "--no-log")
    assert refused.returncode == 2 and "'optimal' extra" in refused.stderr
