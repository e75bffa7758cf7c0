import runpy

import pytest
from reporting.made_up import project_config

from h2grid import seasonal_scenarios
from h2grid.common.files import PROJECT_DIR
from h2grid.scenarios.table import read_scenarios
from h2grid.studies.schema import Config

EXAMPLES = PROJECT_DIR / "config" / "examples"


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("tank_size", 3),
        ("hydrogen_economics", 9),
        ("technologies", 5),
        ("risk", 4),
        ("simbench", 1),
        ("hydrogen_feeder", 3),
        ("own_terms", 3),
        ("grid_options", 6),
        ("developer", 3),
    ],
)
def test_the_examples_are_valid(name, settings):
    assert len(Config.parse(project_config() | project_config(f"examples/{name}")).settings()) == settings


def test_the_risk_days_are_what_their_script_writes(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["", str(tmp_path / "days.csv")])
    runpy.run_path(str(EXAMPLES / "risk_days.py"))
    assert (tmp_path / "days.csv").read_text() == (EXAMPLES / "risk_days.csv").read_text()


@pytest.mark.parametrize("series", ["load_factor", "price_eur_per_mwh", "wind_factor"])
def test_the_risk_days_keep_the_means_of_the_seasons(series):
    split, seasons = (
        sum(day.probability * getattr(day, series).mean() for day in days)
        for days in (read_scenarios(EXAMPLES / "risk_days.csv"), seasonal_scenarios())
    )
    assert split == pytest.approx(seasons, rel=1e-4)
