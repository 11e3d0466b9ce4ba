import csv
import json
import math
import sys
from dataclasses import fields

import pytest
from distributed import LocalCluster

from musm_planner.cli import build_parser, main
from musm_planner.experiments import runner
from musm_planner.experiments.plots import draw_means
from musm_planner.experiments.results import Results, estimate
from musm_planner.experiments.runner import trials_of
from musm_planner.experiments.setups import FieldSetup
from musm_planner.experiments.studies import LABELS, STUDIES, Study, Sweep
from musm_planner.experiments.trials import FIGURES, Outcome
from support.project import ROOT

QUICK = ["--methods", "paper", "greedy", "--paper-iterations", "2"]


@pytest.fixture
def tiny(monkeypatch):
    """A study of small fields, in which a 1200 J battery reaches too little."""
    study = Study("tiny", "Tiny", Sweep("sensors", (8, 12)), ("ratio",), Sweep("battery", (1200, 10_000)))
    monkeypatch.setitem(STUDIES, "tiny", study)


@pytest.fixture
def undrawn(monkeypatch):
    """Saving figures is most of a tiny study's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())


def experiment(name, folder, *flags, instances=2, jobs=1):
    return main(["experiment", name, "-o", str(folder), "--instances", str(instances), "--jobs", str(jobs), *flags])


def table(path):
    """The rows, without the one column that differs from run to run."""
    with path.open() as file:
        return [{key: cell for key, cell in row.items() if key != "cpu_seconds"} for row in csv.DictReader(file)]


def test_a_study_writes_its_tables_plots_and_maps(tmp_path):
    assert experiment("fig8", tmp_path, "--methods", "greedy") == 0
    rows, summary = table(tmp_path / "fig8.csv"), table(tmp_path / "fig8-summary.csv")
    assert [(row["uavs"], row["instance"]) for row in rows] == [("1", "1"), ("1", "2"), ("3", "1"), ("3", "2")]
    assert float(summary[0]["makespan"]) == pytest.approx(sum(float(row["makespan"]) for row in rows[:2]) / 2)
    for stem in ("fig8", "fig8-routes"):
        assert (tmp_path / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"{stem}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.usefixtures("tiny", "undrawn")
def test_all_three_methods_run_and_an_infeasible_instance_is_counted(tmp_path, capsys):
    assert experiment("tiny", tmp_path, "--hybrid-iterations", "2", "--paper-iterations", "2") == 0
    rows = table(tmp_path / "tiny.csv")
    assert len(rows) == 2 * 2 * 2 * 3
    assert {row["method"] for row in rows} == {"paper", "greedy", "hybrid"}
    for row in rows:
        if row["battery"] == "1200":
            assert (row["feasible"], row["average_aoi"]) == ("0", "") and "out of reach" in row["problem"]
        else:
            assert (
                1 <= float(row["ratio"]) == pytest.approx(float(row["average_aoi"]) / float(row["lower_bound"]), 1e-3)
            )
    counts = {(row["battery"], row["infeasible"]) for row in table(tmp_path / "tiny-summary.csv")}
    assert counts == {("1200", "2"), ("10000", "0")}
    assert "12 trials found no plan" in capsys.readouterr().err


@pytest.mark.usefixtures("tiny", "undrawn")
def test_an_interrupted_run_resumes_to_the_same_table_without_repeating_a_trial(tmp_path, monkeypatch, capsys):
    experiment("tiny", tmp_path / "whole", *QUICK)
    ran, real = [], runner.run_trial

    def interrupted_once(trial):
        ran.append(trial)
        if len(ran) == 16:
            raise KeyboardInterrupt
        return real(trial)

    monkeypatch.setattr(runner, "run_trial", interrupted_once)
    assert experiment("tiny", tmp_path, *QUICK) == 130
    assert "With --instances 1 it plots what is done" in capsys.readouterr().err
    with (tmp_path / "trials.jsonl").open("a") as journal:
        journal.write('{"format":1,"trial":{"set')
    assert experiment("tiny", tmp_path, *QUICK) == experiment("tiny", tmp_path, *QUICK) == 0
    assert len(ran) == len(set(ran)) + 1 == 25
    assert table(tmp_path / "tiny.csv") == table(tmp_path / "whole" / "tiny.csv")


@pytest.mark.usefixtures("tiny", "undrawn")
def test_outcomes_of_another_budget_or_release_are_not_reused(tmp_path, capsys):
    experiment("tiny", tmp_path, *QUICK, instances=1)
    experiment("tiny", tmp_path, *QUICK, "--paper-iterations", "3", instances=1)
    assert "12 trials, of which 8 are already done" in capsys.readouterr().err
    journal = tmp_path / "trials.jsonl"
    lines = [json.dumps(json.loads(line) | {"version": "0"}) for line in journal.read_text().splitlines()]
    journal.write_text("\n".join([*lines, "[]", '{"trial": {"setup": {}}}']))
    assert experiment("tiny", tmp_path, *QUICK, instances=1) == 0
    assert "12 trials, of which 0 are already done" in capsys.readouterr().err


@pytest.mark.usefixtures("tiny", "undrawn")
def test_one_core_two_cores_and_a_dask_cluster_give_the_same_table(tmp_path):
    assert experiment("tiny", tmp_path / "one", *QUICK) == experiment("tiny", tmp_path / "two", *QUICK, jobs=2) == 0
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster:
        assert experiment("tiny", tmp_path, *QUICK, *on(cluster), jobs=2) == 0
        assert cluster.workers[0].state.executed_count >= 24
    with LocalCluster(n_workers=0, processes=False, **loopback) as cluster:
        assert experiment("tiny", tmp_path / "idle", *QUICK, *on(cluster)) == 2
    assert table(tmp_path / "tiny.csv") == table(tmp_path / "one/tiny.csv") == table(tmp_path / "two/tiny.csv")


def on(cluster):
    return ["--dask", cluster.scheduler_address]


def test_bad_input_is_refused_with_its_cause(tmp_path, capsys, monkeypatch):
    (tmp_path / "file").touch()
    assert experiment("fig4", tmp_path, instances=0) == experiment("fig4", tmp_path / "file") == 2
    assert experiment("fig4", tmp_path, "--dask", "nonsense://") == 2
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert experiment("fig4", tmp_path, "--dask", "nonsense://") == 2
    errors = capsys.readouterr().err
    for cause in ("--instances must be at least 1", "cannot be made a folder", "no Dask scheduler", "[dask]"):
        assert cause in errors


def test_studies_share_their_trials():
    budgets = {"greedy": None}
    assert trials_of([STUDIES["fig4"], STUDIES["fig9"], STUDIES["fig11"]], 1, budgets)[6:] == [
        trial for trial in trials_of([STUDIES["fig9"]], 1, budgets) if trial.setup.uavs != 3
    ]


def test_fields_are_fixed_and_paired():
    small, large = FieldSetup(sensors=5).scenario(1), FieldSetup(sensors=9, uavs=1).scenario(1)
    assert small.sensors == large.sensors[:5] != FieldSetup(sensors=5).scenario(2).sensors
    assert all(0 <= s.x <= 1000 and 0 <= s.y <= 1000 and 100 <= s.kb <= 200 for s in large.sensors)
    assert {sensor.kb for sensor in FieldSetup(kb=400).scenario(1).sensors} == {400}


def test_the_interval_is_students():
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx((3, 2.776 * math.sqrt(2.5 / 5)), abs=1e-3)
    assert estimate([7]).mean == 7 and math.isnan(estimate([7]).margin) and math.isnan(estimate([]).mean)


@pytest.mark.parametrize("study", STUDIES.values(), ids=list(STUDIES))
def test_every_study_plots_a_point_for_each_setup_method_and_metric(study):
    budgets = {"paper": 1, "greedy": None}
    outcome = Outcome(dict.fromkeys([*FIGURES, "lower_bound"], 1.0), 0.0)
    figure = draw_means(Results(study, 2, budgets, dict.fromkeys(trials_of([study], 2, budgets), outcome)))
    points = sum(len(bars.lines[0].get_xdata()) for axes in figure.axes for bars in axes.containers)
    assert points == len(study.setups) * len(budgets) * len(study.metrics)
    assert {item.name for item in fields(FieldSetup)} <= set(LABELS)


def test_the_docs_name_every_study_and_flag():
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    flags = vars(build_parser(["experiment"]).parse_args(["experiment", "all", "-o", "."]))
    assert all(f"`{name}`" in page for name in STUDIES)
    assert all(f"`--{key.replace('_', '-')}" in page for key in set(flags) - {"command", "run", "name", "output"})
