"""The one call that hands a plan to pandapower."""

from datetime import datetime

import pandapower

from h2grid.errors import InputError
from h2grid.interop.grid import planned_grid
from h2grid.interop.hours import hours_of
from h2grid.interop.new_units import add_units
from h2grid.interop.set_points import set_existing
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
    if hour is None:
        raise InputError("hour should be a whole number or a time like '2021-07-01 12:00', but is None")
    now = hours_of(plan, hour, scenario)
    net = planned_grid(now.studied, now.network, now.added_rating_pu)
    set_existing(net, now)
    add_units(net, now)
    return net
