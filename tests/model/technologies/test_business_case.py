"""Separate parts, a buyer and the rules of supply: by hand, and against enumeration."""

from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from cases import BUSINESS, all_technologies_case, day, ratings, two_buses

import h2grid
from h2grid import H2gridError, Parameters, SolverSettings
from h2grid.model.instance import Instance
from h2grid.model.physics.ac import add_ac
from h2grid.planning.choice import Choice
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.search.rounding import allowed
from h2grid.solvers.backends import Solvers

# With no interest and a life of ten years, a price of this many EUR costs 1 EUR a day.
A_DAY = 3650
# A MWh of power makes 20 kg, which hold 0.8 MWh.
PLAIN = {
    "hydrogen_sizing": "separate",
    "hydrogen_kwh_per_kg": 40,
    "electrolyser_efficiency": 0.8,
    "hydrogen_price_eur_per_kg": 0,
    "hydrogen_demand_kg_per_hour": 10,
    "hydrogen_shortfall_eur_per_kg": 30,
    "electrolyser_capex_eur_per_mw": 200 * A_DAY,
    "tank_capex_eur_per_mwh": 10 * A_DAY,
    "lifetime_years": 10,
    "discount_rate": 0,
    "emission_tax_eur_per_t": 0,
    "curtailment_cost_eur_per_mwh": 0,
}
HALVES = np.repeat([1, 0], 12)
CHEAP_THEN_DEAR = (day(1, 100 - 80 * HALVES, 0),)
LOAD_EUR = 12 * 20 + 12 * 100


def sizes(plan):
    size = plan.ratings.rating_mw.fillna(plan.ratings.energy_mwh.astype(float))
    return size.groupby(plan.ratings.technology).sum().to_dict()


@pytest.fixture(scope="module")
def buyer_on_the_grid():
    more = {"electrolyser_fixed_om_pct": 2, "electrolyser_variable_om_eur_per_mwh": 5}
    return Parameters(**PLAIN, **more, electrolysis_supply="grid", candidate_buses=[20])


@pytest.mark.parametrize("in_order", [False, True])
def test_a_buyer_is_served_from_the_cheap_half_of_the_day(buyer_on_the_grid, in_order):
    """240 kg take 12 MWh, so 1 MW in the cheap half, and a tank for the 120 kg (4.8 MWh) of the dear half.

    A day costs 200 for the electrolyser, 48 for the tank, 40 + 60 for O&M and 240 for power: 588, or 2.45 a
    kg. Running all day at 0.5 MW would save 168 of that, and pay 480 more for power.
    """
    start = np.datetime64("2021-01-01T00") if in_order else None
    plan = h2grid.plan(two_buses(), (replace(CHEAP_THEN_DEAR[0], start_utc=start),), None, buyer_on_the_grid)
    assert sizes(plan) == pytest.approx({"electrolyser": 1, "tank": 4.8}, rel=1e-4)
    assert plan.baseline_cost_eur_per_day == pytest.approx(LOAD_EUR + 240 * 30)
    assert plan.objective_eur_per_day == pytest.approx(LOAD_EUR + 588, abs=0.02)
    assert plan.within_target
    saving_eur = 240 * 30 - 340
    expected = {
        "hydrogen_cost_eur_per_kg": 2.45,
        "electrolyser_capital_cost_eur_per_kg": 200 / 240,
        "tank_capital_cost_eur_per_kg": 48 / 240,
        "om_cost_eur_per_kg": 100 / 240,
        "power_cost_eur_per_kg": 1,
        "npv_eur": (saving_eur - 248) * A_DAY,
        "payback_years": 248 * 10 / saving_eur,
        "emissions_avoided_t_per_day": -6,
        "electrolyser_full_load_hours": 4380,
        "hydrogen_made_kg_per_day": 240,
        "matched_share_pct": 0,
    }
    assert {name: plan.business_case[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert plan.business_case["hydrogen_shortfall_kg_per_day"] == pytest.approx(0, abs=1e-2)
    assert (
        plan.business_case["fuel_cell_full_load_hours"] is plan.business_case["wind_full_load_hours"] is None
    )


def test_matched_electrolysis_stands_apart_from_the_wind_and_runs_only_with_it():
    """The wind blows at bus 10 in the dear half. There the plan needs 1 MW of it, and the same parts."""
    windy = replace(CHEAP_THEN_DEAR[0], wind_factor_by_bus={10: 1.0 - HALVES})
    given = PLAIN | {"wind_capex_eur_per_mw": 1500 * A_DAY, "initial_stock": "cyclic"}
    matched = Parameters(**given, electrolysis_supply="matched")
    plan = h2grid.plan(two_buses(), (windy,), None, matched)
    assert sizes(plan) == pytest.approx({"wind": 1, "electrolyser": 1, "tank": 4.8}, rel=1e-4)
    assert plan.objective_eur_per_day == pytest.approx(LOAD_EUR + 1500 + 248, abs=0.05)
    # The wind could have replaced power at 100 EUR/MWh.
    assert plan.business_case["hydrogen_cost_eur_per_kg"] == pytest.approx((248 + 1200) / 240, rel=1e-4)
    assert plan.business_case["matched_share_pct"] == pytest.approx(100)

    rows = [(10, "wind", 1, None), (20, "electrolyser", 1, None), (20, "tank", None, 4.8)]
    apart = pd.DataFrame(rows, columns=["bus", "technology", "rating_mw", "energy_mwh"])
    costs = {
        rule: h2grid.evaluate(two_buses(), (windy,), apart, Parameters(**given, electrolysis_supply=rule))
        for rule in ("own_bus", "matched", "grid")
    }
    assert {rule: found.cost_eur_per_day - LOAD_EUR for rule, found in costs.items()} == pytest.approx(
        {"own_bus": 240 * 30 - 1200, "matched": 0, "grid": 240 - 1200}, abs=0.02
    )


@pytest.mark.parametrize(
    ("changes", "of_the_day", "cost_eur"),
    [
        ({}, {}, 12 * 20 - 60 * 3 + 60 * 30),
        ({}, {"hydrogen_sales_limit_kg": 0}, 9 * 20 + 60 * 30),
        ({}, {"hydrogen_sales_limit_kg": 20}, 10 * 20 - 20 * 3 + 60 * 30),
        ({"hydrogen_demand_kg_per_hour": [5] * 12 + [0] * 12}, {}, 12 * 20 - 180 * 3),
        ({}, {"hydrogen_demand_kg_per_hour": 25.0 * HALVES}, 12 * 20 + 60 * 30),
    ],
)
def test_what_the_buyer_leaves_goes_to_the_market(changes, of_the_day, cost_eur):
    """1 MW makes 20 kg an hour in the cheap half. The tank carries 60 kg into the other, with no power."""
    given = (
        PLAIN | {"electrolysis_supply": "grid", "hydrogen_price_eur_per_kg": 3, "tank_hours": 2.4} | changes
    )
    days = (replace(day(0, 1000 - 980 * HALVES, 0), **of_the_day),)
    found = h2grid.evaluate(two_buses(), days, ratings(hydrogen_mw={20: 1}), Parameters(**given))
    assert found.cost_eur_per_day == pytest.approx(cost_eur, abs=0.02)


@pytest.mark.parametrize("shortfall_eur_per_kg", [30, 1000])
def test_a_plan_holds_no_trace_of_a_part_however_dear_a_shortfall_is(shortfall_eur_per_kg):
    given = PLAIN | {"hydrogen_shortfall_eur_per_kg": shortfall_eur_per_kg, "candidate_buses": [20]}
    plan = h2grid.plan(two_buses(), CHEAP_THEN_DEAR, None, Parameters(**given, electrolysis_supply="grid"))
    assert sizes(plan) == pytest.approx({"electrolyser": 1, "tank": 4.8}, rel=1e-3)
    assert plan.target_gap_eur_per_day == pytest.approx(1e-3 * (LOAD_EUR + 240 * 0.05 * 60))


def test_a_year_outside_the_tail_does_not_spoil_the_bound(buyer_on_the_grid):
    hours, start = np.arange(30), np.datetime64("2021-01-01T00")
    years = tuple(
        replace(day(1, price * (1 + hours % 7), 0.5, name, 0.5), start_utc=start)
        for name, price in (("cheap", 10), ("dear", 20))
    )
    parameters = buyer_on_the_grid.model_copy(update={"cvar_weight": 1, "hydrogen_shortfall_eur_per_kg": 100})
    plan = h2grid.plan(two_buses(), years, 1e6, parameters)
    assert plan.gap_of_saving_pct < 0.1


def test_a_buyer_goes_short_where_the_market_pays_more():
    prices = {
        "hydrogen_price_eur_per_kg": 8,
        "hydrogen_shortfall_eur_per_kg": 6,
        "electrolysis_supply": "grid",
    }
    plan = h2grid.plan(two_buses(), CHEAP_THEN_DEAR, 1e6, Parameters(**PLAIN | prices))
    assert plan.business_case["hydrogen_made_kg_per_day"] > 240
    assert plan.business_case["hydrogen_shortfall_kg_per_day"] == pytest.approx(240, abs=0.01)


def test_a_buyer_goes_short_also_where_hydrogen_may_not_be_built():
    plan = h2grid.plan(two_buses(), CHEAP_THEN_DEAR, 1e6, Parameters(**PLAIN, storage=False))
    assert plan.cost_eur_per_day == pytest.approx(LOAD_EUR + 240 * 30)
    known = {name: value for name, value in plan.business_case.items() if value}
    assert known == pytest.approx({"hydrogen_shortfall_kg_per_day": 240})


@pytest.mark.parametrize(("om_pct", "wind_mw"), [(1, 2), (6, 0)])
def test_fixed_om_counts_under_a_budget(om_pct, wind_mw):
    """A MW of wind costs 365,000 EUR, and so 10 EUR a day for each percent. It saves 0.5 x (100 - 4)."""
    given = {"wind_capex_eur_per_mw": 365e3, "wind_fixed_om_pct": om_pct, "wind_variable_om_eur_per_mwh": 4}
    parameters = Parameters(**given, storage=False, emission_tax_eur_per_t=0)
    plan = h2grid.plan(two_buses(), (day(1, 100, 0.5),), 1e6, parameters)
    assert plan.ratings.rating_mw.sum() == pytest.approx(wind_mw, abs=1e-3)
    assert plan.objective_eur_per_day == pytest.approx(100 - wind_mw * (48 - 10 * om_pct), abs=0.01)


def test_an_upgrade_pays_om_only_for_the_size_that_it_keeps():
    network, days, parameters = all_technologies_case(BUSINESS, days=1, line_fixed_om_pct=1e-3)
    plan = h2grid.plan(network, days, 3e6, parameters, SolverSettings(bound="soc", target_gap_pct=50))
    assert plan.invested_eur["line"] > 0
    om_eur = plan.components_eur_per_day["fixed_om_cost"]
    assert om_eur == pytest.approx(parameters.daily_fixed_om_eur(plan.invested_eur), rel=1e-9)
    assert plan.cost_eur_per_day == pytest.approx(sum(plan.components_eur_per_day.values()))


def enumerated_optimum(network, days, parameters, budget_eur):
    instance, costs = Instance.of(network, days, parameters, budget_eur), []
    sites, form = instance.candidates, ExtensiveForm(instance, add_ac)
    # A part with no smallest size may as well stand wherever its electrolyser does.
    deciding = np.flatnonzero(sites.min_pu)
    for choice in product([False, True], repeat=len(deciding)):
        built = np.isin(np.arange(len(sites)), deciding[list(choice)])
        built |= (sites.min_pu == 0) & np.isin(
            sites.bus, sites.bus[built & (sites.technology == "electrolyser")]
        )
        choice = Choice.of(instance.candidates, built)
        if allowed(instance, choice):
            found = Solvers().nonlinear(form.with_sites(choice))
            assert found.violation < 1e-6
            costs.append(found.objective)
    return min(costs)


def test_more_freedom_never_costs_more_and_the_plan_finds_each_optimum():
    network, (first,), _ = all_technologies_case(3, buses=2, days=1)
    wind = np.array([0.9, 0.2, 0.0])
    days = (day(first.load_factor, [20, 60, 300], wind),)
    # At their default prices, the parts of the default bundle cost what it does.
    given = {"hydrogen_demand_kg_per_hour": 1.2, "curtailment_cost_eur_per_mwh": 0, "wind_max_mw": 0.1}
    make = partial(Parameters, **given)
    costs = {}
    for sizing, supply in product(("bundled", "separate"), ("own_bus", "matched", "grid")):
        parameters = make(hydrogen_sizing=sizing, electrolysis_supply=supply)
        costs[sizing, supply] = enumerated_optimum(network, days, parameters, 400e3)
        plan = h2grid.plan(network, days, 400e3, parameters, SolverSettings(bound="soc"))
        assert plan.cost_eur_per_day == pytest.approx(costs[sizing, supply], abs=0.01)
    for sizing in ("bundled", "separate"):
        assert all(b <= a + 1e-3 for a, b in pairwise(cost for key, cost in costs.items() if sizing in key))
        assert costs[sizing, "grid"] < costs[sizing, "own_bus"] - 0.1
    for supply in ("own_bus", "matched", "grid"):
        assert costs["separate", supply] < costs["bundled", supply] - 0.1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"hydrogen_demand_kg_per_hour": "buyer.csv"}, "path of a series as data.hydrogen_demand"),
        ({"hydrogen_demand_kg_per_hour": [1, -1]}, "at least 0"),
        ({"hydrogen_demand_kg_per_hour": []}, "or a list"),
        ({"hydrogen_demand_kg_per_hour": True}, "should be a number"),
        ({"hydrogen_demand_kg_per_hour": [1, 2]}, "has 2 values, but a day of scenario 'day' has 24"),
        ({"tank_min_mwh": 2, "tank_max_mwh": 1}, r"tank_max_mwh \(1\) is below tank_min_mwh"),
        ({"costs": 2040}, "'paper', 2025 or 2030"),
    ],
)
def test_an_impossible_setting_is_refused_with_its_cause(changes, cause):
    with pytest.raises(H2gridError, match=cause):
        h2grid.plan(two_buses(), CHEAP_THEN_DEAR, 1e6, Parameters(**changes))


def test_a_tank_in_mw_is_refused():
    with pytest.raises(H2gridError, match="a tank needs its size as energy_mwh"):
        h2grid.evaluate(two_buses(), CHEAP_THEN_DEAR, [{"bus": 20, "technology": "tank", "rating_mw": 1}])
