"""What generators pay under each rule, by hand. The load is 1 MW, and the market price 100 EUR/MWh."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cases import day, ratings, table, two_buses

import h2grid
from h2grid.model.generator_costs import cost_fault
from h2grid.network.network import CostKinks, Generators
from h2grid.starting.fitting import generator_costs

FREE_UNITS = Path(__file__).with_name("free_units_multiply_price.json")


def grid_and_unit(**columns):
    columns = {"is_external_grid": [True, False], "p_max_pu": [2, 0.2], "p_min_pu": [-2, 0]} | columns
    return replace(two_buses(), generators=table(Generators, ("grid", "unit"), bus=[0, 1], **columns))


def cost_eur(network, rule, price=100):
    parameters = h2grid.Parameters(generator_costs=rule, emission_tax_eur_per_t=0)
    return h2grid.evaluate(network, (day(1, price, 0),), ratings(), parameters).cost_eur_per_day


def quietly(source):
    with warnings.catch_warnings(action="ignore"):
        return h2grid.load_network(source)


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize(
    ("rule", "price", "expected_eur"),
    [
        ("paper", 100, 0.6 * 150 + 0.4 * 50),
        ("market", 100, 100),
        ("own", 100, 0.6 * 100 + 0.4 * 10),
        ("own", 5, 5),
        ("own", -20, -20),
    ],
)
def test_a_grid_and_a_cheap_unit(rule, price, expected_eur):
    assert cost_eur(grid_and_unit(cost_linear=[30, 10]), rule, price) == pytest.approx(expected_eur, abs=1e-3)


def test_under_own_a_unit_keeps_its_curve_and_a_grid_loses_its():
    """The unit's marginal cost is 20 + 400 p, and 40 more above 0.05 per unit. It is 100 at 0.1."""
    kinks = CostKinks(np.array([0, 1]), np.array([0.1, 0.05]), np.array([500, 40]))
    network = replace(grid_and_unit(cost_linear=[30, 20], cost_quadratic=[900, 200]), cost_kinks=kinks)
    unit_eur = 2 * (20 * 0.1 + 200 * 0.1**2 + 40 * 0.05)
    assert cost_eur(network, "own") == pytest.approx(0.8 * 100 + unit_eur, abs=1e-3)
    assert cost_eur(network, "market") == pytest.approx(100, abs=1e-3)


def test_small_free_units_multiply_the_price_only_under_the_papers_rule_which_says_so():
    """By pandapower's power flow, 1.997 MW are imported beside 0.004 MW from the units."""
    network = quietly(FREE_UNITS)
    with pytest.warns(UserWarning, match=r"generator_costs: paper.*ext_grid 0: 5 times"):
        assert cost_eur(network, "paper") == pytest.approx(998.50, abs=0.01)
    with warnings.catch_warnings(action="error"):
        assert cost_eur(network, "market") == pytest.approx(200.10, abs=0.01)
        assert cost_eur(network, "own") == pytest.approx(199.70, abs=0.01)


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ({"cost_linear": [0, 50]}, "(grid: free)"),
        ({"cost_linear": [20, 180]}, "(grid: 0.2 times)"),
        ({"cost_linear": [20, 0]}, "(grid: 2 times)"),
        # The unit's share of the load is 1/7 per unit.
        ({"cost_linear": 1, "cost_quadratic": [0, 70]}, "(unit: 21 times)"),
        ({"cost_linear": [1, 99], "is_external_grid": False}, "(grid: 0.02 times)"),
    ],
)
def test_the_papers_rule_names_who_is_far_from_the_market(columns, named):
    network = grid_and_unit(**columns)
    assert named in cost_fault(network, "paper")
    assert cost_fault(network, "market") is None


@pytest.mark.parametrize(
    ("source", "is_faulty", "rule"),
    [
        ("pglib:case30_ieee", False, "paper"),
        ("pglib:case14_ieee", False, "paper"),
        ("pandapower:case33bw", False, "market"),
        ("pandapower:create_cigre_network_mv", False, "market"),
        ("pandapower:case39", True, "market"),
        ("pandapower:iceland", True, "market"),
    ],
)
def test_init_takes_the_papers_rule_only_where_it_suits(source, is_faulty, rule):
    network = quietly(source)
    assert (bool(cost_fault(network, "paper")), generator_costs(network)) == (is_faulty, rule)


def test_init_lets_units_with_costs_compete_with_the_external_grid():
    assert generator_costs(grid_and_unit(cost_linear=[0, 250])) == "own"
    assert generator_costs(quietly(FREE_UNITS)) == "own"


@pytest.mark.parametrize("cost", [0, 1, -1])
def test_a_large_unit_with_a_token_cost_is_not_taken_for_free_in_silence(cost):
    """Another unit with a real cost does not hide it."""
    columns = {"is_external_grid": [True, False, False], "p_max_pu": [2, 0.2, 0.01], "bus": [0, 1, 1]}
    units = table(Generators, ("grid", "unit", "diesel"), cost_linear=[1, cost, 250], **columns)
    network = replace(two_buses(), generators=units)
    assert "(unit), so under generator_costs: own their power is free" in cost_fault(network, "own")
    assert generator_costs(network) == "market"


def test_wind_may_be_free_and_init_alone_doubts_a_low_cost():
    assert cost_fault(grid_and_unit(cost_linear=[50, 0], follows=("", "wind")), "own") is None
    network = grid_and_unit(cost_linear=10)
    assert (cost_fault(network, "own"), generator_costs(network)) == (None, "market")


@pytest.mark.parametrize("most_pu", [2, np.inf])
def test_a_substation_that_cannot_export_is_held_to_the_market_price_too(most_pu):
    columns = {"is_external_grid": False, "p_min_pu": 0, "p_max_pu": [most_pu, 0.001]}
    network = grid_and_unit(cost_linear=[20, 0], **columns)
    assert "(grid: 2 times)" in cost_fault(network, "paper")
    assert generator_costs(network) == "market"
