import pytest
from cases import day, edited, two_buses

from h2grid import Parameters
from h2grid.planning.case import Case
from h2grid.planning.evaluation import evaluate_plan
from h2grid.planning.upgrades import without_idle_upgrades
from h2grid.solvers.screen import Screen


@pytest.mark.parametrize(("peak", "built", "loading_pct"), [(0.5, [], 500 / 6), (0.7, ["line"], 70)])
def test_an_upgrade_stays_only_if_some_hour_needs_it(peak, built, loading_pct):
    """The line's 0.6 MW are raised to 1 MW."""
    network = edited(two_buses(), buses={"load_q_pu": 0}, branches={"rating_pu": 0.3, "x_pu": 0.001})
    case = Case.of(network, (day([0.1, peak], 50, 0),), Parameters(line_upgrades=True), 1e6)
    ratings_pu = 0.2 * ~case.sites.at_bus
    found = evaluate_plan(case, ratings_pu, Screen())
    kept_pu, trimmed = without_idle_upgrades(case, ratings_pu, found)
    assert trimmed.ratings.technology.tolist() == built
    assert trimmed.branches.loading_pct.max() == pytest.approx(loading_pct, abs=0.01)
    assert evaluate_plan(case, kept_pu, Screen()).cost_eur_per_day == pytest.approx(found.cost_eur_per_day)
