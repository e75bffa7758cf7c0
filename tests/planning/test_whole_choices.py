"""Plans under all of a user's terms at once, against enumeration and the Pyomo statement."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import BUSINESS, all_technologies_case, elements, random_days, random_network
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from terms_cases import enumerated_eur, terms_case

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.model.instance import Instance
from h2grid.model.investment import WHOLE
from h2grid.model.physics.dc import add_dc
from h2grid.model.pyomo.full import full_model
from h2grid.planning.bounds import bus_sets, proof
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.search import local_search, search
from h2grid.solvers.backends import Solvers

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 12])
def test_the_plan_is_the_best_whole_choice_and_each_route_bounds_them_all(seed, monkeypatch):
    case = terms_case(seed)
    best_eur, rows = min(enumerated_eur(*case), key=lambda found: found[0])
    plan = h2grid.plan(*case)
    saving_eur = plan.baseline_objective_eur_per_day - best_eur
    assert plan.objective_eur_per_day == pytest.approx(best_eur, abs=1e-4 * saving_eur)
    assert {(row["technology"], row["bus"]) for row in rows} == set(
        zip(plan.ratings.technology, plan.ratings.bus, strict=True)
    )
    assert best_eur - 0.03 * saving_eur <= plan.lower_bound_eur_per_day <= best_eur

    monkeypatch.setattr(proof, "LARGEST_PROGRAMME", 0)
    by_places = h2grid.plan(*case)
    assert by_places.lower_bound_eur_per_day <= best_eur
    assert by_places.objective_eur_per_day <= best_eur + 0.01 * saving_eur


def test_a_large_case_is_proven_for_each_set_of_buses_and_finds_the_best(monkeypatch):
    """One bus of three may be built at. The search is made to keep the worst."""
    network, days = random_network(3), random_days(3)
    values = {"storage": False, "curtailment_cost_eur_per_mwh": 0, "wind_min_mw": 0}
    buses = network.buses.id[1:].tolist()
    alone = [h2grid.plan(network, days, 6e5, Parameters(candidate_buses=[bus], **values)) for bus in buses]
    costs_eur = [plan.cost_eur_per_day for plan in alone]
    worst = 1 + int(np.argmax(costs_eur))
    monkeypatch.setattr(proof, "LARGEST_PROGRAMME", 0)
    monkeypatch.setattr(search, "rounded", lambda instance, _: instance.candidates.bus == worst)
    monkeypatch.setattr(local_search, "neighbours", lambda *_: iter(()))
    parameters = Parameters(candidate_buses=buses, max_sites=1, **values)
    plan = h2grid.plan(network, days, 6e5, parameters)
    assert plan.cost_eur_per_day == pytest.approx(min(costs_eur), abs=0.01)
    monkeypatch.setattr(bus_sets, "MOST_SETS", 2)
    together = h2grid.plan(network, days, 6e5, parameters)
    assert together.lower_bound_eur_per_day + 0.1 < plan.lower_bound_eur_per_day <= min(costs_eur)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_soc_bound_is_the_optimum_of_the_stated_misocp(seed):
    case = terms_case(seed, hours=2)
    plan = h2grid.plan(*case, SolverSettings(bound="soc", tolerance_pct=1e-3, stall_iterations=50))
    stated = ScipDirect().solve(
        full_model(*case, "soc"), abs_gap=1e-3, solver_options={"numerics/feastol": 1e-7}
    )
    assert plan.lower_bound_eur_per_day == pytest.approx(stated.incumbent_objective, abs=0.01)


def _each_key(buses):
    first, second, third = buses
    projects = {"wind": 0.1, "solar": 0.05, "electrolyser": 0.04, "fuel_cell": 0.01, "battery": 0.02}
    rows = [{"bus": second, "technology": name, "rating_mw": size} for name, size in projects.items()]
    rows += [
        {"bus": second, "technology": "tank", "energy_mwh": 0.02},
        {"branch": "branch 1", "technology": "line", "rating_mw": 0.02},
    ]
    others = [
        {"bus": third, "technology": "load", "rating_mw": 0.02},
        {"bus": third, "technology": "battery", "rating_mw": 0.02, "energy_mwh": 0.005},
    ]
    cheap = {
        "bus": first,
        "technology": "wind",
        "capex_eur_per_mw": 3e5,
        "fixed_capex_eur": 2e4,
        "max_mw": 0.2,
    }
    return {
        "committed": {"committed": rows + others},
        "existing_curtailment": {
            "committed": [rows[0] | {"rating_mw": 1}],
            "existing_curtailment_cost_eur_per_mwh": 7,
        },
        "required": {"required": rows},
        "sites": {"sites": [cheap]},
        "units": {
            "wind_unit_mw": 0.13,
            "solar_unit_mw": 0.11,
            "electrolyser_unit_mw": 0.07,
            "tank_unit_mwh": 0.3,
        },
        "max_sites": {"max_sites": 1, "wind_max_mw": 0.1, "solar_max_mw": 0.05},
        "load_scale": {"load_scale": 1.2},
        "price_scale": {"price_scale": 1.5},
        "existing_plant_scale": {"existing_plant_scale": 0.5},
        "wind": {"wind": False},
    }


@pytest.mark.parametrize("key", _each_key([0, 0, 0]))
def test_each_key_moves_the_optimum_as_in_the_statement(key):
    network, days, plain = all_technologies_case(BUSINESS, days=2, hours=3)
    if key == "existing_plant_scale":
        network = replace(network, plants=elements("sgen", [1], 0.2, follows="wind"))

    def optimum_eur(parameters):
        problem = ExtensiveForm(Instance.of(network, days, parameters, 4e5), add_dc).joined.problem
        return Solvers().integer(problem, WHOLE, 1e-4).objective

    parameters = Parameters(**plain.given() | _each_key(network.buses.id.tolist())[key])
    model = full_model(network, days, 4e5, parameters, "dc")
    ScipDirect().solve(model, abs_gap=1e-4, solver_options={"numerics/feastol": 1e-7})
    ours_eur = optimum_eur(parameters)
    assert ours_eur == pytest.approx(pyo.value(model.cost), abs=5e-3)
    assert abs(ours_eur - optimum_eur(plain)) > 0.05


@pytest.mark.parametrize(("seed", "budget_eur"), [(0, 3e5), (BUSINESS, 3e5), (BUSINESS + 3, None)])
def test_a_plan_that_is_fed_back_gives_its_own_cost_and_business_case(seed, budget_eur, tmp_path):
    network, days, parameters = all_technologies_case(seed, days=1, hours=24)
    plan = h2grid.plan(network, days, budget_eur, parameters)
    plan.ratings.assign(cell="0123").to_csv(tmp_path / "plans.csv", index=False, float_format="%.12g")
    only = {"required": tmp_path / "plans.csv", "candidate_buses": [], "candidate_branches": []}
    again = h2grid.plan(network, days, budget_eur, Parameters(**parameters.given() | only))
    saving_eur = plan.baseline_cost_eur_per_day - plan.cost_eur_per_day
    assert again.objective_eur_per_day == pytest.approx(plan.objective_eur_per_day, abs=1e-3 * saving_eur)
    assert again.invested_eur == pytest.approx(plan.invested_eur, rel=1e-9)
    assert again.business_case["payback_years"] == pytest.approx(
        plan.business_case["payback_years"], rel=1e-3
    )
    assert len(again.ratings) == len(plan.ratings) > 1
