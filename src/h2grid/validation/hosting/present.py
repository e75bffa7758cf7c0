"""How a planned network runs in each hour before anything is added."""

from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.model.physics.ac import no_load_angles_rad, no_load_magnitudes_pu
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.validation.hosting.flows import Flows
from h2grid.validation.hosting.optimal import relieved
from h2grid.validation.hosting.schedule import Schedule
from h2grid.validation.hosting.taps import taps_of

# The hours that the optimal power flow takes at once.
BATCH_HOURS = 48


class Present(NamedTuple):
    """Each hour's point, and by hour and bus some parts of its injection."""

    points: Points
    """An hour for which no sound point is found keeps the number of its most broken limit."""
    relief: Complexes
    """What curtailment and shedding add."""
    transfers: Complexes
    """What DC lines give."""
    stores: Floats


def present_of(flows: Flows, schedule: Schedule) -> Present:
    """Run each hour with no more curtailed or shed than the limits force."""
    points = _as_wanted(flows, schedule)
    flows.check(points)
    taps_of(flows).settle(points)
    # A power flow cannot tell what a DC line should carry.
    unsettled = np.flatnonzero((points.limit != NO_LIMIT) | bool(flows.network.dc_lines.id))
    relief = np.zeros(points.injection.shape, dtype=complex)
    transfers = np.zeros(points.injection.shape, dtype=complex)
    for first in range(0, len(unsettled), BATCH_HOURS):
        hours = unsettled[first : first + BATCH_HOURS]
        found, relief[hours], transfers[hours] = relieved(flows, schedule.during(hours))
        flows.check(found)
        points.put(hours, found)
    return Present(points, relief, transfers, schedule.stores)


def _as_wanted(flows: Flows, schedule: Schedule) -> Points:
    """Unsolved points at which all plants and loads have their way, and the sources give what they must."""
    network = flows.network
    buses = network.buses
    injection = schedule.wanted(network)
    shift = flows.at_sources(injection)
    active, reactive = np.hsplit(np.clip(0, schedule.least, schedule.most), 2)
    injection[:, flows.sources] += active + 1j * reactive
    middle_pu = (buses.v_min_pu + buses.v_max_pu) / 2
    magnitude_pu = np.where(flows.holds_magnitude, middle_pu, no_load_magnitudes_pu(network))
    voltage = np.broadcast_to(magnitude_pu * np.exp(1j * no_load_angles_rad(network)), injection.shape)
    return flows.points(voltage, injection, schedule.least + shift, schedule.most + shift)
