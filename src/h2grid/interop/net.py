"""The one call that hands a plan to pandapower."""

from datetime import datetime

import pandapower

from h2grid.errors import InputError
from h2grid.interop.grid import planned_grid
from h2grid.interop.hour import hour_of
from h2grid.interop.new_units import add_units
from h2grid.interop.set_points import set_existing
from h2grid.model.columns import COMMITTED
from h2grid.model.committed import committed_fleets, committed_rating_pu
from h2grid.model.dispatched_taps import at_dispatched_steps
from h2grid.opf.evaluate import Evaluation


def to_pandapower(
    plan: Evaluation, hour: int | str | datetime, scenario: str | None = None
) -> pandapower.pandapowerNet:
    """Give the network as a pandapower net, with the plan built in and set to one hour of its dispatch.

    `pandapower.runpp` then finds the voltages and flows of that hour. The net is a copy of the one that you
    loaded. A new circuit is named by its branch id, and the names of all other new elements start with
    `h2grid`. A network in any other format becomes an equivalent net. See
    [Continue in pandapower](python.md#continue-in-pandapower).

    Args:
        plan: A `Plan` or an `Evaluation`.
        hour: The hour of the scenario, counted from 0. For a year in order it may also be a time stamp, such
            as `"2021-07-01 12:00"`, which is in UTC unless it has an offset or a time zone.
        scenario: The scenario's name, as in `plan.days`. It is not needed if there is only one, or if `hour`
            is a time stamp.
    """
    if not isinstance(plan, Evaluation) or plan.instance is None or plan.decisions is None:
        raise InputError(f"plan is a {type(plan).__name__}. Give what h2grid.plan or h2grid.evaluate returns")
    network = plan.instance.network
    parameters = plan.instance.parameters
    now = hour_of(plan, plan.instance.scenarios, hour, scenario)
    built = plan.decisions.built_network(network, parameters)
    built = at_dispatched_steps(built, parameters, now.branches.reset_index())
    added_pu = plan.decisions.added_rating_pu(network) + committed_rating_pu(network, parameters)
    net = planned_grid(network, built, added_pu)
    set_existing(net, built, parameters, now)
    for fleet in committed_fleets(network, parameters):
        ratings = fleet.projects.to_ratings(network, fleet.parameters)
        add_units(net, built, ratings, fleet.parameters, now, COMMITTED)
    add_units(net, built, plan.ratings, parameters, now)
    return net
