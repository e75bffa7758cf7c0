"""The search's moves, at prices that are given."""

import tracemalloc

import numpy as np
import pytest
from cases import all_technologies_case, day, random_network, two_buses

from h2grid import Parameters
from h2grid.model.instance import Instance
from h2grid.planning.choice import Choice
from h2grid.planning.search.marginal_value import marginal_value_per_eur
from h2grid.planning.search.moves import _resistances_pu, neighbours, relocations
from h2grid.planning.search.rounding import allowed, rounded
from h2grid.planning.sizing import Sized

# By hour and bus. The last bus is cut off from cheap power, which branches 1 and 2 would bring.
PRICES = np.array([[20, 20, 30], [50, 50, 300], [40, 40, 90.0]])
RATING_PRICES = [0, 300, 200, 0.0]


def rich_case(budget_eur=1e6, **changes):
    return Instance.of(*all_technologies_case(0, days=1, **changes), budget_eur)


def priced(built, capacity_pu, prices, weights=(1,), pool_prices=(), rating_prices=()):
    injections_pu = np.full(prices.shape, 0.01)
    duals = np.array(weights), prices, list(pool_prices), np.array(rating_prices)
    return Sized(
        Choice(built, 0 * capacity_pu, np.where(built, np.inf, 0)),
        capacity_pu,
        0.0,
        *duals,
        injections_pu,
        None,
    )


def plan_of(instance, built):
    capacity_pu = 2 * instance.candidates.min_pu * built
    sales_limit = [np.zeros(1)]  # It does not bind, and so has no price.
    return priced(built, capacity_pu, PRICES, pool_prices=sales_limit, rating_prices=RATING_PRICES)


def site(instance, technology, **place):
    ((field, position),) = place.items()
    return (instance.candidates.technology == technology) & (getattr(instance.candidates, field) == position)


def value_at(instance, prices, weights):
    everywhere = np.ones(len(instance.candidates), dtype=bool)
    plan = priced(~everywhere, 0.0 * everywhere, prices, weights)
    return marginal_value_per_eur(instance, plan, everywhere)


def test_a_site_is_worth_what_it_earns_at_the_prices():
    """At bus 20, wind runs only in the costly hour, and the battery buys at -50 to sell at 100."""
    lossless = {"battery_charge_efficiency": 1, "battery_discharge_efficiency": 1}
    parameters = Parameters(battery=True, storage=False, curtailment_cost_eur_per_mwh=0, **lossless)
    instance = Instance.of(two_buses(), (day(1, 0, [0.5, 0.5]),), parameters, 1e6)
    prices = instance.network.base_mva * np.array([[10, -50], [10, 100.0]])
    value = value_at(instance, prices, weights=[1])
    assert value * [1.2e6, 1.2e6, 1e6, 1e6] == pytest.approx([10, 50, 0, 150], abs=1e-2)


def test_a_site_s_own_costs_count_as_much_as_the_prices_of_their_day():
    """Only the second day is in the tail. Its 0.5 MWh are curtailed at 40, since the price is -100."""
    days = day(1, 0, 0.5, "mild", 0.9), day(1, 0, 0.5, "stormy", 0.1)
    instance = Instance.of(two_buses(), days, Parameters(storage=False, cvar_weight=1), 1e6)
    prices = instance.network.base_mva * np.array([[0, 0], [-100, -100.0]])
    assert value_at(instance, prices, weights=[0, 1]) * 1.2e6 == pytest.approx([-20, -20], abs=1e-2)


@pytest.mark.parametrize("seed", range(3))
def test_effective_resistances_are_those_of_the_dense_pseudoinverse(seed):
    network = random_network(seed, buses=6)
    branches = network.branches
    incidence = np.eye(6)[branches.from_bus] - np.eye(6)[branches.to_bus]
    z = np.linalg.pinv(incidence.T / (branches.r_pu + 1j * branches.x_pu) @ incidence).real
    found = [_resistances_pu(network)(bus) for bus in range(6)]
    assert np.array(found) == pytest.approx(np.diag(z)[:, None] + np.diag(z) - 2 * z, abs=1e-9)


def test_the_best_move_on_a_large_network_takes_no_matrix_of_buses_by_buses():
    """One such complex matrix would take 64 MB, and a vector of all sites for each move 16 MB."""
    instance = Instance.of(random_network(0, buses=2000), (day(1, 50, 1),), Parameters(), 1e6)
    built, prices = site(instance, "wind", bus=0) | site(instance, "wind", bus=1), np.full((1, 2000), 1e3)
    prices[0, 700] *= 100
    plan = priced(built, built * 0.01, prices)
    tracemalloc.start()
    moved = relocations(instance, plan)[0]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 700 in instance.candidates.bus[moved]
    assert peak_bytes < 4e6


def test_from_nothing_every_technology_is_tried_and_only_lines_that_are_full():
    instance = rich_case()
    groups = neighbours(instance, plan_of(instance, np.zeros(len(instance.candidates), dtype=bool)))
    moves = [built for group in groups for built in group]
    sites = instance.candidates
    tried = sites[np.any([built for built in moves if allowed(instance, Choice.of(sites, built))], axis=0)]
    assert set(tried.technology) == {"wind", "solar", "hydrogen", "battery", "line"}
    assert tried.branch[~tried.at_bus].tolist() == [1, 2]


def test_an_upgrade_neither_occupies_its_bus_nor_moves_with_it():
    instance = rich_case()
    lines = site(instance, "line", branch=0) | site(instance, "line", branch=2)
    moves = relocations(instance, plan_of(instance, lines | site(instance, "wind", bus=0)))
    expected = [lines | site(instance, "wind", bus=bus) for bus in (2, 1)]
    assert np.array_equal(moves, expected)


@pytest.mark.parametrize("wind_min_mw", [0.1, 0])
def test_rounding_builds_the_site_that_another_needs(wind_min_mw):
    instance = rich_case(wind_min_mw=wind_min_mw)
    built = rounded(instance, 0.2 * (site(instance, "solar", bus=1) | site(instance, "hydrogen", bus=1)))
    assert instance.candidates.technology[built].tolist() == ["wind", "solar", "hydrogen"]


@pytest.mark.parametrize(
    ("shares", "buses"),
    [
        ([3, 0.4, 0.4], [0]),
        ([3, 0.4, 0.6], [0, 2]),
        ([0.2, 0.3, 0.1], [1]),
        ([0.1, 0.2, 0.1], []),
        ([0.7, 0.6, 0.5], [0, 1]),
    ],
)
def test_rounding_gives_small_shares_of_a_site_to_the_larger_sites(shares, buses):
    instance = rich_case()
    sites = instance.candidates
    relaxed_pu = np.zeros(len(sites))
    relaxed_pu[sites.technology == "wind"] = shares
    assert sites.bus[rounded(instance, relaxed_pu * sites.min_pu)].tolist() == buses
