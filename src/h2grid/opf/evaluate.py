"""Step 2 of the paper's Algorithm 1: what a fixed plan costs under exact AC physics."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.capacities import ratings_table
from h2grid.model.day import operate_day
from h2grid.model.instance import Instance
from h2grid.opf.dispatch import Dispatch, dispatch_day
from h2grid.opf.hourly.problem import GridPoint
from h2grid.opf.power_flow import Table
from h2grid.scenarios.days import Day, Scenarios

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan, and its cheapest dispatch found under exact AC physics. Costs are expected values."""

    ratings: pd.DataFrame
    """Columns: bus, technology, rating_mw, the branch of a `line`, and the energy_mwh of a store."""
    cost_eur_per_day: float
    components_eur_per_day: dict[str, float]
    """They add up to the cost, so sales are negative."""
    days: pd.DataFrame
    """Columns: scenario, probability, cost_eur, residual_pu, status, and the solver: hourly or ipopt.

    A year in order has its mean cost a day, and also start_utc and hours.
    """
    buses: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame


def evaluate_plan(
    instance: Instance, capacity_pu: Floats, threads: int = 1, starts: Sequence[GridPoint] | None = None
) -> Evaluation:
    """Dispatch each day, from its point in `starts`. Raises SolveError if one fails the check."""
    days = [
        dispatch_plan(instance, day, capacity_pu, threads, starts[k] if starts else None)
        for k, day in enumerate(instance.scenarios)
    ]
    names, probabilities = [day.name for day in instance.scenarios], instance.risk.probabilities
    components = {
        name: float(probabilities @ [day.components_eur.get(name, 0.0) for day in days])
        for name in dict.fromkeys(name for day in days for name in day.hourly_eur)
    }
    logger.info("AC dispatch: %.2f for %s", sum(components.values()), instance.describe(capacity_pu))
    per_day = {
        name: [getattr(day, name) for day in days] for name in ("cost_eur", "residual_pu", "status", "solver")
    }
    if instance.in_order:
        per_day["start_utc"] = [f"{year.times_utc[0]}Z" for year in instance.scenarios]
        per_day["hours"] = [year.hours for year in instance.scenarios]
    return Evaluation(
        ratings=ratings_table(instance.network, instance.parameters, instance.candidates, capacity_pu),
        cost_eur_per_day=sum(components.values()),
        components_eur_per_day=components,
        days=pd.DataFrame({"scenario": names, "probability": probabilities, **per_day}),
        buses=_by_scenario(instance.scenarios, [day.flow.bus_table(day.bus_columns) for day in days]),
        generators=_by_scenario(
            instance.scenarios, [day.flow.generator_table(day.generation_pu) for day in days]
        ),
        branches=_by_scenario(instance.scenarios, [day.flow.branch_table() for day in days]),
    )


def dispatch_plan(
    instance: Instance, day: Day, capacity_pu: Floats, threads: int = 1, start: GridPoint | None = None
) -> Dispatch:
    """One day of a plan. An error names them both."""
    operation = operate_day(instance.network, day, instance.parameters, instance.candidates)
    try:
        return dispatch_day(operation, capacity_pu, threads, start)
    except SolveError as error:
        raise SolveError(f"scenario '{day.name}', {instance.describe(capacity_pu)}: {error}") from None


def _by_scenario(days: Scenarios, tables: Sequence[Table]) -> pd.DataFrame:
    scenario = np.array([day.name for day in days], dtype=object).repeat(
        [len(table["hour"]) for table in tables]
    )
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    if days[0].in_order:
        times = [day.times_utc[table["hour"]] for day, table in zip(days, tables, strict=True)]
        columns["time_utc"] = pd.to_datetime(np.concatenate(times), utc=True)
    return pd.DataFrame({"scenario": scenario, **columns})
