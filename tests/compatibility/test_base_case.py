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
