"""Step 2 of the paper's Algorithm 1: what a fixed plan costs under exact AC physics."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from h2grid.common.display import as_html, as_text
from h2grid.common.words import counted, significant
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_scenario
from h2grid.model.instance import Instance
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch, cheapest_dispatch
from h2grid.opf.hourly.problem import GridPoint
from h2grid.opf.power_flow import Table
from h2grid.scenarios.days import Scenario, Scenarios
from h2grid.solvers.deadline import NEVER, Deadline

logger = logging.getLogger(__name__)

# Of the largest load at a bus. Less is what an interior-point solver leaves of a zero.
NEGLIGIBLE_SHARE = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What `evaluate` returns: a set of capacities, and the cheapest dispatch found under exact AC physics.

    It prints as a short summary, and shows as a table in a notebook. Costs are expected values over the
    scenarios. [Results](results.md) explains the columns of the hourly tables.
    """

    ratings: pd.DataFrame
    """The capacities, with the columns `bus`, `technology` and `rating_mw`. A `line` upgrade also has a
    `branch`, and a store has `energy_mwh`."""
    cost_eur_per_day: float
    """The operating cost, without the capital cost."""
    components_eur_per_day: dict[str, float]
    """The parts of the operating cost, by name. They add up to it, so sales are negative."""
    days: pd.DataFrame
    """A row for each `scenario`, with its `probability`, its `cost_eur` a day, the largest error in any
    equation or limit (`residual_pu`), the `solver` that dispatched it and that solver's `status`. A year in
    order also has `start_utc` and `hours`."""
    buses: pd.DataFrame
    """A row for each scenario, hour and bus, with its voltage, nodal price, load and new units' output."""
    generators: pd.DataFrame
    """A row for each scenario, hour and generator, with its active and reactive power."""
    branches: pd.DataFrame
    """A row for each scenario, hour and branch, with its loading and the flows at both ends."""
    # An attribute without a docstring is not public. A result that a user puts together has neither of these.
    instance: Instance | None = field(default=None, kw_only=True)
    decisions: Decisions | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return as_text(self._title(), self._figures(), self._capacities())

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._figures(), self._capacities())

    def _title(self) -> str:
        if self.instance is None:
            return type(self).__name__
        days = self.instance.scenarios
        hours = f"{counted(sum(day.hours for day in days), 'hour')} in order"
        span = hours if days[0].has_time_stamps else counted(len(days), "day")
        return f"{type(self).__name__} for {self.instance.network.name}, on {span}"

    def _figures(self) -> dict[str, str]:
        figures = {"Operating cost": f"{significant(self.cost_eur_per_day)} EUR a day"}
        if self.buses.unsupplied_mw.max() > NEGLIGIBLE_SHARE * self.buses.load_mw.abs().max():
            shed_eur = self.components_eur_per_day["unsupplied_cost"]
            figures["Of which shed load"] = f"{significant(shed_eur)} EUR a day"
        return figures | ({} if len(self.ratings) else {"Built": "nothing"})

    def _capacities(self) -> pd.DataFrame:
        """`ratings` as text, without the columns that are empty."""
        table = self.ratings.dropna(axis="columns", how="all")
        sizes = {name: table[name].map(significant, "ignore") for name in table.filter(like="_mw")}
        return table.assign(**sizes).fillna("")


def evaluate_plan(
    instance: Instance,
    decisions: Decisions,
    threads: int = 1,
    starts: Sequence[GridPoint] | None = None,
    deadline: Deadline = NEVER,
) -> Evaluation:
    """Dispatch each day, from its point in `starts`. Raises SolveError if one fails the check."""
    network = instance.network
    parameters = instance.parameters
    days = [
        dispatch_plan(network, day, parameters, decisions, threads, starts[k] if starts else None, deadline)
        for k, day in enumerate(instance.scenarios)
    ]
    names, probabilities = [day.name for day in instance.scenarios], instance.risk.probabilities
    components = {
        name: float(probabilities @ [day.components_eur.get(name, 0.0) for day in days])
        for name in dict.fromkeys(name for day in days for name in day.hourly_eur)
    }
    logger.info("AC dispatch: %.2f for %s", sum(components.values()), decisions.describe(network))
    per_day = {
        name: [getattr(day, name) for day in days] for name in ("cost_eur", "residual_pu", "status", "solver")
    }
    if instance.scenarios[0].has_time_stamps:
        per_day["start_utc"] = [f"{year.times_utc[0]}Z" for year in instance.scenarios]
        per_day["hours"] = [year.hours for year in instance.scenarios]
    return Evaluation(
        instance=instance,
        decisions=decisions,
        ratings=decisions.to_ratings(network, parameters),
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
    network: Network,
    day: Scenario,
    parameters: Parameters,
    decisions: Decisions,
    threads: int = 1,
    start: GridPoint | None = None,
    deadline: Deadline = NEVER,
) -> Dispatch:
    """Dispatch one day of a plan. An error names them both, and keeps its class."""
    operation = operate_scenario(network, day, parameters, decisions.sites)
    try:
        return cheapest_dispatch(operation, decisions.capacity_pu, threads, start, deadline)
    except SolveError as error:
        raise type(error)(f"scenario '{day.name}', {decisions.describe(network)}: {error}") from None


def _by_scenario(days: Scenarios, tables: Sequence[Table]) -> pd.DataFrame:
    scenario = np.array([day.name for day in days], dtype=object).repeat(
        [len(table["hour"]) for table in tables]
    )
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    if days[0].has_time_stamps:
        times = [day.times_utc[table["hour"]] for day, table in zip(days, tables, strict=True)]
        columns["time_utc"] = pd.to_datetime(np.concatenate(times), utc=True)
    return pd.DataFrame({"scenario": scenario, **columns})
