"""The sum that stands in for a budget."""

import pytest
from cases import day, ratings, two_buses

import h2grid
from h2grid import Parameters
from h2grid.model.instance import Instance
from h2grid.planning.budget_cap import without_budget
from h2grid.solvers.backends import Solvers


@pytest.mark.parametrize("known_mw", [0.2, 1, 40])
def test_the_cap_from_any_feasible_plan_shuts_out_no_better_one(known_mw):
    """A MW of wind costs 1.2 million EUR. The first saves 1,200 EUR a day, and the next ones save nothing."""
    network, days = two_buses(), (day(1, 100, [1] * 12 + [0] * 12),)
    parameters = Parameters(storage=False, emission_tax_eur_per_t=0, candidate_buses=[20])
    known = h2grid.evaluate(network, days, ratings({20: known_mw}), parameters)
    capped = without_budget(Instance.of(network, days, parameters, None), known, Solvers())
    assert 1.2e6 * max(known_mw, 1) <= capped.budget_eur <= 32 * 1.2e6 * max(known_mw, 1)
