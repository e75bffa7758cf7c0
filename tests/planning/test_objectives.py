"""Planning against risk, and without a budget."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from cases import (
    all_technologies_case,
    day,
    edited,
    random_days,
    random_network,
    random_parameters,
    ratings,
    two_buses,
)
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.model.pyomo.full import full_model
from h2grid.planning import planner
from h2grid.solvers import deadline

pytestmark = pytest.mark.filterwarnings("ignore:days of . hours")
SOC = SolverSettings(bound="soc", tolerance_pct=0.01)
UNTAXED = {"emission_tax_eur_per_t": 0, "storage": False, "candidate_buses": [20]}
# A MW of wind then costs 100 EUR a day.
PLAIN_CAPITAL = {"wind_capex_eur_per_mw": 365_000, "lifetime_years": 10, "discount_rate": 0}


def changed(parameters, **values):
    return Parameters(**parameters.model_dump() | values)


@pytest.mark.parametrize("formulation", ["ac", "dc"])
@pytest.mark.parametrize(
    ("weight", "wind_mw", "costs"), [(0, 1, [0, 80]), (0.3, 1, [0, 80]), (0.5, 2, [20, 60]), (1, 2, [20, 60])]
)
def test_fear_of_the_calm_day_builds_wind_that_is_mostly_curtailed(weight, wind_mw, costs, formulation):
    # Beyond 1 MW, a MW costs 20 in curtailment on the windy day, and saves 20 on the calm one.
    # That adds 12 to the expectation and takes 20 off the CVaR, so it pays from a weight of 0.375.
    days = (day(1, 100, 1, "windy", 0.8), day(1, 100, 0.2, "calm", 0.2))
    parameters = Parameters(
        **UNTAXED,
        curtailment_cost_eur_per_mwh=20,
        cvar_weight=weight,
        cvar_level=0.8,
        formulation=formulation,
    )
    plan = h2grid.plan(two_buses(), days, 2.4e6, parameters, SOC)
    assert plan.ratings.rating_mw.sum() == pytest.approx(wind_mw, abs=1e-3)
    assert list(plan.days.cost_eur) == pytest.approx(costs, abs=0.03)
    assert plan.cost_eur_per_day == pytest.approx(0.8 * costs[0] + 0.2 * costs[1], abs=0.03)
    assert plan.cvar_eur_per_day == pytest.approx(costs[1], abs=0.03)
    objective = (1 - weight) * plan.cost_eur_per_day + weight * plan.cvar_eur_per_day
    assert plan.objective_eur_per_day == pytest.approx(objective)
    if formulation == "ac":
        assert 0 <= plan.gap_eur_per_day < 0.03


def test_a_weight_of_zero_gives_the_plain_result():
    asked, plain = (random_network(0), random_days(0, hours=2), 300e3), random_parameters(0)
    plans = [h2grid.plan(*asked, p, SOC) for p in (plain, changed(plain, cvar_weight=0, cvar_level=0.3))]
    assert plans[0].ratings.equals(plans[1].ratings)
    assert plans[0].lower_bound_eur_per_day == plans[1].lower_bound_eur_per_day
    assert plans[0].cost_eur_per_day == plans[1].cost_eur_per_day
    assert plans[1].objective_eur_per_day == pytest.approx(plans[1].cost_eur_per_day, rel=1e-12)
    assert plans[1].objective == "expected operating cost"


@pytest.mark.parametrize(("price", "wind_mw", "objective"), [(150, 0, 150), (300, 2, 200)])
@pytest.mark.parametrize("formulation", ["ac", "dc"])
def test_without_a_budget_wind_is_built_while_it_earns_its_capital(price, wind_mw, objective, formulation):
    parameters = Parameters(**UNTAXED, **PLAIN_CAPITAL, formulation=formulation)
    plan = h2grid.plan(two_buses(), (day(1, price, 0.5),), None, parameters, SOC)
    assert plan.ratings.rating_mw.sum() == pytest.approx(wind_mw, abs=1e-3)
    assert plan.objective_eur_per_day == pytest.approx(objective, abs=0.05)
    assert plan.cost_eur_per_day == pytest.approx(objective - 100 * wind_mw, abs=0.1)
    assert plan.objective == "expected operating cost + capital cost"
    if formulation == "ac":
        assert 0 <= plan.gap_eur_per_day < 0.05


def test_hydrogen_that_pays_at_any_size_needs_a_limit():
    asked = two_buses(), (day(1, 100, 1),), None
    values = {**PLAIN_CAPITAL, "hydrogen_capex_eur_per_mw": 365_000, "hydrogen_kwh_per_kg": 10}
    with pytest.raises(h2grid.H2gridError, match="Give a budget, or set wind_max_mw"):
        h2grid.plan(*asked, Parameters(**values, hydrogen_price_eur_per_kg=5), SOC)
    # Each MW of both earns 0.7 x 500 and costs 200. The load costs 115 from the grid.
    plan = h2grid.plan(*asked, Parameters(**values, hydrogen_price_eur_per_kg=5, wind_max_mw=30), SOC)
    assert plan.objective_eur_per_day == pytest.approx(115 - 60 * 150, abs=0.5)
    assert 115 - 60 * 150 - 1 <= plan.lower_bound_eur_per_day <= 115 - 60 * 150 + 1e-3


@pytest.mark.parametrize(
    ("seed", "budget_eur", "weight"), [(0, 300e3, 0.6), (1, 300e3, 1), (2, None, 0), (3, None, 0.5)]
)
def test_the_bound_is_the_statements_optimum_and_below_every_ac_plan(seed, budget_eur, weight):
    network, days = random_network(seed, 3), random_days(seed, days=3, hours=2)
    parameters = changed(
        random_parameters(seed),
        cvar_weight=weight,
        cvar_level=0.5,
        lifetime_years=150,
        discount_rate=0,
        hydrogen_price_eur_per_kg=1,
    )
    solver = SolverSettings(bound="soc", tolerance_pct=0.01, stall_iterations=30)
    plan = h2grid.plan(network, days, budget_eur, parameters, solver)
    model = full_model(
        network, days, budget_eur, changed(parameters, wind_max_mw=5, hydrogen_max_mw=5), "soc"
    )
    optimum = (
        ScipDirect().solve(model, abs_gap=1e-4, solver_options={"numerics/feastol": 1e-7}).incumbent_objective
    )
    assert optimum - 0.02 <= plan.lower_bound_eur_per_day <= optimum + 2e-3
    assert len(plan.ratings)

    stronger = h2grid.plan(network, days, budget_eur, parameters).lower_bound_eur_per_day
    probabilities = np.array([one.probability for one in days])
    for bus, mw in zip(network.buses.id.tolist(), (0.1, 0.17, 0.25), strict=True):
        costs = h2grid.evaluate(network, days, ratings({bus: mw}), parameters).days.cost_eur.to_numpy()
        cvar = min(t + 2 * probabilities @ (costs - t).clip(min=0) for t in costs)
        capital = 0 if budget_eur else mw * 1.2e6 / (150 * 365)
        objective = (1 - weight) * probabilities @ costs + weight * cvar + capital
        assert max(stronger, plan.lower_bound_eur_per_day) <= objective
        assert plan.objective_eur_per_day <= objective + 0.02


def test_the_pure_cvar_is_sized_although_the_other_days_squares_cost_nothing():
    parameters = changed(random_parameters(1), cvar_weight=1)
    plan = h2grid.plan(random_network(1, 3), random_days(1, 4), 500e3, parameters)
    assert plan.gap_eur_per_day < 0.5


def test_tight_sees_curved_costs_in_the_cvar():
    network = edited(random_network(1, 3), generators={"cost_quadratic": [40, 0]})
    asked, solver = (
        (network, random_days(1, hours=2), 300e3),
        SolverSettings(bound="tight", target_gap_pct=0.5),
    )
    # At level 0 the CVaR is the expectation.
    plain, averse = (
        h2grid.plan(*asked, changed(random_parameters(1), cvar_weight=weight, cvar_level=0), solver)
        for weight in (0, 1)
    )
    assert plain.status == averse.status == "converged"
    assert averse.lower_bound_eur_per_day == pytest.approx(plain.lower_bound_eur_per_day, rel=0.02)


def test_a_network_without_load_is_built_up_to_what_it_can_export():
    network = edited(two_buses(), generators={"p_min_pu": -2})
    parameters = Parameters(**UNTAXED, **PLAIN_CAPITAL, wind_min_mw=0)
    plan = h2grid.plan(network, (day(0, 300, 0.5),), None, parameters, SOC)
    assert plan.ratings.rating_mw.sum() == pytest.approx(8, abs=0.01)


def test_short_days_without_a_budget_are_warned_of():
    with pytest.warns(UserWarning, match=r"has 2 hours .* is wrong, as is a plan without a budget"):
        h2grid.plan(two_buses(), (day(1, [50, 60], 0.5),), None, Parameters(**UNTAXED), SOC)


def test_no_buyer_for_hydrogen_is_much_like_a_tiny_one():
    network, days, parameters = all_technologies_case(1, days=12, hours=2)
    none, tiny = (
        h2grid.plan(network, (replace(days[9], probability=1, hydrogen_sales_limit_kg=kg),), 3e5, parameters)
        for kg in (0, 0.001)
    )
    assert none.cost_eur_per_day == pytest.approx(tiny.cost_eur_per_day, abs=0.05)


def test_finding_the_largest_sum_leaves_the_search_its_time(monkeypatch):
    clock_s, find = [time.monotonic()], planner.without_budget

    def slowly(*arguments):
        clock_s[0] += 1e4
        return find(*arguments)

    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: clock_s[0]))
    monkeypatch.setattr(planner, "without_budget", slowly)
    solver = SolverSettings(bound="soc", time_limit_s=1e3)
    plan = h2grid.plan(two_buses(), (day(1, 2000, 1),), None, Parameters(storage=False), solver)
    assert plan.ratings.rating_mw.sum() == pytest.approx(1, abs=0.02)
    assert plan.status != "time_limit"
