"""A plan dispatched on each day of a year, as the start of an outage test on all of its hours."""

import logging
import math
from dataclasses import replace

from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network
from h2grid.opf.evaluate import evaluate_plan
from h2grid.scenarios.days import Scenarios
from h2grid.validation.outages.planned import Planned

logger = logging.getLogger(__name__)


def dispatch_days(
    network: Network, days: Scenarios, decisions: Decisions, parameters: Parameters
) -> tuple[Planned, list[str]]:
    """Dispatch each day by itself. Returns those that have a dispatch, and the names of the others.

    A day gets spill and reactive slack if it needs them. Raises SolveError if no day has a dispatch.
    """
    parts = []
    failures = {}
    for day in days:
        alone = (replace(day, probability=1.0),)
        instance = Instance(network, alone, parameters, Spending(math.inf), decisions.sites)
        try:
            found = evaluate_plan(instance, decisions, may_add_slack=True)
        except SolveError as error:
            logger.warning("%s", error)
            failures[day.name] = str(error)
            continue
        # A year of whole tables would take several times the memory.
        parts.append(Planned(network, alone, decisions, parameters, vars(found)))
    if not parts:
        raise SolveError(f"no day of the year has a dispatch. The first is {failures[days[0].name]}")
    return Planned.joined(parts), list(failures)
