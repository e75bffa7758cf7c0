"""What the real Snakemake runs again after each kind of change, on a copy of the project."""

import os
import re
import shutil
from pathlib import Path

import pytest
from hourly import write_hours, year_of_hours
from workflow.folders import CONFIG, DAYS, Folder

from h2grid import evaluate, load_network, read_scenarios


@pytest.fixture
def edit(finished):
    """Appends to a file for the length of a test."""
    originals = {}

    def append(path, text):
        originals.setdefault(path, (path.read_bytes(), path.stat()))
        path.write_bytes(path.read_bytes() + text.encode())

    yield append
    for path, (content, stat) in originals.items():
        path.write_bytes(content)
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


pytestmark = pytest.mark.xdist_group("workflow")
CHANGE = "CHANGED = True\n"
HOURS = dict.fromkeys(["load", "price", "wind"], "hours.csv")
FAR_WIND = {"wind_by_bus": {9: {"wind": "hours.csv"}}}
ALL_CELLS = [
    "budget 0 EUR, default parameters",
    "budget 400,000 EUR, default parameters",
    "budget 400,000 EUR, storage=false",
]


def test_a_shared_cell_is_solved_once_and_the_run_ends_with_its_results(finished):
    summary = finished.table("summary.csv")
    assert len(summary) == 6
    assert summary.cell.nunique() == len(list((finished.path / "results" / "cells").iterdir())) == 3
    assert summary.setting[0] == "'=yes {x}"
    plans = finished.table("plans.csv")
    network, days = load_network("pglib:case3_lmbd", 0.001), read_scenarios(finished.path / "days.csv")
    direct = evaluate(network, days, plans[plans.cell == summary.cell[1]])
    assert summary.cost_eur_per_day[1] == pytest.approx(direct.cost_eur_per_day, abs=0.05)
    assert f"{summary.cost_eur_per_day[1]:,.2f}" in finished.run.stdout
    assert "results/tiny study/" in finished.run.stdout
    assert (finished.path / "results" / "tiny study" / "report.html").stat().st_size


def test_a_second_run_does_nothing_under_any_hash_seed(finished):
    assert finished.pending() == finished.pending(hash_seed="12345") == ([], set())


def test_other_resources_solve_nothing(finished, edit):
    edit(finished.project / "src/h2grid/runner/resources.py", "START_MB = START_S = 5000\n")
    assert finished.pending(solver={"bound": "soc", "threads": 2})[0] == []


def test_one_more_budget_solves_only_the_new_cells(finished):
    cells, _ = finished.pending(budgets_eur=[0, 200000.0, 4e5])
    assert cells == ["budget 200,000 EUR, default parameters", "budget 200,000 EUR, storage=false"]


def test_a_changed_parameter_solves_the_cells_that_it_affects(finished):
    assert finished.pending(parameters={"tank_hours": 5})[0] == ["budget 400,000 EUR, tank_hours=5"]
    cells, rules = finished.pending(parameters={"discount_rate": 0.1})
    assert cells == []
    assert "summarise" in rules


def test_an_input_counts_by_its_content(finished, edit):
    edit(finished.path / "days.csv", "")
    assert finished.pending() == ([], set())
    edit(finished.path / "days.csv", "calm,0.5,2,1,80,0\nstorm,0.5,2,1,80,1\n")
    cells, rules = finished.pending()
    assert cells == ALL_CELLS
    assert "build_network" not in rules


def test_a_moved_input_or_an_editor_s_backup_changes_nothing_that_is_solved(finished):
    shutil.copy(finished.path / "days.csv", finished.path / "moved.csv")
    (finished.project / "src/h2grid/solvers/.clarabel.py.swp").write_text("unsaved")
    assert finished.pending(scenarios={"method": "table", "path": "moved.csv"})[0] == []


def test_a_change_to_a_plot_solves_nothing(finished, edit):
    edit(min((finished.project / "src/h2grid/reporting/figures").glob("[a-z]*.py")), CHANGE)
    cells, rules = finished.pending()
    assert cells == []
    assert "draw_figures" in rules


@pytest.mark.parametrize(
    "name",
    ["src/h2grid/reporting/page/templates/report.css", "resources/published/*.csv", "config/config.yaml"],
)
def test_a_change_to_a_file_that_the_report_reads_writes_it_again(finished, edit, name):
    edit(min(finished.project.glob(name)), "\n")
    cells, rules = finished.pending()
    assert (cells, "write_report" in rules) == ([], True)


def test_a_comment_a_docstring_or_a_download_client_changes_nothing(finished, edit):
    edit(finished.project / "src/h2grid/planning/planner.py", '# A comment.\n"""A docstring."""\n')
    edit(finished.project / "src/h2grid/timeseries/download/services.py", CHANGE)
    assert finished.pending() == ([], set())


def test_a_change_to_a_reader_solves_again_though_the_stored_days_are_the_same(finished, tmp_path):
    folder, cell = finished.copy(tmp_path), min(finished.records())
    with (folder.project / "src/h2grid/scenarios/table.py").open("a") as reader:
        reader.write(CHANGE)
    assert folder.snakemake(f"results/cells/{cell}/result.json", "--cores", "1").returncode == 0
    assert folder.records()[cell] != finished.records()[cell]


def test_a_new_label_is_reported_but_solves_nothing(finished):
    studies = [{"name": "storage", "settings": [{"label": "a"}, {"label": "no", "storage": False}]}]
    cells, rules = finished.pending(studies=[*studies, CONFIG["studies"][1]])
    assert cells == []
    assert {"summarise", "draw_figures", "write_tables", "write_report"} <= rules


def test_a_change_to_the_solving_code_solves_everything(finished, edit):
    edit(finished.project / "src/h2grid/solvers/clarabel.py", CHANGE)
    assert finished.pending()[0] == ALL_CELLS


def test_one_core_gives_the_same_tables_as_two(finished, tmp_path):
    folder = Folder.new(tmp_path)
    run = folder.snakemake("--cores", "1", "--until", "summarise", hash_seed="7")
    assert run.returncode == 0
    assert set(re.findall(r"Execute (\d+) jobs", run.stderr)) == {"1"}
    folder.assert_same_tables(finished)


def test_a_failed_cell_is_named_and_the_others_finish(tmp_path):
    folder = Folder.new(tmp_path)
    folder.change_solver("if budget_eur == 1: raise InputError('made to fail')")
    run = folder.snakemake("--cores", "1", "--keep-going", budgets_eur=[0, 1, 2], studies=[{"name": "a"}])
    assert run.returncode
    named = re.search(
        r"cell \w+ \(budget 1 EUR, default parameters\): made to fail \(log: (.*)\)", run.stderr
    )
    assert "made to fail" in (tmp_path / named[1]).read_text()
    assert len(list(tmp_path.glob("results/cells/*/result.json"))) == 2
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"budget": 1}, "nearest valid key is 'budgets_eur'"),
        ({"scenarios": {"method": "table", "path": "absent.csv"}}, "absent.csv"),
        ({"scenarios": {"method": "table", "path": "uneven.csv"}}, "probabilities"),
        ({"scenarios": {}, "data": {"year": 2019}}, "2019"),
        ({"network": {"source": "pglib:case10192_epigrids"}}, "limit of 10,000"),
        ({"parameters": {"candidate_buses": [1, 9]}}, "has no bus 9"),
        ({"parameters": {"line_upgrades": True, "candidate_branches": ["x"]}}, "has no branch 'x'"),
        ({"scenarios": {}, "data": {"wind_by_bus": {9: {"station": 277}}}}, "data.wind_by_bus: "),
        ({"scenarios": {"method": "table", "path": "far.csv"}}, "wind columns of far.csv: "),
        ({"parameters": {"solar": True}}, "'calm' of days.csv has no solar_factor"),
        ({"replay": HOURS | FAR_WIND}, "replay.wind_by_bus: "),
        ({"replay": HOURS, "data": FAR_WIND}, "data.wind_by_bus: "),
    ],
)
def test_bad_input_fails_before_any_solve_with_one_message(tmp_path, changes, cause):
    folder = Folder.new(tmp_path)
    Path(tmp_path, "uneven.csv").write_text(DAYS.replace("calm,0.5", "calm,0.4"))
    write_hours(year_of_hours().loc["2021-06-01":"2021-06-03", list(HOURS)], tmp_path / "hours.csv")
    header, *rows = DAYS.split()
    Path(tmp_path, "far.csv").write_text("\n".join([f"{header},wind_factor_9", *(f"{r},0.5" for r in rows)]))
    run = folder.snakemake("--cores", "1", **changes)
    assert run.returncode
    assert sum(cause in line for line in run.stderr.splitlines() if line.startswith("h2grid: ")) == 1
    assert "Traceback" not in run.stderr
    assert not (tmp_path / "results" / "logs" / "cells").exists()
