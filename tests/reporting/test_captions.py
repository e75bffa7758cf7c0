from types import SimpleNamespace

import pytest
from jinja2 import Template
from reporting.looking import render, words
from reporting.made_up import make_run, project_config

from h2grid.common.files import PROJECT_DIR
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.tables import list_tables


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    config = project_config() | {"published_points": True}
    config["budgets_eur"].append(None)
    config["studies"].append({"name": "s", "grid": {"cvar_weight": [0, 1]}})
    return make_run(tmp_path_factory.mktemp("everything"), **config)


@pytest.mark.parametrize(("kind", "listed"), [("figure", list_figures), ("table", list_tables)])
def test_snakemakes_report_shows_the_captions_of_the_page(results, kind, listed):
    template = Template((PROJECT_DIR / "workflow" / "report" / f"{kind}.rst").read_text())
    for exhibit in listed(results):
        snakemake = SimpleNamespace(wildcards={kind: exhibit.name})
        theirs = " ".join(template.render(snakemake=snakemake).split())
        assert exhibit.caption.removesuffix(exhibit.notes.strip()).strip() in theirs
        assert not theirs.startswith("``"), f"{exhibit.name} has no caption"
        assert exhibit.caption
        assert "``" not in exhibit.caption


def test_the_tail_of_the_risk_is_called_the_costliest_days(tmp_path, network):
    study = {"name": "s", "grid": {"cvar_weight": [0, 1]}}
    text = words(render(make_run(tmp_path, studies=[study], budgets_eur=[None]), network, tmp_path))
    assert "the mean cost of the costliest 10% of days" in text
    assert "The CVaR is the mean cost of the costliest days" in text
