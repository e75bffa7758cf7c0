"""What a fixed plan costs under exact AC physics, as in step 2 of the paper's Algorithm 1."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.display import as_html, as_text
from h2grid.common.words import counted, significant
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_plan
from h2grid.model.instance import Instance
from h2grid.model.operation import PROMISE
from h2grid.model.parameters import Parameters
from h2grid.model.slack import REACTIVE_SLACK, SLACK_CAUSE, SPILL
from h2grid.model.taps import moving_taps
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch, cheapest_dispatch
from h2grid.opf.hourly.problem import GridPoint
from h2grid.opf.power_flow import Table
from h2grid.opf.slack_causes import slack_causes
from h2grid.opf.tap_steps import TapSearch
from h2grid.scenarios.days import Scenario, Scenarios
from h2grid.solvers.deadline import NEVER, Deadline

logger = logging.getLogger(__name__)

# Of the largest load at a bus. Less is what an interior-point solver leaves of a zero.
NEGLIGIBLE_SHARE = 1e-6
FIXED_OM = "fixed_om_cost"


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What `evaluate` returns: a set of capacities, and the cheapest dispatch found under exact AC physics.

    It prints as a short summary, and shows as a table in a notebook. Costs are expected values over the
    scenarios. [Results](results.md) explains the columns of the hourly tables.
    """

    ratings: pd.DataFrame
    """The capacities, with the columns `bus`, `technology` and `rating_mw`. A `line` upgrade or a `circuit`
    also has a `branch`, a store has `energy_mwh`, and circuits and whole units have their `count`."""
    cost_eur_per_day: float
    """The operating cost, without the capital cost."""
    components_eur_per_day: dict[str, float]
    """The parts of the operating cost, by name. They add up to it, so sales are negative."""
    days: pd.DataFrame
    """A row for each `scenario`, with its `probability`, its `cost_eur` a day, the largest error in any
    equation or limit (`residual_pu`), the `solver` that dispatched it and that solver's `status`. A year in
    order also has `start_utc` and `hours`. On an overloaded grid, `has_slack` says which could use slack."""
    buses: pd.DataFrame
    """A row for each scenario, hour and bus, with its voltage, nodal price, load and new units' output."""
    generators: pd.DataFrame
    """A row for each scenario, hour and generator, with its active and reactive power."""
    branches: pd.DataFrame
    """A row for each scenario, hour and branch, with its loading and the flows at both ends."""
    # An attribute without a docstring is not public. A result that a user puts together has none of these.
    instance: Instance | None = field(default=None, kw_only=True)
    decisions: Decisions | None = field(default=None, kw_only=True)
    trade_per_day: dict[str, float] = field(default_factory=dict, kw_only=True)

    _kind = "Evaluation"

    def __repr__(self) -> str:
        return as_text(self._title(), self._figures(), self._capacities())

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._figures(), self._capacities())

    @property
    def promise_eur_per_kg(self) -> float:
        return self.decisions.promise_eur_per_kg if self.decisions else 0.0

    @property
    def mean_day(self) -> dict[str, float]:
        # The figures from which the owner's account is drawn up.
        return self.trade_per_day | self.components_eur_per_day

    def _title(self) -> str:
        if self.instance is None:
            return self._kind
        scenarios = self.instance.scenarios
        if scenarios[0].has_time_stamps:
            hours = sum(scenario.hours for scenario in scenarios)
            span = f"{counted(hours, 'hour')} in order"
        else:
            span = counted(len(scenarios), "day")
        return f"{self._kind} for {self.instance.network.name}, on {span}"

    def _figures(self) -> dict[str, str]:
        figures = {"Operating cost": f"{significant(self.cost_eur_per_day)} EUR a day"}
        if self.buses.unsupplied_mw.max() > NEGLIGIBLE_SHARE * self.buses.load_mw.abs().max():
            shed_eur = self.components_eur_per_day["unsupplied_cost"]
            figures["Of which shed load"] = f"{significant(shed_eur)} EUR a day"
        if not len(self.ratings):
            figures["Built"] = "nothing"
        return figures

    def _capacities(self) -> pd.DataFrame:
        """`ratings` as text, without the columns that are empty."""
        table = self.ratings.dropna(axis="columns", how="all")
        sizes = {name: table[name].map(significant, "ignore") for name in table.filter(like="_mw")}
        return table.assign(**sizes).astype(object).where(table.notna(), "")


def evaluate_plan(
    instance: Instance,
    decisions: Decisions,
    threads: int = 1,
    starts: Sequence[GridPoint] | None = None,
    deadline: Deadline = NEVER,
    may_add_slack: bool = False,
) -> Evaluation:
    """Dispatch a plan in each of the instance's scenarios. Raises SolveError if one has no dispatch.

    The sites are those of `decisions`, not the instance's candidates. `starts` has a point for each scenario,
    from a problem with the same sites. With `may_add_slack`, a scenario that has no dispatch gets spill and
    reactive slack, and has them in the evaluation's instance too.
    """
    network = instance.network
    parameters = instance.parameters
    dispatch = partial(
        dispatch_plan, network, parameters=parameters, decisions=decisions, threads=threads, deadline=deadline
    )
    dispatched = []
    for k, scenario in enumerate(instance.scenarios):
        start = starts[k] if starts else None
        is_last_try = scenario.has_slack or not may_add_slack
        try:
            # A solve with slack is a second opinion too, and is far quicker than Ipopt.
            dispatched.append((scenario, dispatch(scenario, start=start, second_opinion=is_last_try)))
        except InfeasibleError as error:
            if is_last_try:
                raise
            logger.info("%s. It gets spill and reactive slack", error)
            with_slack = replace(scenario, has_slack=True)
            dispatched.append((with_slack, dispatch(with_slack)))
    scenarios, dispatches = zip(*dispatched, strict=True)
    if scenarios != tuple(instance.scenarios):
        instance = replace(instance, scenarios=scenarios)
    probabilities = instance.risk.probabilities
    components = _expected([each.components_eur for each in dispatches], probabilities)
    trades = [_daily_trade(each, scenario, parameters) for scenario, each in dispatched]
    cost_eur = sum(components.values())
    logger.info("AC dispatch: %.2f for %s", cost_eur, decisions.describe(network))
    return Evaluation(
        instance=instance,
        decisions=decisions,
        trade_per_day=_expected(trades, probabilities),
        ratings=decisions.to_ratings(network, parameters),
        cost_eur_per_day=cost_eur,
        components_eur_per_day=components,
        days=_scenario_table(scenarios, dispatches),
        buses=_joined(scenarios, _bus_tables(dispatches)),
        generators=_joined(scenarios, [each.flow.generator_table(each.generation_pu) for each in dispatches]),
        branches=_joined(scenarios, [each.flow.branch_table() for each in dispatches]),
    )


def dispatch_plan(
    network: Network,
    scenario: Scenario,
    parameters: Parameters,
    decisions: Decisions,
    threads: int = 1,
    start: GridPoint | None = None,
    deadline: Deadline = NEVER,
    second_opinion: bool = True,
) -> Dispatch:
    """Dispatch a plan in one scenario. An error names them both, and keeps its class."""
    operate = partial(operate_plan, scenario=scenario, parameters=parameters, decisions=decisions)
    built = decisions.built_network(network, parameters)
    if groups := moving_taps(built, parameters):
        search = TapSearch(built, groups, operate, decisions.capacity_pu, threads)
        built = search.steps(parameters.taps)
        # It is a point of the network with its taps free.
        start = None
    operation = operate(built)
    om_eur = decisions.sites.daily_om_eur(decisions.capacity_pu)
    if om_eur or any(
        parameters.terms(name).fixed_om_pct for name in filter(parameters.may_build, TECHNOLOGIES)
    ):
        operation.charge_daily(FIXED_OM, om_eur)
    try:
        found = cheapest_dispatch(operation, decisions.capacity_pu, threads, start, deadline, second_opinion)
    except SolveError as error:
        raise type(error)(f"scenario '{scenario.name}', {decisions.describe(network)}: {error}") from None
    return replace(found, hourly_eur={name: eur for name, eur in found.hourly_eur.items() if name != PROMISE})


def _bus_tables(dispatches: Sequence[Dispatch]) -> list[Table]:
    """Each scenario's bus table. If any has slack, all have its columns."""
    if not any(SPILL in each.bus_columns for each in dispatches):
        return [each.flow.bus_table(each.bus_columns) for each in dispatches]
    tables = []
    for each in dispatches:
        slack: dict[str, Any] = {SPILL: 0.0, REACTIVE_SLACK: 0.0, SLACK_CAUSE: np.array("", dtype=object)}
        if SPILL in each.bus_columns:
            slack = {SLACK_CAUSE: slack_causes(each)}
        tables.append(each.flow.bus_table(each.bus_columns | slack))
    return tables


def _daily_trade(found: Dispatch, scenario: Scenario, parameters: Parameters) -> dict[str, float]:
    return {name: hourly.sum() / scenario.days for name, hourly in found.trade(scenario, parameters).items()}


def _expected(figures: Sequence[Mapping[str, float]], probabilities: Floats) -> dict[str, float]:
    """The expected value of each figure of the scenarios. One may lack a figure, such as a penalty."""
    names = dict.fromkeys(name for own in figures for name in own)
    return {name: float(probabilities @ [own.get(name, 0.0) for own in figures]) for name in names}


def _scenario_table(scenarios: Scenarios, dispatches: Sequence[Dispatch]) -> pd.DataFrame:
    """The table `Evaluation.days`."""
    table = pd.DataFrame(
        {
            "scenario": [scenario.name for scenario in scenarios],
            "probability": [scenario.probability for scenario in scenarios],
            "cost_eur": [each.cost_eur for each in dispatches],
            "residual_pu": [each.residual_pu for each in dispatches],
            "status": [each.status for each in dispatches],
            "solver": [each.solver for each in dispatches],
        }
    )
    if scenarios[0].has_time_stamps:
        table["start_utc"] = [f"{scenario.times_utc[0]}Z" for scenario in scenarios]
        table["hours"] = [scenario.hours for scenario in scenarios]
    if any(scenario.has_slack for scenario in scenarios):
        table["has_slack"] = [scenario.has_slack for scenario in scenarios]
    return table


def _joined(scenarios: Scenarios, tables: Sequence[Table]) -> pd.DataFrame:
    """Join the hourly tables of all scenarios, with each row's scenario and any time stamp."""
    names = np.array([scenario.name for scenario in scenarios], dtype=object)
    lengths = [len(table["hour"]) for table in tables]
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    if scenarios[0].has_time_stamps:
        times = [scenario.times_utc[table["hour"]] for scenario, table in zip(scenarios, tables, strict=True)]
        columns["time_utc"] = pd.to_datetime(np.concatenate(times), utc=True)
    return pd.DataFrame({"scenario": names.repeat(lengths), **columns})
