import csv
import json
import re

import numpy as np
import pytest
import yaml
from browser import open_page
from in_process import command
from pytest import approx

import precess
from precess.design.objectives import NOMINAL, Trial, design_task, fly_design, score
from precess.design.search import evolve
from precess.design.study import load_study

SITUATIONS = {"healthy": {"weight": 3}, "no 1": {"shut_down": [1]}, "no 2": {"shut_down": [2]}}
TINY = {
    "scenario": "noumi-table5-1",
    "set": {
        "timeline.0.slew.euler_deg": [5, 0, 0],
        "control.kd_nms": 7000,
        "duration_s": 40,
        "expect": {},
    },
    "genes": {
        "cluster.geometry.skew_deg": {"between": [20, 50]},
        "control.kp_nm": {"between": [2500, 6000], "log": True, "per_situation": True},
        "cluster.servo_bandwidth_rad_s": {"between": [3, 9], "per_situation": True},
    },
    "situations": SITUATIONS,
    "population": 8,
    "generations": 3,
    "dispersions": {"samples": 2},
}


def tune(folder, *options, **keys):
    path = folder / "tiny.yaml"
    path.write_text(yaml.safe_dump({**TINY, **keys}, sort_keys=False))
    return command("design", "tune", path, "--out", folder / "out", "--workers", 1, *options)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    done = tune(folder, "--json", compare=["noumi-table5-1"])
    assert done.returncode == 0, done.stderr
    with (folder / "out/front.csv").open(newline="") as file:
        return folder / "out", json.loads(done.stdout), list(csv.DictReader(file))


def drive_from_the_log(result):
    """Equations 20 to 23 of Noumi et al."""
    slew = result["t_s"] < result.settling_time_s - 1e-6
    total = 0
    for unit in range(1, 5):
        angle, rate = result[f"gimbal{unit}_rad"][slew], result[f"gimbal{unit}_rate_rad_s"][slew]
        total += (
            ((angle / 6) ** 2).sum() + (rate**2).sum() + ((np.diff(rate) / 0.01 / 3) ** 2).sum()
        )
    return total / (4 * result.settling_time_s)


@pytest.mark.parametrize("name", ["fast", "balanced", "gentle"])
def test_a_design_flies_as_it_is_and_has_the_papers_objectives(study, name):
    folder, summary, _ = study
    design, scenario = summary["designs"][name], precess.load(folder / f"{name}.yaml")
    results = [precess.run(scenario.changed({"cluster.shut_down": s})) for s in ([], [1], [2])]
    times = [result.settling_time_s for result in results]
    assert times == [situation["settling_time_s"] for situation in design["situations"].values()]
    assert design["f1"] == approx(np.average(times, weights=[3, 1, 1]) / 40)
    drives = [drive_from_the_log(result) for result in results]
    assert design["f2"] == approx(np.average(drives, weights=[3, 1, 1]))
    gains = [scenario.control.kp_nm, *(gains.control.kp_nm for gains in scenario.gain_sets)]
    assert gains == [design["genes"][f"control.kp_nm ({each})"] for each in SITUATIONS]
    assert len(set(gains)) == 3


def test_the_front_trades_one_objective_for_the_other(study):
    _, summary, front = study
    f1, f2 = (np.array([float(row[key]) for row in front]) for key in ("f1", "f2"))
    assert len(front) == summary["front_size"] > 1
    assert (np.diff(f1) > 0).all()
    assert (np.diff(f2) < 0).all()
    assert "fast" in front[0]["design"]
    assert "gentle" in front[-1]["design"]
    rival = summary["compared"]["noumi-table5-1"]
    theirs = [rival[key] or np.inf for key in ("f1", "f2")]
    assert rival["dominated_by"] == ((f1 <= theirs[0]) & (f2 <= theirs[1])).sum()
    spread = [row["dispersed_f1_least"] != row["dispersed_f1_most"] for row in front]
    assert sum(spread) > len(front) / 2  # two samples can settle in the same cycle


def test_the_page_draws_the_whole_front(study):
    folder, _, front = study
    with open_page(folder / "front.html") as page:
        assert (
            page.locator("figure").first.locator(".scatterlayer .point").count() >= len(front) + 3
        )
        assert "cluster.geometry.skew_deg" in page.inner_text("main")
        titles = page.locator(".xtitle, .ytitle").all_text_contents()
        assert titles[:2] == [
            "Weighted mean settling time (s)",
            "Gimbal drive effort, f2 (no unit)",
        ]
        traces = page.evaluate("document.querySelector('.js-plotly-plot').data.slice(1, 3)")
        times = sorted(time for trace in traces for time in trace["x"])
        assert times == approx([40 * float(row["f1"]) for row in front])


def test_the_worst_case_prefers_a_design_that_the_nominal_case_does_not(tmp_path):
    # The stiffest spring is fastest on the nominal vehicle, and rings on a much heavier one.
    def stiffness(worst_of):
        done = tune(
            tmp_path,
            "--json",
            set={**TINY["set"], "cluster.servo_bandwidth_rad_s": 30, "control.kd_nms": 4000},
            genes={"control.kp_nm": {"between": [1400, 2000]}},
            situations={"healthy": {}},
            objectives=["settling"],
            dispersions={"samples": 1, "vary": {"truth.inertia_scale": {"uniform": [1.9, 2.0]}}},
            worst_of=worst_of,
        )
        return json.loads(done.stdout)["designs"]["fast"]

    nominal, robust = stiffness(0), stiffness(1)
    assert nominal["f1"] < robust["f1"]
    assert robust["dispersed_f1"][0] < nominal["dispersed_f1"][0]


def test_a_design_that_leaves_the_band_after_the_search_stopped_it_is_not_reported(tmp_path):
    # This wave grows so slowly that it pushes the vehicle out of the band only long after settling.
    wave = {"amplitude_nm": [3, 0, 0], "frequency_hz": 0.0005}
    late = {**TINY["set"], "environment.sinusoids": [wave], "duration_s": 100}
    keys = {"situations": {"healthy": {}}, "generations": 1, "stop_when_settled_s": 0.1}
    assert tune(tmp_path, set={**late, "duration_s": 30}, **keys).returncode == 0
    done = tune(tmp_path, set=late, **keys)
    assert done.returncode == 1
    assert "no design settled" in done.stdout


def test_a_swing_through_the_band_as_time_runs_out_is_not_settling(tmp_path):
    ringing = {**TINY["set"], "cluster.servo_bandwidth_rad_s": 30, "control.kd_nms": 1000}
    flight = precess.run(precess.load("noumi-table5-1", {**ringing, "control.kp_nm": 2000}))
    crossing = flight["t_s"][np.argmax(flight["qx"] > np.sin(np.radians(2.5)))]
    keys = {
        "set": {**ringing, "duration_s": float(crossing), "expect": {"settle_deg": 0.1}},
        "genes": {"control.kp_nm": {"between": [1999, 2001]}},
        "situations": {"healthy": {}},
        "generations": 1,
    }
    assert tune(tmp_path, stop_when_settled_s=None, **keys).returncode == 0
    assert tune(tmp_path, stop_when_settled_s=1, **keys).returncode == 1


def test_an_edited_design_is_kept_when_the_study_runs_again(tmp_path):
    keys = {"situations": {"healthy": {}}, "generations": 1}
    tune(tmp_path, **keys)
    (tmp_path / "out/fast.yaml").write_text("mine")
    tune(tmp_path, **keys)
    assert (tmp_path / "out/fast.1.yaml").read_text() == "mine"
    assert not (tmp_path / "out/gentle.1.yaml").exists()


def test_the_search_finds_a_known_front_from_an_infeasible_start():
    def evaluate(x):  # Zitzler's first problem, feasible only where the last gene is tiny
        g = 1 + 3 * x[:, 1:].sum(axis=1)
        scores = np.column_stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))])
        misses = np.maximum(x[:, -1] - 0.002, 0)
        return np.where(misses[:, None] > 0, np.inf, scores), misses

    generations = list(
        evolve(evaluate, genes=4, objectives=2, population=30, generations=60, seed=1)
    )
    assert len(generations[0][1]) == 0
    f1, f2 = generations[-1][1].T
    assert np.median(f2 - (1 - np.sqrt(f1))) < 0.03
    assert np.ptp(f1) > 0.8


@pytest.mark.parametrize(
    ("name", "genes"),
    [
        *(("noumi-method-1", 7), ("noumi-method-2", 6), ("noumi-method-3", 7)),
        *(("noumi-method-4", 19), ("noumi-japanese", 19), ("noumi-worst-case", 7)),
    ],
)
def test_the_shipped_studies_have_the_papers_genes(name, genes):
    shipped = load_study(name)
    assert (len(shipped.slots), shipped.warnings()) == (genes, [])


def test_the_shipped_design_of_method_4_dominates_table_v():
    shipped = load_study("noumi-method-4")

    def objectives(scenario):
        task = design_task(shipped, scenario.resolved(), Trial([NOMINAL]))
        return np.array(score(shipped, fly_design(task)).objectives(shipped))

    ours = objectives(precess.load("noumi-tuned"))
    assert [(ours < objectives(rival)).all() for rival in shipped.rivals.values()] == [True] * 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"genes": {"control.kp": {"between": [1, 2]}}}, "did you mean kp_nm"),
        ({"genes": {"control.kp_nm": {"between": [2, 1]}}}, "the lower first"),
        ({"genes": {"control.kp_nm": {"between": [0, 1], "log": True}}}, "above 0"),
        ({"genes": {"cluster.geometry.skew_deg": {"between": [10, 99]}}}, "upper bounds"),
        ({"genes": {"rate_hz": {"between": [9, 99], "per_situation": True}}}, "cannot change in"),
        ({"situations": {"odd": {"shut_down": [5]}}}, "units from 1 to 4"),
        ({"dispersions": {"vary": {"truth.mass": 1}}}, "dispersions: .*unknown key"),
        ({"compare": ["nowhere.yaml"]}, "nowhere.yaml"),
    ],
)
def test_a_bad_study_is_refused_before_anything_flies(tmp_path, keys, message):
    done = tune(tmp_path, **keys)
    assert done.returncode == 2
    assert re.search(f"tiny.yaml.*{message}", done.stderr)
    assert not (tmp_path / "out").exists()


def test_a_law_that_cannot_be_loaded_ends_the_study_at_once(tmp_path):
    law = {"control": {"law": "custom", "source": f"{tmp_path}/absent.py:Law"}}
    done = tune(tmp_path, set=law, genes={"control.options.gain": {"between": [1, 2]}})
    assert done.returncode == 2
    assert "absent.py" in done.stderr


ON_WHEELS = {
    "scenario": "reaction-wheels",
    "set": {"timeline.0.slew.euler_deg": [1, 0, 0], "duration_s": 15, "rate_hz": 10},
    "genes": {"wheels.max_torque_nm": {"between": [0.05, 0.5]}},
    "situations": {"healthy": {}},
    "objectives": ["settling"],
    "population": 4,
    "generations": 1,
}


def test_reaction_wheels_are_tuned_for_settling(tmp_path):
    assert tune(tmp_path, **ON_WHEELS).returncode == 0
    assert precess.load(tmp_path / "out/fast.yaml").wheels.max_torque_nm > 0.2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"objectives": ["settling", "drive"]}, "objectives: drive is that of gimbals"),
        ({"situations": {"no 1": {"shut_down": [1]}}}, "situations.no 1: shut_down is for CMGs"),
    ],
)
def test_what_does_not_apply_to_reaction_wheels_is_refused(tmp_path, keys, words):
    done = tune(tmp_path, **ON_WHEELS | keys)
    assert done.returncode == 2 and words in done.stderr


def test_one_unit_of_a_mixed_vehicle_is_a_gene(tmp_path):
    wheel = {"axes": [[1, 0, 0]], "max_momentum_nms": 9, "max_torque_nm": 1}
    mixed = {"cluster.momentum_nms": [75, 75, 70, 75], "wheels": wheel}
    genes = {"cluster.momentum_nms.1": {"between": [60, 80]}}
    path = tmp_path / "mixed.yaml"
    path.write_text(yaml.safe_dump({"scenario": "roll-60", "set": mixed, "genes": genes}))
    study = load_study(path)
    assert study.design([61])["cluster"]["momentum_nms"] == [75, 61, 70, 75]
    assert study.warnings() == ["objectives: drive counts no wheel's torque"]
