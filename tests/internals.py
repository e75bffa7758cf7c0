"""Every call that the tests of planning make below `h2grid.plan` and `h2grid.evaluate`."""

from itertools import product
from typing import get_args

import numpy as np

from h2grid import SolverSettings
from h2grid.model.instance import Instance
from h2grid.model.physics.dc import add_dc
from h2grid.model.physics.soc import add_soc
from h2grid.planning.bounds.benders import Benders
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.bounds.master import Master
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.choice import Choice
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.solvers.backends import Solvers

BOUNDS = get_args(SolverSettings.model_fields["bound"].annotation)


class Probe:
    def __init__(self, network, days, budget_eur, parameters):
        self._instance = Instance.of(network, days, parameters, budget_eur)

    def capacity_pu(self, ratings):
        """A table of ratings as the vector that a cut takes."""
        network, sites = self._instance.network, self._instance.candidates
        size_mw = ratings.set_index(["technology", "bus"]).rating_mw
        places = zip(sites.technology, network.buses.id[sites.bus], strict=True)
        return np.array([size_mw.get(place, 0) for place in places]) / network.base_mva

    def day_costs(self, ratings, physics):
        """What each day costs under a fixed plan, with `soc` or `dc` physics."""
        days = ExtensiveForm(self._instance, {"soc": add_soc, "dc": add_dc}[physics]).days
        return np.array([_optimum(day.fixed("capacity", self.capacity_pu(ratings))) for day in days])

    def soc_cost_of_every_siting(self):
        """Each from a programme that holds only its own sites."""
        costs = []
        for choice in product([False, True], repeat=len(self._instance.candidates)):
            chosen = self._instance.only(np.array(choice))
            built = chosen.candidates
            has_wind = set(built.bus[built.technology == "hydrogen"]) <= set(
                built.bus[built.technology == "wind"]
            )
            if has_wind and built.capex_eur_per_pu @ built.min_pu <= chosen.budget_eur:
                costs.append(
                    _optimum(
                        ExtensiveForm(chosen, add_soc).with_sites(
                            Choice.of(chosen.candidates, np.ones(len(built), dtype=bool))
                        )
                    )
                )
        return costs

    def soc_benders(self, tolerance_eur, seeded, cost_eur=np.inf, target_eur=0):
        """Why Benders stopped, and its lower and upper bound."""
        days = Subproblems("soc", self._instance, [add_soc] * len(self._instance.scenarios), Solvers())
        shares = {"tolerance_pct": 100 * tolerance_eur, "target_gap_pct": 100 * target_eur}
        goal = Goal(SolverSettings(bound="soc", stall_iterations=50, **shares), 1.0, cost_eur)
        if seeded:
            solve_root(days, goal)
        else:
            days.add_benders_cuts(np.zeros(len(self._instance.candidates)))
        benders = Benders(days)
        return benders.run(goal), benders.lower_eur, benders.upper_eur


def record_cuts(monkeypatch):
    """A list that gains one cut for each day, whenever a master does."""
    rounds, add = [], Master.add

    def add_and_record(master, cuts, *prices):
        rounds.append(cuts)
        add(master, cuts, *prices)

    monkeypatch.setattr(Master, "add", add_and_record)
    return rounds


def _optimum(problem):
    solution = Solvers().conic(problem)
    assert solution.violation < 1e-5
    return solution.objective
