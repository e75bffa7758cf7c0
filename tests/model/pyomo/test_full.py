"""The matrices against the Pyomo statement, which SCIP solves."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import day, edited, random_days, random_network, random_parameters, ratings, two_buses
from internals import Probe
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.model.pyomo.full import full_model

# Days cost 20 to 100 EUR, so this is what the solvers' own tolerances leave.
CLOSE_EUR = 2e-3
SEEDS = range(4)
BUDGET_EUR = 300e3


def solved(model, **options):
    return ScipDirect().solve(
        model,
        abs_gap=CLOSE_EUR / 10,
        solver_options={"numerics/feastol": 1e-7, **options},
        raise_exception_on_nonoptimal_result=False,
    )


def with_plan(model, plan):
    size_mw = plan.set_index(["technology", "bus"]).rating_mw
    model.plan = pyo.Constraint(
        list(model.rating_mw), rule=lambda m, *site: m.rating_mw[site] == size_mw.get(site, 0)
    )
    return model


def question(seed, buses=3, budget_eur=BUDGET_EUR):
    return random_network(seed, buses), random_days(seed, hours=3), budget_eur, random_parameters(seed)


def large_plan(network):
    """More wind than the branches can carry away."""
    *_, first, second = network.buses.id.tolist()
    return ratings({first: 0.15, second: 0.45}, {second: 0.08})


@pytest.mark.parametrize("physics", ["soc", "dc"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_fixed_plan_costs_the_same_on_each_day(seed, physics):
    asked = question(seed, budget_eur=1e6)
    plan = large_plan(asked[0])
    model = with_plan(full_model(*asked, physics), plan)
    solved(model)
    stated = [pyo.value(block.cost) for block in model.day.values()]
    assert Probe(*asked).day_costs(plan, physics) == pytest.approx(stated, abs=CLOSE_EUR)


@pytest.mark.parametrize("rule", ["market", "own"])
@pytest.mark.parametrize("external", [[True, False], [False, True]])
def test_generators_cost_the_same_under_each_rule(rule, external):
    network, days, budget_eur, parameters = question(1, budget_eur=1e6)
    network = edited(network, generators={"is_external_grid": external})
    asked = network, days, budget_eur, Parameters(**parameters.given(), generator_costs=rule)
    plan = large_plan(network)
    model = with_plan(full_model(*asked, "soc"), plan)
    solved(model)
    stated = [pyo.value(block.cost) for block in model.day.values()]
    assert Probe(*asked).day_costs(plan, "soc") == pytest.approx(stated, abs=CLOSE_EUR)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_voltages_of_an_ac_dispatch_are_feasible_in_the_statement_at_the_same_cost(seed):
    network, days, budget_eur, parameters = question(seed, budget_eur=1e6)
    plan = large_plan(network)
    evaluation = h2grid.evaluate(network, days, plan, parameters)
    model = with_plan(full_model(network, days, budget_eur, parameters, "ac"), plan)
    for (name, hour), buses in evaluation.buses.groupby(["scenario", "hour"]):
        for i, row in enumerate(buses.itertuples()):
            model.day[name].hour[hour].v[i].fix(row.voltage_pu)
            model.day[name].hour[hour].theta[i].fix(np.radians(row.angle_deg))
    assert evaluation.cost_eur_per_day == pytest.approx(solved(model).incumbent_objective, abs=CLOSE_EUR)


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_plan_costs_the_same_under_ac(seed):
    """Losses must not pay here. Where they do, each way of circulating reactive power is a local optimum."""
    network, days, budget_eur, parameters = question(seed, budget_eur=1e6)
    days, plan = (replace(days[1], probability=1),), large_plan(network)
    parameters = parameters.model_copy(update={"curtailment_cost_eur_per_mwh": 0})
    model = with_plan(full_model(network, days, budget_eur, parameters, "ac"), plan)
    found = solved(model, **{"limits/nodes": 1})
    evaluation = h2grid.evaluate(network, days, plan, parameters)
    assert evaluation.cost_eur_per_day == pytest.approx(found.incumbent_objective, abs=CLOSE_EUR)


@pytest.mark.parametrize("physics", ["soc", "ac"])
def test_shedding_costs_the_same(physics):
    network, parameters = edited(random_network(0, 3), generators={"p_max_pu": 0.15}), Parameters()
    days = (day([1, 0.3], 80, 0),)
    model = full_model(network, days, 0, parameters, physics)
    stated = solved(model, **{"limits/nodes": 1}).incumbent_objective
    plan = h2grid.plan(network, days, 0, parameters, SolverSettings(bound="soc"))
    assert plan.components_eur_per_day["unsupplied_cost"] > 100
    ours = plan.cost_eur_per_day if physics == "ac" else plan.lower_bound_eur_per_day
    assert ours == pytest.approx(stated, abs=CLOSE_EUR)


@pytest.mark.parametrize("seed", range(4))
def test_benders_reaches_the_optimum_of_the_stated_misocp(seed):
    asked = question(seed)
    stated = solved(full_model(*asked, "soc")).incumbent_objective
    _, lower, _ = Probe(*asked).soc_benders(CLOSE_EUR / 2, seeded=True)
    assert lower == pytest.approx(stated, abs=CLOSE_EUR)


@pytest.mark.parametrize("seed", range(2))
def test_the_plan_is_the_global_optimum_of_the_stated_minlp(seed):
    asked = random_network(seed, 2), random_days(seed, days=1, hours=2), BUDGET_EUR, random_parameters(seed)
    found, plan = solved(full_model(*asked, "ac"), **{"limits/nodes": 2000}), h2grid.plan(*asked)
    assert plan.cost_eur_per_day == pytest.approx(found.objective_bound, abs=CLOSE_EUR)
    assert plan.lower_bound_eur_per_day <= found.incumbent_objective + CLOSE_EUR


@pytest.mark.parametrize("seed", range(4))
def test_the_dc_plan_is_the_optimum_of_the_stated_dc_model(seed):
    network, days, budget_eur, parameters = asked = question(seed)
    plan = h2grid.plan(network, days, budget_eur, parameters.model_copy(update={"formulation": "dc"}))
    best = solved(full_model(*asked, "dc")).incumbent_objective
    ours = np.dot([day.probability for day in days], Probe(*asked).day_costs(plan.ratings, "dc"))
    assert ours == pytest.approx(best, abs=1e-4 * plan.baseline_cost_eur_per_day)


def test_the_statement_gives_its_plan_in_the_users_terms():
    parameters = Parameters(candidate_buses=[20], storage=False)
    model = full_model(two_buses(), (day(1, 85, 0.5),), 1.2e6, parameters, "dc")
    solved(model)
    assert {site: pyo.value(mw) for site, mw in model.rating_mw.items()} == pytest.approx({("wind", 20): 1})
    assert pyo.value(model.cost) == pytest.approx(0.5 * (85 + 15))
