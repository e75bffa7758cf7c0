"""Planning and evaluating, for Python users. The workflow solves its cells with `plan` too."""

import math
from dataclasses import replace
from numbers import Real

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.config.limits import check_buses, check_days, check_in_order
from h2grid.config.solver import SolverSettings
from h2grid.errors import InputError
from h2grid.model.capacities import read_ratings, with_given_hours
from h2grid.model.decisions import Decisions
from h2grid.model.doubts import parameter_doubts, renewable_buses, unsupplied_fault
from h2grid.model.generator_costs import cost_fault
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import studied_network
from h2grid.model.taps import tap_doubt
from h2grid.network.network import Network
from h2grid.network.schedule import check_columns
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.accounts import Appraisal
from h2grid.planning.overloads import unsound
from h2grid.planning.plan import Plan
from h2grid.planning.planner import plan_instance
from h2grid.planning.plausibility import broken_promise
from h2grid.planning.settling import evaluate_given
from h2grid.scenarios.days import Scenario, Scenarios, series_columns
from h2grid.solvers.backends import Solvers


def plan(
    network: Network,
    scenarios: Scenarios,
    budget_eur: float | None,
    parameters: Parameters | None = None,
    solver: SolverSettings | None = None,
) -> Plan:
    """Find what to build within a budget, what the network then costs, and a lower bound on any other plan.

    Args:
        network: A network from `load_network`.
        scenarios: The days or years from `seasonal_scenarios` or `read_scenarios`.
        budget_eur: The most that may be invested. With `None` there is no budget, and the plan minimises the
            operating cost plus the daily capital cost.
        parameters: What may be built, and the prices and limits. The default is `Parameters()`.
        solver: How hard to work on the lower bound. The default is `SolverSettings()`.
    """
    check_arguments(network, scenarios, parameters, solver)
    if not (budget_eur is None or (isinstance(budget_eur, Real) and 0 <= budget_eur < math.inf)):
        raise InputError(f"budget_eur should be None or a finite number of at least 0, but is {budget_eur!r}")
    instance = Instance.of(network, scenarios, parameters or Parameters(), budget_eur)
    if scenarios[0].has_time_stamps and (fault := instance.parameters.fault_on_years(len(scenarios))):
        raise InputError(fault)
    for doubt in parameter_doubts([instance.parameters], scenarios[0].has_cyclic_stock):
        warn(doubt)
    if fault := tap_doubt(instance.network, instance.parameters):
        warn(fault)
    # Worker processes are sent the instance, and should not have to import pandapower for it.
    bare = replace(instance, network=replace(instance.network, copy_net=None, whole=None))
    found = plan_instance(bare, solver or SolverSettings())
    for finding in found.findings.values():
        warn(finding)
    return replace(found, instance=instance)


def evaluate(
    network: Network, scenarios: Scenarios, ratings: pd.DataFrame, parameters: Parameters | None = None
) -> Evaluation:
    """Dispatch given capacities under exact AC physics, and give the cheapest dispatch found.

    Any capacities are accepted. The budget, the size limits, the candidate buses and `required` concern only
    `plan`. What is `committed` stands beside the capacities, and `sites` gives them their prices. A
    `connection` that has a price is sized at the least cost, unless a row gives it. Any promised share is
    kept if these capacities can keep it.

    The result also has the accounts of a `Plan`: `invested_eur`, `baseline_cost_eur_per_day`,
    `business_case`, `cashflow`, `findings`, `cvar_eur_per_day` and the objectives. When you first read one
    of them, the network is dispatched once more, with nothing built.

    Args:
        network: A network from `load_network`.
        scenarios: The days or years from `seasonal_scenarios` or `read_scenarios`.
        ratings: The capacities, as a table like `Plan.ratings` with the columns `bus`, `technology` and
            `rating_mw`. A `line` upgrade or a `circuit` names its branch in a column `branch`. Circuits have
            their size in a column `count`, and a `tank` has its size in a column `energy_mwh`.
            For a battery or a `hydrogen` bundle, that column sets `battery_hours` or
            `tank_hours`, unless `parameters` does. An empty table gives the network as it is. It may
            also be a list of rows, or the path of a table such as `plans.csv`.
        parameters: The prices and limits. The default is `Parameters()`.
    """
    check_arguments(network, scenarios, parameters)
    rows = read_ratings(ratings)
    parameters = with_given_hours(parameters or Parameters(), rows)
    network = studied_network(network, parameters)
    decisions = Decisions.from_rows(network, parameters, rows, "ratings")
    if fault := cost_fault(network, parameters.generator_costs):
        warn(fault)
    if fault := tap_doubt(network, parameters):
        warn(fault)
    built = [
        row.model_copy(update={"bus": network.kept_bus(row.bus)})
        for row in rows
        if row.size and row.bus is not None
    ]
    if fault := unsupplied_fault(parameters, "ratings", built, renewable_buses(built)):
        warn(fault)
    budget_eur = math.inf if len(decisions.sites) else 0.0
    promised_share = parameters.promised_share(budget_eur)
    instance = Instance(network, scenarios, parameters, Spending(budget_eur), decisions.sites, promised_share)
    found = evaluate_given(instance, decisions, Solvers())
    for finding in filter(None, [unsound(found), broken_promise(instance, found)]):
        warn(finding)
    return Appraisal(**vars(found))


def check_arguments(network: object, scenarios: object, parameters: object, solver: object = None) -> None:
    """Raise an InputError for arguments of the wrong kind, or that do not fit each other."""
    if not isinstance(network, Network):
        raise InputError(f"network is a {type(network).__name__}. Make one with h2grid.load_network")
    if not (isinstance(scenarios, tuple | list) and all(isinstance(day, Scenario) for day in scenarios)):
        raise InputError("scenarios should come from h2grid.seasonal_scenarios or h2grid.read_scenarios")
    if not math.isclose(total := sum(day.probability for day in scenarios), 1, abs_tol=1e-6):
        raise InputError(f"scenarios: the probabilities sum to {total:.7g}, not 1. Give all of the days")
    # Years in order may differ in length, since some are leap years.
    kinds = {(day.has_time_stamps, day.hours_per_day) for day in scenarios}
    if len({day.name for day in scenarios}) < len(scenarios) or len(kinds) > 1:
        raise InputError("scenarios: the days need names of their own and equally many hours. Give one table")
    buses, hours = len(network.buses.id), sum(day.hours for day in scenarios)
    check_buses(buses, network.name)
    check_days(len(scenarios), hours, "scenarios")
    if scenarios[0].has_time_stamps:
        check_in_order(buses, hours, network.name)
    check_columns(network, series_columns(tuple(scenarios)), "scenarios")
    if network.has_yearly_profiles and not any(day.series for day in scenarios):
        cure = "Make them with seasonal_scenarios(network=...)."
        warn(f"{network.name} has profiles, which these days do not use. {cure}")
    for name, value, kind in (("parameters", parameters, Parameters), ("solver", solver, SolverSettings)):
        if not (value is None or isinstance(value, kind)):
            raise InputError(f"{name} is a {type(value).__name__}. Give h2grid.{kind.__name__}(...)")
