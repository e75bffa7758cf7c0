"""The reporting rules on real cells, through the real snakemake."""

import json
import subprocess
import sys

import pytest
import yaml
from reporting.made_up import LABELS
from workflow.folders import Folder

from h2grid.common.files import PROJECT_DIR, checksum

DAY = (
    "scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor\nd,1,0,0.3,30,1\nd,1,1,0.9,120,0.1\n"
)
pytestmark = pytest.mark.xdist_group("report")
STUDIES = [{"name": "kept"}, {"name": "{cell} *a*", "settings": [{"label": LABELS[0]}]}]


def snakemake(folder, *arguments, studies=STUDIES):
    config = {
        "name": "tiny",
        "network": {"source": "pglib:case5_pjm"},
        "scenarios": {"method": "table", "path": "days.csv"},
        "budgets_eur": [300_000],
        "studies": studies,
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        PROJECT_DIR / "Snakefile",
        "--configfile",
        "config.yaml",
    ]
    done = subprocess.run([*command, "--cores", "1", *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "days.csv").write_text(DAY)
    snakemake(folder)
    return folder


def drawn_and_tabled(results):
    return {path.relative_to(results).as_posix() for path in results.glob("[!.]*/[!.]*")}


def test_provenance_leads_from_every_output_to_the_raw_file(folder):
    provenance = json.loads((folder / "results/tiny/provenance.json").read_bytes())
    assert {name for name in provenance["outputs"] if "/" in name} == drawn_and_tabled(
        folder / "results/tiny"
    )
    for cells in provenance["outputs"].values():
        (cell,) = (provenance["cells"][cell] for cell in cells)
        assert (folder / cell["record"]).is_file()
        scenarios = provenance["inputs"][cell["inputs"]["scenarios"]]
        assert scenarios["sha256"] == checksum(folder / "results/tiny/scenarios.csv")
        assert scenarios["origin"]["files"][0]["sha256"] == checksum(folder / "days.csv")


def test_snakemakes_own_report_has_captions_and_keeps_labels_as_text(folder):
    snakemake(folder, "--report", "snakemake.html")
    report = (folder / "snakemake.html").read_text(encoding="utf-8")
    assert "The hourly dispatch of the plan" in report
    assert "saves most after its capital cost" in report
    assert "<img src=x" not in report
    page = (folder / "results/tiny/report.html").read_text(encoding="utf-8")
    shared = "Supply exceeds the load by what is stored"
    assert shared in report
    assert shared in page


def test_a_removed_study_leaves_no_figure_and_solves_nothing(folder):
    assert "Nothing to be done" in snakemake(folder, "--dry-run")
    assert "solve_cell" not in snakemake(folder, studies=STUDIES[:1])
    figures = {name for name in drawn_and_tabled(folder / "results/tiny") if name.endswith(".png")}
    assert figures == {"figures/study_kept.png", "figures/dispatch.png"}


def test_a_baseline_that_only_the_report_needs_is_no_cell_but_gives_the_grid_before(tmp_path):
    folder = Folder.new(tmp_path)
    run = folder.h2grid(budgets_eur=[400000], studies=[{"name": "a"}])
    assert run.returncode == 0, run.stderr
    assert list(folder.records()) == list(folder.table("summary.csv").cell)
    assert len(list(tmp_path.glob("results/baselines/*/branches.csv"))) == 1
    page = next(tmp_path.glob("results/*/report.html"))
    assert "What changes in the grid?" in page.read_text(encoding="utf-8")
    assert run.stdout.rstrip().endswith(page.with_name("answer.txt").read_text(encoding="utf-8").rstrip())
