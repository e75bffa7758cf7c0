"""Nothing that is called a bound may exceed what a plan really costs."""

import numpy as np
import pytest
from cases import random_days, random_network, random_parameters, ratings
from internals import BOUNDS, Probe, record_cuts

import h2grid
from h2grid import SolverSettings

BUDGET_EUR = 450e3
# What Ipopt and Clarabel may leave in a cost, on days of 20 to 100 EUR.
SOLVER_ERROR_EUR = 1e-4


def random_plan(rng, network, parameters):
    """One or two wind sites, some with hydrogen, that spend up to the whole budget."""
    wind = rng.choice(network.buses.id, rng.integers(1, 3), replace=False).tolist()
    plan = ratings(
        dict.fromkeys(wind, parameters.wind_min_mw),
        {bus: parameters.hydrogen_min_mw for bus in wind if rng.random() < 0.6},
    )
    capex = plan.technology.map(lambda name: getattr(parameters, f"{name}_capex_eur_per_mw"))
    spare_eur = (BUDGET_EUR - capex @ plan.rating_mw) * rng.choice([1, rng.random()])
    return plan.assign(rating_mw=plan.rating_mw + spare_eur * rng.dirichlet(np.ones(len(plan))) / capex)


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize("seed", range(4))
def test_no_cut_or_bound_exceeds_the_ac_cost_of_any_plan(seed, bound, monkeypatch):
    network, days, parameters = random_network(seed), random_days(seed), random_parameters(seed)
    rounds, rng = record_cuts(monkeypatch), np.random.default_rng(seed)
    solver = SolverSettings(bound=bound, tolerance_pct=0.2, target_gap_pct=0.3)
    best = h2grid.plan(network, days, BUDGET_EUR, parameters, solver)
    question = Probe(network, days, BUDGET_EUR, parameters)
    assert rounds
    for plan in (ratings(), best.ratings, *(random_plan(rng, network, parameters) for _ in range(4))):
        evaluation = h2grid.evaluate(network, days, plan, parameters)
        promised = [[cut.at(question.capacity_pu(plan)) for cut in cuts] for cuts in rounds]
        assert (promised <= evaluation.days.cost_eur.to_numpy() + SOLVER_ERROR_EUR).all()
        assert best.lower_bound_eur_per_day <= evaluation.cost_eur_per_day
        assert best.cost_eur_per_day <= evaluation.cost_eur_per_day + 1e-3 * best.baseline_cost_eur_per_day


@pytest.mark.parametrize("seed", range(2))
def test_every_cut_holds_in_the_relaxation_at_other_plans(seed, monkeypatch):
    network, parameters = random_network(seed), random_parameters(seed)
    question = Probe(network, random_days(seed), BUDGET_EUR, parameters)
    rounds, rng = record_cuts(monkeypatch), np.random.default_rng(seed)
    question.soc_benders(tolerance_eur=1.0, seeded=False)
    assert len(rounds) > 3
    for plan in (ratings(), *(random_plan(rng, network, parameters) for _ in range(8))):
        promised = [[cut.at(question.capacity_pu(plan)) for cut in cuts] for cuts in rounds]
        assert (promised <= question.day_costs(plan, "soc") + SOLVER_ERROR_EUR).all()


@pytest.mark.parametrize("seed", range(2))
def test_benders_finds_the_best_of_all_sitings_seeded_or_not(seed):
    question = Probe(random_network(seed, 3), random_days(seed, hours=2), 300e3, random_parameters(seed))
    costs, tolerance_eur = question.soc_cost_of_every_siting(), 1e-3
    # Nothing; one wind site, with or without hydrogen; two wind sites, at most one with hydrogen.
    assert len(costs) == 1 + 3 * 2 + 3 * 3
    for seeded in (True, False):
        status, lower, upper = question.soc_benders(tolerance_eur, seeded)
        assert status == "converged"
        assert lower <= min(costs) + SOLVER_ERROR_EUR
        assert (lower, upper) == pytest.approx((min(costs), min(costs)), abs=tolerance_eur + SOLVER_ERROR_EUR)
