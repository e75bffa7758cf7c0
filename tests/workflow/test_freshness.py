"""Results belong to the inputs beside them, and none is lost without a word."""

import json
import shutil

import pytest
from workflow.folders import CONFIG, DAYS, Folder

from h2grid.network.sources import network_paths

pytestmark = pytest.mark.xdist_group("workflow")
ONE_BUDGET = {"budgets_eur": [0]}
SAVED_AS_THE_RUN_STARTS = """
onstart:
    for path in map(Path, {names}):
        path.write_text(path.read_text().replace({old!r}, {new!r}))
"""


def study(folder):
    return folder.path / "results" / CONFIG["name"]


def contents(path):
    return {file.relative_to(path): file.read_bytes() for file in path.rglob("*") if file.is_file()}


def test_files_that_are_saved_after_the_run_began_are_refused(tmp_path):
    folder, network = Folder.new(tmp_path), {"source": "grid.m"}
    shutil.copy(network_paths("pglib:case3_lmbd")[0], tmp_path / "grid.m")
    names = ["days.csv", "grid.m"]
    with (folder.project / "Snakefile").open("a") as snakefile:
        snakefile.write(SAVED_AS_THE_RUN_STARTS.format(names=names, old="10", new="11"))
    (tmp_path / "days.csv").write_text(DAYS.replace("140", "100"))
    run = folder.h2grid("build_scenarios", "build_network", "--keep-going", network=network)
    assert run.returncode
    for name in names:
        assert f"h2grid: {name} changed after this run began. Run again" in run.stderr
    assert not contents(tmp_path / "results/inputs")


def test_code_that_is_saved_after_the_run_began_is_refused(tmp_path):
    folder, names = Folder.new(tmp_path), ["project/src/h2grid/scenarios/table.py"]
    with (folder.project / "Snakefile").open("a") as snakefile:
        snakefile.write(
            SAVED_AS_THE_RUN_STARTS.format(names=names, old="import numpy as", new="import os, numpy as")
        )
    run = folder.h2grid("build_scenarios")
    assert run.returncode
    assert "table.py changed after this run began" in run.stderr


def test_a_study_is_one_set_beside_the_user_s_files_without_snakemake_s_memory(finished, tmp_path):
    folder = finished.copy(tmp_path)
    shutil.rmtree(tmp_path / ".snakemake")
    own = [study(folder) / name for name in ("figures/mine.png", "tables/mine.csv", "figures/study_new.pdf")]
    for path in own:
        path.write_text("mine")
    changed = ONE_BUDGET | {"studies": [{"name": "new"}]}

    # A run that stops after the summary leaves nothing of the old config beside it.
    run = folder.h2grid("summarise", **changed)
    assert run.returncode == 0, run.stderr
    assert list(folder.table("summary.csv").study) == ["new"]
    shown = {*study(folder).glob("[!h.]*/[!.]*"), *study(folder).glob("[!.]*.*")}
    tables = ("summary", "plans", "cashflow", "scenarios")
    assert shown == {*own, *(study(folder) / f"{name}.csv" for name in tables)}
    old_report = (study(folder) / "h2grid-outdated/report.html").read_bytes()
    assert old_report == (study(finished) / "report.html").read_bytes()

    run = folder.h2grid(**changed)
    assert run.returncode == 0, run.stderr
    assert json.loads((study(folder) / "provenance.json").read_bytes())["config"]["budgets_eur"] == [0]
    assert "study_new.pdf was in the way of a result" in run.stderr
    (renamed,) = study(folder).glob("figures/study_new-earlier-*.pdf")
    assert [path.read_text() for path in (*own[:2], renamed)] == ["mine"] * 3
    assert not [*tmp_path.glob("results/earlier-*"), *study(folder).glob("h2grid-outdated")]
    assert folder.records() == finished.records()

    shutil.rmtree(tmp_path / ".snakemake")
    assert folder.pending() == (
        [],
        {"all", "total", "summarise", "draw_figures", "write_tables", "write_report"},
    )


def test_results_of_other_code_are_named_and_kept_aside_but_a_dry_run_changes_nothing(finished, tmp_path):
    folder = finished.copy(tmp_path)
    folder.change_solver("pass")
    before = contents(tmp_path / "results")
    assert "stored results came from other code" in folder.h2grid("--dry-run", **ONE_BUDGET).stderr
    assert contents(tmp_path / "results") == before

    run = folder.h2grid("summarise", **ONE_BUDGET)
    assert run.returncode == 0, run.stderr
    (aside,) = tmp_path.glob("results/earlier-*")
    assert "stored results came from other code" in run.stderr
    assert f"are kept in results/{aside.name}/" in run.stderr
    kept = {name for name in before if not {".kept", "logs", "benchmarks"} & set(name.parts)}
    assert contents(aside / "results") == {name: before[name] for name in kept}
    assert folder.records() != finished.records()


def test_a_copy_without_snakemake_s_memory_or_the_times_of_its_files_is_up_to_date(finished, tmp_path):
    folder = finished.copy(tmp_path)
    shutil.rmtree(tmp_path / ".snakemake")
    for path in tmp_path.glob("results/inputs/**/*"):
        path.touch()
    assert folder.pending() == ([], set())


def test_touch_does_not_pass_stored_results_off_as_those_of_other_code(finished, tmp_path):
    folder = finished.copy(tmp_path)
    folder.change_solver("pass")
    pending = folder.pending()
    assert folder.h2grid("--touch").returncode == 0
    assert folder.pending() == pending != ([], set())
    assert contents(study(folder)) == contents(study(finished))


@pytest.mark.parametrize("saved", [lambda text: "", lambda text: text.replace(",", ";")], ids=["empty", ";"])
def test_a_summary_that_was_saved_again_is_kept_aside_and_made_again(finished, tmp_path, saved):
    folder = finished.copy(tmp_path)
    summary = study(folder) / "summary.csv"
    summary.write_text(edited := saved(summary.read_text()))
    run = folder.h2grid()
    assert run.returncode == 0, run.stderr
    assert "summary.csv was edited or is damaged" in run.stderr
    assert run.stdout == finished.run.stdout
    assert [path.read_text() for path in tmp_path.glob("results/earlier-*/results/*/summary.csv")] == [edited]


def test_a_run_with_nothing_to_do_ends_with_the_table_but_not_with_another_config_s(finished):
    run = finished.snakemake("--cores", "1")
    assert "Nothing to be done" in run.stderr
    assert run.stdout == finished.run.stdout
    assert finished.snakemake("build_network", "--cores", "1", **ONE_BUDGET).stdout == ""
