"""Every call that the tests of planning make below `h2grid.plan` and `h2grid.evaluate`."""

from itertools import product
from typing import get_args

import numpy as np

from h2grid import SolverSettings
from h2grid.model.investment import sizing_problem
from h2grid.model.physics.dc import add_dc
from h2grid.model.physics.soc import add_soc
from h2grid.planning.benders import Benders
from h2grid.planning.case import Case
from h2grid.planning.master import Master
from h2grid.solvers.conic import solve_conic
from h2grid.solvers.deadline import NEVER
from h2grid.solvers.screen import Screen

BOUNDS = get_args(SolverSettings.model_fields["bound"].annotation)


class Question:
    def __init__(self, network, days, budget_eur, parameters):
        self._case = Case.of(network, days, parameters, budget_eur)

    def ratings_pu(self, ratings):
        """A table of ratings as the vector that a cut takes."""
        network, sites = self._case.network, self._case.sites
        size_mw = ratings.set_index(["technology", "bus"]).rating_mw
        places = zip(sites.technology, network.buses.id[sites.bus], strict=True)
        return np.array([size_mw.get(place, 0) for place in places]) / network.base_mva

    def day_costs(self, ratings, physics):
        """What each day costs under a fixed plan, with `soc` or `dc` physics."""
        days = self._case.days({"soc": add_soc, "dc": add_dc}[physics])
        fixed = (day.operation.problem().with_first_fixed(self.ratings_pu(ratings)) for day in days)
        return np.array([_optimum(problem) for problem in fixed])

    def soc_cost_of_every_siting(self):
        sites, costs = self._case.sites, []
        for choice in product([False, True], repeat=len(sites)):
            chosen = self._case.only(np.array(choice))
            built = chosen.sites
            has_wind = set(built.bus) == set(built.bus[built.technology == "wind"])
            if has_wind and built.capex_eur_per_pu @ built.min_pu <= chosen.budget_eur:
                first_stage = sizing_problem(built, chosen.budget_eur)
                costs.append(_optimum(chosen.joined(chosen.days(add_soc), first_stage).problem))
        return costs

    def soc_benders(self, tolerance_eur, seeded):
        """Why Benders stopped, and its lower and upper bound."""
        benders = Benders(self._case, add_soc, Screen(), NEVER)
        if seeded:
            benders.seed()
        return benders.run(tolerance_eur, stall_iterations=50), benders.lower, benders.upper


def record_cuts(monkeypatch):
    """A list that gains one cut for each day, whenever a master does."""
    rounds, add = [], Master.add

    def add_and_record(master, cuts):
        rounds.append(cuts)
        add(master, cuts)

    monkeypatch.setattr(Master, "add", add_and_record)
    return rounds


def _optimum(problem):
    solution = solve_conic(problem, Screen())
    assert solution.violation < 1e-5
    return solution.objective
