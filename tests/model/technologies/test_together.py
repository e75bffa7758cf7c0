"""All technologies and optional series together, against the Pyomo statement, enumeration and the bounds."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cases import BUSINESS, OPERATOR, all_technologies_case, day, ratings, two_buses, upgraded
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.model.capacities import ratings_table
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.model.physics.ac import add_ac
from h2grid.model.physics.dc import add_dc
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.model.pyomo.full import full_model
from h2grid.planning.choice import Choice
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.search.rounding import allowed, hosted
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_cut

CLOSE_EUR = 2e-3
EACH_SUPPLY = [BUSINESS, BUSINESS + 1, BUSINESS + 2]


def solved(model, **more):
    options = {"numerics/feastol": 1e-7, **more}
    return ScipDirect().solve(model, abs_gap=CLOSE_EUR / 10, solver_options=options).incumbent_objective


def with_plan(model, plan):
    size_mw = {
        (r.technology, r.branch if r.technology == "line" else r.bus): r.energy_mwh
        if r.technology == "tank"
        else r.rating_mw
        for r in plan.itertuples()
    }
    model.plan = pyo.Constraint(
        list(model.rating_mw), rule=lambda m, *site: m.rating_mw[site] == size_mw.get(site, 0)
    )
    return model


def full_plan(network, parameters):
    first, second, third = network.buses.id.tolist()
    plan = ratings(
        {second: 0.1, third: 0.3}, {second: 0.03, third: 0.08}, {first: 0.1, third: 0.2}, {second: 0.06}
    )
    if parameters.hydrogen_sizing == "separate":
        parts = [
            {"bus": second, "technology": "tank", "energy_mwh": 0.01},
            {"bus": third, "technology": "tank", "energy_mwh": 0.05},
            {"bus": third, "technology": "fuel_cell", "rating_mw": 0.01},
        ]
        plan = pd.concat([plan.replace("hydrogen", "electrolyser"), pd.DataFrame(parts)])
    return upgraded(plan, network, {"branch 1": 0.02, "branch 2": 0.04})


def random_plan(instance, rng):
    """Ratings in per unit that keep to every rule of the first stage."""
    sites = instance.candidates
    built = np.zeros(len(sites), dtype=bool)
    while not (allowed(instance, Choice.of(sites, built)) and built.any()):
        built = hosted(instance, rng.random(len(sites)) < 0.35)
    spare_eur = instance.budget_eur - sites.capex_eur_per_pu @ (sites.min_pu * built)
    shares = rng.random(len(sites)) * built
    return sites.min_pu * built + spare_eur * shares / shares.sum() / sites.capex_eur_per_pu


@pytest.mark.parametrize(("physics", "add"), [("soc", add_soc), ("dc", add_dc)])
@pytest.mark.parametrize("seed", [0, 1, 2, OPERATOR, *EACH_SUPPLY])
def test_a_fixed_plan_costs_the_same_in_the_statement(seed, physics, add):
    network, days, parameters = all_technologies_case(seed)
    plan = full_plan(network, parameters)
    model = with_plan(full_model(network, days, 2e6, parameters, physics), plan)
    solved(model)
    sites = Decisions.from_ratings(network, parameters, plan).sites
    instance = replace(Instance.of(network, days, parameters, 2e6), candidates=sites)
    problems = (problem.fixed("capacity", sites.max_pu) for problem in ExtensiveForm(instance, add).days)
    ours = [Solvers().conic(problem).objective + sites.daily_om_eur(sites.max_pu) for problem in problems]
    assert ours == pytest.approx([pyo.value(block.cost) for block in model.day.values()], abs=CLOSE_EUR)


@pytest.mark.parametrize("seed", [0, 1, 2, OPERATOR, *EACH_SUPPLY])
def test_the_voltages_of_an_ac_dispatch_are_feasible_in_the_statement_at_the_same_cost(seed):
    network, days, parameters = all_technologies_case(seed)
    evaluation = h2grid.evaluate(network, days, full_plan(network, parameters), parameters)
    model = with_plan(full_model(network, days, 2e6, parameters, "ac"), evaluation.ratings)
    for (name, hour), buses in evaluation.buses.groupby(["scenario", "hour"]):
        for i, row in enumerate(buses.itertuples()):
            model.day[name].hour[hour].v[i].fix(row.voltage_pu)
            model.day[name].hour[hour].theta[i].fix(np.radians(row.angle_deg))
    # Fixed voltages give more equations than unknowns, and presolving magnifies their rounding.
    # Without it, though, SCIP crashes on the limits on current.
    stated = solved(model, **{"presolving/maxrounds": -1 if seed == OPERATOR else 0})
    assert evaluation.cost_eur_per_day == pytest.approx(stated, abs=CLOSE_EUR)


@pytest.mark.parametrize(
    ("seed", "budget_eur", "changes"),
    [
        (0, 200e3, {}),
        (OPERATOR + 1, 200e3, {"security_factor": 0.95}),
        (0, None, {"cvar_weight": 0.5, "lifetime_years": 200, "discount_rate": 0}),
        (BUSINESS, 250e3, {}),
        (BUSINESS + 1, None, {"discount_rate": 0, "initial_stock": "cyclic"}),
        (BUSINESS + 2, 200e3, {"hydrogen_sizing": "bundled", "hydrogen_fixed_om_pct": 0.2}),
    ],
)
def test_the_soc_bound_is_the_optimum_of_the_stated_misocp(seed, budget_eur, changes):
    network, days, parameters = all_technologies_case(seed, buses=2, hours=2, **changes)
    solver = SolverSettings(bound="soc", tolerance_pct=1e-3, stall_iterations=50)
    plan = h2grid.plan(network, days, budget_eur, parameters, solver)
    stated = solved(full_model(network, days, budget_eur, parameters, "soc"))
    assert plan.lower_bound_eur_per_day == pytest.approx(
        stated, abs=CLOSE_EUR + 1e-5 * plan.baseline_cost_eur_per_day
    )


@pytest.mark.parametrize("seed", [0, 1, OPERATOR, *EACH_SUPPLY])
def test_no_cut_or_bound_exceeds_the_ac_cost_of_any_plan(seed):
    network, days, parameters = all_technologies_case(seed, days=1)
    instance, rng = Instance.of(network, days, parameters, 300e3), np.random.default_rng(seed)
    best = h2grid.plan(network, days, 300e3, parameters, SolverSettings(bound="tight", target_gap_pct=2))
    plans = [random_plan(instance, rng) for _ in range(4)]
    tables = (ratings_table(network, parameters, instance.candidates, plan) for plan in plans)
    costs = np.array([h2grid.evaluate(network, days, table, parameters).cost_eur_per_day for table in tables])
    assert best.cost_eur_per_day <= costs.min()
    for relax, at in product((add_soc, add_sdp), plans[:2]):
        problem = ExtensiveForm(instance, relax).days[0]
        cut = proven_cut(problem, Solvers().conic(problem.fixed("capacity", at)).duals, "capacity")
        assert (
            [cut.at(plan) + instance.candidates.daily_om_eur(plan) for plan in plans] <= costs + 1e-4
        ).all()


def test_allowing_a_technology_never_raises_the_optimum_and_the_plan_finds_it():
    """Each choice of sites is sized under AC. Losses do not pay here, so a local optimum will do."""
    network, (first,), everything = all_technologies_case(3, buses=2, days=1, curtailment_cost_eur_per_mwh=0)
    days = (replace(first, price_eur_per_mwh=abs(first.price_eur_per_mwh)),)
    places = {"candidate_buses": (int(network.buses.id[1]),), "candidate_branches": ("branch 0",)}
    everything = everything.model_copy(update=places)
    instance, costs = Instance.of(network, days, everything, 300e3), {}
    for built in map(np.array, product([False, True], repeat=5)):
        if not allowed(instance, Choice.of(instance.candidates, built)):
            continue
        chosen = instance.only(built)
        problem = ExtensiveForm(chosen, add_ac).with_sites(Choice.of(chosen.candidates, built[built]))
        found = Solvers().nonlinear(problem)
        assert found.violation < 1e-6
        costs[frozenset(chosen.candidates.technology)] = found.objective

    found = {}
    for off in ((), ("solar",), ("battery",), ("line_upgrades",), ("solar", "battery", "line_upgrades")):
        parameters = everything.model_copy(update=dict.fromkeys(off, False))
        plan = h2grid.plan(network, days, 300e3, parameters, SolverSettings(bound="soc"))
        optimum = min(cost for names, cost in costs.items() if all(map(parameters.allows, names)))
        assert plan.cost_eur_per_day == pytest.approx(optimum, abs=5 * CLOSE_EUR)
        found[off] = plan.cost_eur_per_day
    most, *fewer, fewest = found.values()
    assert all(most - CLOSE_EUR <= cost <= fewest + CLOSE_EUR for cost in fewer)
    assert most < fewest - 100 * CLOSE_EUR


@pytest.mark.parametrize(
    ("weight", "level", "objective"), [(0, 0.9, 120), (1, 0.9, 200), (0.5, 0.6, 135), (1, 0, 120)]
)
def test_the_statement_weighs_the_cvar(weight, level, objective):
    """The costliest 40% are half the day of 200 EUR and half that of 100, so their mean is 150."""
    days = (day(1, 85, 0, "usual", 0.8), day(1, 185, 0, "costly", 0.2))
    model = full_model(two_buses(), days, 0, Parameters(cvar_weight=weight, cvar_level=level), "dc")
    assert solved(model) == pytest.approx(objective, abs=CLOSE_EUR)


@pytest.mark.parametrize(
    ("sizes", "wind_mw"),
    [({}, 2), ({"wind_max_mw": 1.5}, 1.5), ({"wind_min_mw": 2.5}, 2.5), ({"wind_min_mw": 4}, 0)],
)
def test_without_a_budget_the_statement_builds_what_pays(sizes, wind_mw):
    """A MW of wind costs 20 EUR a day. It saves 50 until the load is met, and then costs 20 more."""
    capital = {"wind_capex_eur_per_mw": 20 * 365 * 25, "discount_rate": 0}
    parameters = Parameters(candidate_buses=[20], storage=False, **capital, **sizes)
    model = full_model(two_buses(), (day(1, 85, 0.5),), None, parameters, "dc")
    expected = 20 * wind_mw + 50 * max(2 - wind_mw, 0) + 20 * max(wind_mw - 2, 0)
    assert solved(model) == pytest.approx(expected, abs=CLOSE_EUR)
    assert pyo.value(model.rating_mw["wind", 20]) == pytest.approx(wind_mw, abs=1e-4)
