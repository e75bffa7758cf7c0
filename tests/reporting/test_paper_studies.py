"""The paper's studies have one source, config/config.yaml, which a user may have edited."""

import pytest
import yaml
from reporting.looking import tables
from reporting.made_up import make_run, project_config

from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.paper import experiments
from h2grid.reporting.paper.claims import check_claims


@pytest.fixture
def config_file(tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "CONFIG_FILE", tmp_path / "config.yaml")
    return tmp_path / "config.yaml"


def edited(name, **changes):
    return [study | changes if study["name"] == name else study for study in project_config()["studies"]]


def test_a_missing_study_takes_only_its_own_outputs_with_it(paper_run, config_file):
    studies = [study for study in project_config()["studies"] if study["name"] != "curtailment_cost"]
    config_file.write_text(yaml.safe_dump({"studies": studies}))
    figures = {chart.name for chart in list_figures(paper_run)}
    assert {"figure_1_hydrogen_market", "study_curtailment_cost", "figure_3_emission_tax"} <= figures
    assert list(tables(paper_run)) == ["best_budgets", "locations_hydrogen_market", "ac_against_dc", "claims"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "studies:",
        "studies: [",
        "studies: [7]",
        "studies: [{name: dc_comparison, grid: {formulation: [x]}}]",
    ],
)
def test_a_spoilt_file_leaves_the_reports_of_any_study(paper_run, config_file, text):
    config_file.write_text(text)
    assert list(tables(paper_run)) == ["best_budgets"]
    assert not [chart.name for chart in list_figures(paper_run) if chart.name.startswith("figure_")]


def test_other_levels_in_the_file_are_not_taken_for_the_papers(tmp_path, config_file):
    studies = edited("emission_tax", grid={"emission_tax_eur_per_t": [0, 500]})
    config_file.write_text(yaml.safe_dump({"studies": studies}))
    results = make_run(tmp_path, studies=studies, published_points=True)
    assert "study_emission_tax" in [chart.name for chart in list_figures(results)]
    assert not {"mean_gap", "emission_tax_saving"} & {claim.key for claim in check_claims(results)}
    assert set(tables(results)["published_points"].query("study == 'emission_tax'").setting) == {"0"}


def test_the_order_in_the_file_does_not_swap_ac_and_dc(paper_run, config_file):
    config_file.write_text(
        yaml.safe_dump({"studies": edited("dc_comparison", grid={"formulation": ["dc", "ac"]})})
    )
    assert (tables(paper_run)["ac_against_dc"].saved_pct > 0).all()
