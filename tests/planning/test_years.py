"""Plans on hours in order, with storage carried."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from cases import (
    OPERATOR,
    all_technologies_case,
    day,
    edited,
    random_network,
    random_parameters,
    ratings,
    two_buses,
)
from model.pyomo.test_full import CLOSE_EUR, solved, with_plan

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.config import limits
from h2grid.errors import InputError
from h2grid.model.capacities import ratings_table
from h2grid.model.instance import Instance
from h2grid.model.pyomo.full import full_model
from h2grid.planning.bounds import lagrangian, proof
from h2grid.planning.choice import Choice
from h2grid.planning.search import relaxed_siting
from h2grid.planning.sizing import SIZING, Sizer
from h2grid.solvers.backends import Solvers

START = np.datetime64("2021-03-01T00")


@pytest.fixture(autouse=True)
def proven_as_a_whole_year_is(monkeypatch):
    monkeypatch.setattr(proof, "LARGEST_PROGRAMME", 0)
    monkeypatch.setattr(proof, "LONGEST_FOR_CONES", 0)


def in_order(scenario):
    return replace(scenario, start_utc=START)


def random_year(seed, hours, name="year", probability=1.0):
    rng = np.random.default_rng([seed, hours])
    wind = (np.sin(np.arange(hours) / 7 + seed) + rng.uniform(0, 0.5, hours)).clip(0, 1)
    return in_order(day(rng.uniform(0.4, 1, hours), rng.uniform(-10, 200, hours), wind, name, probability))


def test_the_tank_fills_on_the_first_day_and_empties_on_the_third():
    """The load is 1 MW. Wind blows on the first day, and power costs 20, 50 and 300 EUR/MWh."""
    days = (in_order(day(1, np.repeat([20, 50, 300], 24), np.repeat([1, 0, 0], 24))),)
    sizes = {"wind_max_mw": 2, "hydrogen_max_mw": 1, "tank_hours": 16.8, "fuel_cell_ratio": 1}
    parameters = Parameters(
        candidate_buses=[20], hydrogen_price_eur_per_kg=0, emission_tax_eur_per_t=0, **sizes
    )
    plan = h2grid.plan(two_buses(), days, 4e6, parameters)
    assert list(plan.ratings.rating_mw) == pytest.approx([2, 1], abs=1e-3)
    # 24 MWh of surplus make 16.8 of hydrogen, which give 8.4 of power.
    assert plan.baseline_cost_eur_per_day == pytest.approx(24 * (20 + 50 + 300) / 3)
    assert plan.cost_eur_per_day == pytest.approx((24 * 50 + (24 - 8.4) * 300) / 3, rel=1e-5)
    assert plan.cost_eur_per_day - 1 < plan.lower_bound_eur_per_day <= plan.cost_eur_per_day
    site = plan.buses[plan.buses.bus == 20].set_index("hour")
    assert list(site.hydrogen_stock_mwh[[11, 23, 47, 71]]) == pytest.approx([8.4, 16.8, 16.8, 0], abs=1e-2)
    assert list(site.marginal_cost_eur_per_mwh[[30, 60]]) == pytest.approx([50, 300], abs=1e-2)
    assert site.time_utc[49] == pd.Timestamp("2021-03-03 01:00Z")


def test_ramps_link_the_days():
    days = (in_order(day(np.repeat([0, 1], 24), 10, 0)),)
    found = h2grid.evaluate(
        two_buses(), days, ratings(), Parameters(ramp_limit=0.1, emission_tax_eur_per_t=0)
    )
    assert list(found.generators.p_mw[23:27]) == pytest.approx([0, 0.4, 0.8, 1], abs=1e-5)


@pytest.mark.parametrize("limit_kg", [None, 0, 3])
def test_the_statement_costs_a_dispatch_the_same(limit_kg):
    network, parameters = (
        random_network(1, 3),
        random_parameters(0).model_copy(update={"tank_hours": 12, "battery": True}),
    )
    years = (replace(random_year(0, 30), hydrogen_sales_limit_kg=limit_kg, hydrogen_price_eur_per_kg=4),)
    bus = int(network.buses.id[-1])
    plan = ratings({bus: 0.4}, {bus: 0.08}, battery_mw={bus: 0.05})
    found = h2grid.evaluate(network, years, plan, parameters)
    model = with_plan(full_model(network, years, 1e6, parameters, "ac"), plan)
    for hour, buses in found.buses.groupby("hour"):
        for i, row in enumerate(buses.itertuples()):
            model.day["year"].hour[hour].v[i].fix(row.voltage_pu)
            model.day["year"].hour[hour].theta[i].fix(np.radians(row.angle_deg))
    assert found.cost_eur_per_day == pytest.approx(solved(model).incumbent_objective, abs=CLOSE_EUR)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_lies_below_the_best_of_all_sitings(seed, monkeypatch):
    # The year is offered one place at a time, so the bound must cover the others by their prices.
    monkeypatch.setattr(relaxed_siting, "MOST_PLACES", 1)
    monkeypatch.setattr(relaxed_siting, "LONG_BUS_HOURS", 0)
    monkeypatch.setattr(relaxed_siting, "STAND_IN_DAYS", 1)
    asked = random_network(seed, 3), (random_year(seed, 50),)
    parameters = random_parameters(seed)
    plan, instance = h2grid.plan(*asked, 350e3, parameters), Instance.of(*asked, parameters, 350e3)
    sizer, sites, costs = Sizer(instance, Solvers()), instance.candidates, []
    for built in map(np.array, product([False, True], repeat=len(sites))):
        if (built[3:] <= built[:3]).all() and sites.capex_eur_per_pu @ (sites.min_pu * built) <= 350e3:
            costs.append(sizer.size(Choice.of(sites, built), SIZING).cost)
    assert len(costs) > 10
    assert plan.lower_bound_eur_per_day <= min(costs)
    assert plan.cost_eur_per_day <= min(costs) + 0.002 * plan.baseline_cost_eur_per_day


@pytest.mark.parametrize(("seed", "cvar_weight"), [(0, 0), (1, 0.5), (OPERATOR, 1), (OPERATOR + 1, 0)])
def test_the_cut_holds_at_other_plans_of_every_technology(seed, cvar_weight, monkeypatch):
    network, days, parameters = all_technologies_case(seed, hours=6, cvar_weight=cvar_weight, cvar_level=0.5)
    years, cuts = (in_order(days[0]), in_order(days[1]).during(0, 5)), []
    least = lagrangian._least_over_plans
    monkeypatch.setattr(
        lagrangian, "_least_over_plans", lambda *given: cuts.append(given[1]) or least(*given)
    )
    best, instance = (
        h2grid.plan(network, years, 400e3, parameters),
        Instance.of(network, years, parameters, 400e3),
    )
    sites, rng = instance.candidates, np.random.default_rng(seed)
    assert best.gap_of_baseline_pct < 25
    for _ in range(5):
        capacity_pu = sites.max_pu * rng.dirichlet(np.full(len(sites), 0.3))
        cost = h2grid.evaluate(
            network, years, ratings_table(network, parameters, sites, capacity_pu), parameters
        ).days.cost_eur
        assert cuts[0].at(capacity_pu) <= instance.objective_eur(cost, capacity_pu) + 1e-3


def test_one_plan_serves_years_of_different_lengths_and_the_cvar_is_the_worse_year():
    years = random_year(0, 48, "short", 0.5), random_year(1, 72, "long", 0.5)
    network, parameters = random_network(0, 3), Parameters(cvar_weight=1, cvar_level=0.5)
    plan = h2grid.plan(network, years, 300e3, parameters)
    alone = [
        h2grid.evaluate(network, (replace(year, probability=1),), plan.ratings).cost_eur_per_day
        for year in years
    ]
    assert list(plan.days.cost_eur) == pytest.approx(alone, abs=0.02)
    assert plan.objective_eur_per_day == pytest.approx(max(plan.days.cost_eur))
    assert plan.gap_of_baseline_pct < 3


def test_without_a_budget_it_builds_what_pays():
    """A MW of wind costs 233 EUR a day. Up to the load of 1 MW it saves 12 * 100, and beyond it nothing."""
    years = (in_order(day(1, 100, np.repeat([1, 0], 24))),)
    plan = h2grid.plan(two_buses(), years, None, Parameters(storage=False, emission_tax_eur_per_t=0))
    assert plan.ratings.rating_mw.sum() == pytest.approx(1, abs=1e-3)
    assert plan.objective_eur_per_day == pytest.approx(1200 + 233.27, abs=0.1)
    assert plan.within_target


def test_a_time_limit_leaves_a_valid_and_weaker_bound():
    asked = random_network(1, 3), (random_year(1, 30),), 450e3, random_parameters(1)
    whole, hurried = h2grid.plan(*asked), h2grid.plan(*asked, SolverSettings(time_limit_s=1e-3))
    assert hurried.status == "time_limit"
    assert -np.inf < hurried.lower_bound_eur_per_day < whole.lower_bound_eur_per_day


def test_threads_change_no_result():
    asked = random_network(1, 3), (random_year(1, 30),), 450e3, random_parameters(1)
    one, two = (h2grid.plan(*asked, SolverSettings(threads=threads)) for threads in (1, 2))
    assert (one.cost_eur_per_day, one.lower_bound_eur_per_day) == (
        two.cost_eur_per_day,
        two.lower_bound_eur_per_day,
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"cvar_weight": 0.5}, "needs several years"), ({"formulation": "dc"}, "only on days")],
)
def test_what_has_no_meaning_on_one_year_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        h2grid.plan(two_buses(), (random_year(0, 30),), 1e6, Parameters(**keys))


def test_too_many_buses_times_hours_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUS_HOURS_IN_ORDER", 59)
    with pytest.raises(InputError, match="2 buses times 30 hours in order are more than the limit of 59"):
        h2grid.plan(two_buses(), (random_year(0, 30),), 1e6)


def test_a_part_of_a_day_has_that_part_of_the_sales_limit():
    years = (replace(in_order(day(0, 10, np.ones(30))), hydrogen_sales_limit_kg=10),)
    found = h2grid.evaluate(two_buses(), years, ratings({20: 1}, {20: 1}))
    assert found.components_eur_per_day["hydrogen_sales"] == pytest.approx(-2 * 10, abs=1e-4)


def test_without_a_budget_the_bound_covers_plans_far_beyond_the_first_sum_tried():
    """At a negative price, losses pay. Only a very large inverter causes enough of them."""
    network = edited(
        two_buses(),
        branches={"r_pu": 0.002, "x_pu": 0.0002},
        generators={"p_max_pu": 100, "q_min_pu": -100, "q_max_pu": 100},
        buses={"load_p_pu": [0, 0.05], "load_q_pu": 0},
    )
    sizes = {"wind_capex_eur_per_mw": 3e5, "wind_max_mw": 100, "inverter_power_factor": 0.7}
    parameters = Parameters(storage=False, emission_tax_eur_per_t=0, candidate_buses=[20], **sizes)
    years = (in_order(day(1, -50, 0)),)
    largest = h2grid.evaluate(network, years, ratings({20: 100}), parameters).cost_eur_per_day
    bound = h2grid.plan(network, years, None, parameters).lower_bound_eur_per_day
    assert bound <= largest + parameters.daily_capital_cost_eur(30e6) < -8000


def test_cheap_upgrades_that_no_plan_needs_leave_the_bound_strong():
    network, parameters = h2grid.load_network("pglib:case14_ieee", 0.001), Parameters(candidate_buses=[3, 9])
    years = (in_order(day([1, 0.6, 0.5], [150, 60, 30], [0.2, 0.6, 1])),)
    plain, upgrading = (
        h2grid.plan(
            network, years, 1e6, parameters.model_copy(update={"line_upgrades": allowed, "line_max_mw": 0.05})
        )
        for allowed in (False, True)
    )
    assert set(upgrading.relaxation_statuses) <= {"Solved", "AlmostSolved"}
    assert upgrading.gap_of_baseline_pct < plain.gap_of_baseline_pct + 3
