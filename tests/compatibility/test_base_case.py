"""The costs and gaps that the README and the manual give for the base case."""

import pytest

import h2grid


def base_plan(budget_eur, storage=True, **solver):
    network = h2grid.load_network("pglib:case30_ieee", power_scale=0.001)
    parameters = h2grid.Parameters(storage=storage)
    settings = h2grid.SolverSettings(**solver)
    return h2grid.plan(network, h2grid.seasonal_scenarios(), budget_eur, parameters, settings)


def test_a_million_euros_has_the_released_cost_and_bound():
    plan = base_plan(1_000_000)
    assert plan.baseline_cost_eur_per_day == pytest.approx(453.80, abs=0.005)
    assert plan.cost_eur_per_day <= 51.77 + 0.01
    assert plan.lower_bound_eur_per_day >= 46.20 - 0.1
    assert round(plan.gap_of_saving_pct, 1) <= 1.4


def test_the_papers_relaxation_leaves_the_released_gap():
    assert base_plan(1_000_000, bound="soc").gap_of_saving_pct <= 2.95


def test_without_hydrogen_the_cost_levels_off_as_released():
    assert base_plan(1_000_000, storage=False, bound="soc").cost_eur_per_day <= 172.23 + 0.01


def test_the_budget_with_the_widest_gap_has_the_released_cost_and_gap():
    """One site and two nearly tie here."""
    plan = base_plan(375_000)
    assert plan.cost_eur_per_day <= 179.24 + 0.01
    assert plan.gap_of_saving_pct <= 3.15
