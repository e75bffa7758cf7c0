import pytest
from cases import day, edited, two_buses

from h2grid import Parameters
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import evaluate_plan
from h2grid.planning.search.upgrades import trim_upgrades


@pytest.mark.parametrize(
    ("peak", "given_mw", "kept_mw", "loading_pct"),
    [(0.5, 0.4, 0, 500 / 6), (0.5, 0, 0, 500 / 6), (0.62, 0.4, 0.05, 620 / 6.5), (0.7, 0.4, 0.1, 100)],
)
def test_an_upgrade_is_cut_to_what_the_peak_needs(peak, given_mw, kept_mw, loading_pct):
    """The line carries 0.6 MW, and its smallest upgrade is 0.05."""
    network = edited(two_buses(), buses={"load_q_pu": 0}, branches={"rating_pu": 0.3, "x_pu": 0.001})
    parameters = Parameters(line_upgrades=True, line_min_mw=0.05)
    instance = Instance.of(network, (day([0.1, peak], 50, 0),), parameters, 1e6)
    capacity_pu = given_mw / network.base_mva * ~instance.candidates.at_bus
    found = evaluate_plan(instance, Decisions(instance.candidates, capacity_pu))
    kept_pu, trimmed = trim_upgrades(instance, capacity_pu, found)
    assert trimmed.ratings.rating_mw.sum() == pytest.approx(kept_mw, abs=5e-3)
    assert trimmed.branches.loading_pct.max() == pytest.approx(loading_pct, abs=0.01)
    assert list(trimmed.decisions.capacity_pu) == list(kept_pu)
    assert evaluate_plan(instance, trimmed.decisions).cost_eur_per_day == pytest.approx(
        found.cost_eur_per_day
    )
