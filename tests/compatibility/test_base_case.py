"""The headline figures of the README."""

import pytest

import h2grid


@pytest.mark.parametrize(("storage", "most_eur"), [(True, 52.1), (False, 172.3)])
def test_a_million_euros_lowers_the_daily_cost_as_released(storage, most_eur):
    plan = h2grid.plan(
        h2grid.load_network("pglib:case30_ieee", power_scale=0.001),
        h2grid.seasonal_scenarios(),
        1_000_000,
        h2grid.Parameters(storage=storage),
        h2grid.SolverSettings(bound="soc"),
    )
    assert plan.baseline_cost_eur_per_day == pytest.approx(453.80, abs=0.005)
    assert plan.cost_eur_per_day <= most_eur


def test_a_budget_at_which_one_site_and_two_nearly_tie_costs_as_released():
    """The loose target spares the bound, which does not change the plan."""
    network = h2grid.load_network("pglib:case30_ieee", power_scale=0.001)
    solver = h2grid.SolverSettings(target_gap_pct=50)
    plan = h2grid.plan(network, h2grid.seasonal_scenarios(), 375_000, solver=solver)
    assert plan.cost_eur_per_day <= 179.21 + 0.05
