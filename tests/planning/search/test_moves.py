"""The search's moves, at prices that are given."""

import numpy as np
import pytest
from cases import day, rich_question, two_buses

from h2grid import Parameters
from h2grid.model.instance import Case
from h2grid.planning.search.marginal_value import worth_per_euro
from h2grid.planning.search.moves import allowed, relocations, resizings, rounded
from h2grid.planning.sizing import Sized

# By hour and bus. The last bus is cut off from cheap power, which branches 1 and 2 would bring.
PRICES = np.array([[20, 20, 30], [50, 50, 300], [40, 40, 90.0]])


def rich_case(budget_eur=1e6, **changes):
    return Case.of(*rich_question(0, days=1, **changes), budget_eur)


def plan_of(case, built):
    ratings_pu = 2 * case.sites.min_pu * built
    return Sized(built, ratings_pu, 0.0, PRICES, np.full(PRICES.shape, 0.01), [])


def site(case, technology, **place):
    ((field, position),) = place.items()
    return (case.sites.technology == technology) & (getattr(case.sites, field) == position)


def test_a_site_is_worth_what_it_earns_at_the_prices():
    """At bus 20, wind runs only in the dear hour, and the battery buys at -50 to sell at 100."""
    lossless = {"battery_charge_efficiency": 1, "battery_discharge_efficiency": 1}
    parameters = Parameters(battery=True, storage=False, curtailment_cost_eur_per_mwh=0, **lossless)
    case = Case.of(two_buses(), (day(1, 0, [0.5, 0.5]),), parameters, 1e6)
    prices = case.network.base_mva * np.array([[10, -50], [10, 100.0]])
    worth = worth_per_euro(case, prices, np.ones(4, dtype=bool))
    assert worth * [1.2e6, 1.2e6, 1e6, 1e6] == pytest.approx([10, 50, 0, 150], abs=1e-2)


def test_from_nothing_every_technology_is_tried_and_only_lines_that_separate_prices():
    case = rich_case()
    moves = resizings(case, plan_of(case, np.zeros(len(case.sites), dtype=bool)))
    tried = case.sites[np.any([built for built in moves if allowed(case, built)], axis=0)]
    assert set(tried.technology) == {"wind", "solar", "hydrogen", "battery", "line"}
    assert tried.branch[~tried.at_bus].tolist() == [1, 2]


def test_an_upgrade_neither_occupies_its_bus_nor_moves_with_it():
    case = rich_case()
    lines = site(case, "line", branch=0) | site(case, "line", branch=2)
    moves = relocations(case, plan_of(case, lines | site(case, "wind", bus=0)))
    expected = [lines | site(case, "wind", bus=bus) for bus in (2, 1)]
    assert np.array_equal([built for _, built in moves], expected)


@pytest.mark.parametrize(("wind_min_mw", "names"), [(0.1, ["solar"]), (0, ["wind", "solar", "hydrogen"])])
def test_rounding_builds_a_host_only_if_it_has_no_smallest_size(wind_min_mw, names):
    case = rich_case(wind_min_mw=wind_min_mw)
    built = rounded(case, 0.2 * (site(case, "solar", bus=1) | site(case, "hydrogen", bus=1)))
    assert case.sites.technology[built].tolist() == names
