"""Days solved apart must give what one programme gives."""

import numpy as np
import pytest
from cases import random_days, random_network, random_parameters

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.model.physics.soc import add_soc
from h2grid.planning import few_days
from h2grid.planning.case import Case
from h2grid.planning.seeding import seed
from h2grid.planning.subproblems import Subproblems
from h2grid.solvers.backends import Solvers
from h2grid.solvers.screen import Screen


def asked(number, **values):
    parameters = Parameters(**random_parameters(number).model_dump() | values)
    return random_network(number), random_days(number, days=6, hours=2), 450e3, parameters


def as_case(network, days, budget_eur, parameters):
    return Case.of(network, days, parameters, budget_eur)


def allow_only_three_days(monkeypatch):
    monkeypatch.setattr(few_days, "ONE_PROGRAMME", 24)
    monkeypatch.setattr(few_days, "FEW_DAYS", 24)


@pytest.mark.parametrize(("number", "weight"), [(0, 0), (1, 0.5)])
def test_levels_reach_the_optimum_of_the_root(number, weight, monkeypatch):
    def seeded():
        case = as_case(*asked(number, cvar_weight=weight))
        return seed(Subproblems(case, [add_soc] * 6, Screen(), Solvers()), tolerance_eur=0.02)

    root = seeded()
    allow_only_three_days(monkeypatch)
    levels = seeded()
    assert (len(root.root.days), len(levels.root.days)) == (6, 3)
    assert root.lower_eur - 0.02 <= levels.lower_eur <= root.cost_eur + 1e-4
    assert root.lower_eur - 1e-3 <= levels.cost_eur <= root.cost_eur + 0.02


def test_a_few_days_are_real_ones_that_carry_all_the_probability(monkeypatch):
    allow_only_three_days(monkeypatch)
    case = as_case(*asked(0))
    few, by_name = few_days.few_days(case), {day.name: day for day in case.scenarios}
    assert few.risk.probabilities.sum() == pytest.approx(1)
    for day in few.scenarios:
        assert np.array_equal(day.wind_factor, by_name[day.name].wind_factor)
        assert day.probability >= by_name[day.name].probability


def test_a_plan_from_days_solved_apart_is_costed_on_all_and_ignores_threads(monkeypatch):
    whole = h2grid.plan(*asked(0), SolverSettings(bound="soc"))
    allow_only_three_days(monkeypatch)
    alone, shared = (h2grid.plan(*asked(0), SolverSettings(threads=threads)) for threads in (1, 2))
    assert alone.buses.equals(shared.buses)
    assert alone.lower_bound_eur_per_day == shared.lower_bound_eur_per_day <= whole.cost_eur_per_day
    assert len(alone.days) == 6
    assert alone.cost_eur_per_day <= whole.cost_eur_per_day + 0.01 * whole.baseline_cost_eur_per_day
