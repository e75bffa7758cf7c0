"""Step 2 of the paper's Algorithm 1: what a fixed plan costs under exact AC physics."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.capacities import ratings_table
from h2grid.model.day import operate_day
from h2grid.model.instance import Instance
from h2grid.model.operation import Operation, nodal_prices
from h2grid.model.physics.ac import add_ac
from h2grid.opf.power_flow import PowerFlow
from h2grid.scenarios.days import Day
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER
from h2grid.solvers.presolve import Forcing
from h2grid.solvers.solution import Point

logger = logging.getLogger(__name__)

RESIDUAL_LIMIT_PU = 1e-6
CAREFUL = {"fast_step_computation": "no", "bound_relax_factor": 1e-12}
COLD_STARTS: tuple[dict[str, Any], ...] = (
    {},
    CAREFUL | {"mu_strategy": "adaptive"},
    CAREFUL | {"mu_init": 10.0},
)


@dataclass(frozen=True, eq=False)
class DayResult:
    """One day's dispatch, which passed the residual check."""

    components_eur: dict[str, float]
    residual_pu: float
    status: str
    buses: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame

    @property
    def cost_eur(self) -> float:
        return sum(self.components_eur.values())


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan, and its cheapest dispatch found under exact AC physics. Costs are expected values."""

    ratings: pd.DataFrame
    """Columns: bus, technology, rating_mw, and the branch of a `line`."""
    cost_eur_per_day: float
    components_eur_per_day: dict[str, float]
    """They add up to the cost, so sales are negative."""
    days: pd.DataFrame
    """Columns: scenario, probability, cost_eur, residual_pu, status."""
    buses: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame


def evaluate_plan(
    instance: Instance, capacity_pu: Floats, solvers: Solvers, starts: Sequence[Point] | None = None
) -> Evaluation:
    """Dispatch each day, from its AC point in `starts`. Raises SolveError if one fails the check."""
    # A cost needs a finished dispatch, whatever the time.
    solvers = replace(solvers, deadline=NEVER)
    solve = partial(_dispatch, replace(instance, scenarios=()), capacity_pu)
    days = [(day, starts[k] if starts else None) for k, day in enumerate(instance.scenarios)]
    # The heaviest day goes first, so that the others know which limits matter.
    heaviest = int(np.argmax([day.load_factor.max() for day in instance.scenarios]))
    first = solve(days.pop(heaviest), solvers)
    results = solvers.each(solve, days)
    results.insert(heaviest, first)

    names = [day.name for day in instance.scenarios]
    components = pd.DataFrame([result.components_eur for result in results]).T @ instance.risk.probabilities
    logger.info("AC dispatch: %.2f for %s", components.sum(), instance.describe(capacity_pu))
    per_day = {name: [getattr(r, name) for r in results] for name in ("cost_eur", "residual_pu", "status")}
    hourly = {
        name: pd.concat([getattr(r, name) for r in results], keys=names, names=["scenario"])
        .reset_index(0)
        .reset_index(drop=True)
        for name in ("buses", "generators", "branches")
    }
    return Evaluation(
        ratings=ratings_table(instance.network, instance.candidates, capacity_pu),
        cost_eur_per_day=float(components.sum()),
        components_eur_per_day=components.to_dict(),
        days=pd.DataFrame({"scenario": names, "probability": instance.risk.probabilities, **per_day}),
        **hourly,
    )


def _dispatch(
    instance: Instance, capacity_pu: Floats, task: tuple[Day, Point | None], solvers: Solvers
) -> DayResult:
    day, start = task
    operation = operate_day(instance.network, day, instance.parameters, instance.candidates)
    try:
        return solve_day(operation, capacity_pu, solvers, start)
    except SolveError as error:
        raise SolveError(f"scenario '{day.name}', {instance.describe(capacity_pu)}: {error}") from None


def solve_day(
    operation: Operation, capacity_pu: Floats, solvers: Solvers, start: Point | None = None
) -> DayResult:
    """The cheapest AC dispatch that passes the check. Ipopt is restarted in other ways until it converges."""
    magnitude, angle = add_ac(operation)
    problem = Forcing(operation.problem()).within("capacity", capacity_pu, capacity_pu)
    network = operation.network.reinforced(operation.added_rating.value(problem.lower))
    passed = []
    warm = [{"start": start, "max_iter": 80}] if start else []
    for options in (*warm, *COLD_STARTS):
        solution = solvers.nonlinear(problem, **options)
        x = solution.x
        flow = PowerFlow(network, magnitude.value(x), angle.value(x), operation.injection.value(x))
        residual = float(np.max([solution.violation, flow.residual_pu()]))
        if residual <= RESIDUAL_LIMIT_PU:
            passed.append((solution, flow, residual))
            if solution.status.endswith("Solved"):
                break
        logger.info("Ipopt ended with %s and a residual of %.1e", solution.status, residual)
    if not passed:
        raise SolveError(
            f"Ipopt found no AC-feasible dispatch ({solution.status}, residual {residual:.1e} p.u.)"
        )

    solution, flow, residual = min(passed, key=lambda found: found[0].objective)
    x = solution.x
    records = {name: expression.value(x) + 0.0 for name, expression in operation.bus_records.items()}
    prices = nodal_prices(problem, solution.duals, len(network.buses.id)) / network.base_mva
    return DayResult(
        components_eur={name: float(cost.value(x)) + 0.0 for name, cost in operation.costs_eur.items()},
        residual_pu=residual,
        status=solution.status,
        buses=flow.bus_table({"marginal_cost_eur_per_mwh": prices, **records}),
        generators=flow.generator_table(operation.generation.value(x)),
        branches=flow.branch_table(),
    )
