"""The powers of a network's own loads and plants, which a dispatch gives only by bus. Arrays are by hour."""

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Ints
from h2grid.interop.hours import Hours
from h2grid.model.committed import committed_load_pu
from h2grid.model.existing import plant_power_pu
from h2grid.model.technologies import COMMITTED_CURTAILED_COLUMNS
from h2grid.network.schedule import scheduled_pu
from h2grid.opf.evaluate import NEGLIGIBLE_SHARE


def loads_mva(hours: Hours) -> Complexes:
    """What each of the network's loads and stores takes, before any is shed."""
    network = hours.network
    loads = network.loads
    taken_pu = [scheduled_pu(network, loads, day.series, day.load_factor[:, None]) for day in hours.scenarios]
    scales = np.where(loads.is_store, 1, hours.parameters.load_scale)
    return np.vstack(taken_pu) * scales * network.base_mva


def other_load_mva(hours: Hours) -> Complexes:
    """By bus, the part of the network's load that none of its `loads` stands for."""
    own_mva = by_bus(hours, hours.network.loads.bus, loads_mva(hours))
    return hours.power_mva("load") - _committed_load_mva(hours) - own_mva


def added_loads_mva(hours: Hours) -> dict[str, Complexes]:
    """By name and bus, what the plan's parameters and its dispatch add to the load."""
    return {
        "h2grid committed load": _committed_load_mva(hours),
        "h2grid shed load": -hours.power_mva("unsupplied"),
        "h2grid spill": hours.power_mva("spill"),
        "h2grid reactive slack": -hours.power_mva("slack"),
    }


def offered_mva(hours: Hours) -> Complexes:
    """What each existing plant could give."""
    offered_pu = [plant_power_pu(hours.network, day, hours.parameters) for day in hours.scenarios]
    return np.vstack(offered_pu) * hours.network.base_mva


def plants_mva(hours: Hours) -> Complexes:
    """What each existing plant gives. Those at a bus share its curtailment, in proportion to their offers."""
    network = hours.network
    bus = network.plants.bus
    offered = offered_mva(hours)
    # The reactive power that they give has no column, but is what the bus's other devices leave.
    others = sum(map(hours.power_mva, ("unsupplied", "dc_line", "inverter", "slack")))
    others -= hours.power_mva("load")
    others += by_bus(hours, network.generators.bus, hours.generation_mva)
    given_mvar = (hours.power_mva("net_injection") - others).imag
    curtailed_mvar = by_bus(hours, bus, offered).imag - given_mvar
    of_committed_mw = sum(map(hours.at_buses, COMMITTED_CURTAILED_COLUMNS))
    curtailed_mw = hours.at_buses("existing_curtailed_mw") - of_committed_mw
    own_mw = offered.real.clip(min=0)
    all_mw = by_bus(hours, bus, own_mw).real[:, bus]
    share = np.divide(own_mw, all_mw, out=np.zeros(own_mw.shape), where=own_mw > 0)
    return offered - share * (curtailed_mw + 1j * curtailed_mvar)[:, bus]


def by_bus(hours: Hours, bus: Ints, power: np.ndarray) -> Complexes:
    """The sum at each bus, of the powers of elements at these positions."""
    total = np.zeros((len(power), len(hours.network.buses.id)), dtype=np.complex128)
    np.add.at(total.T, bus, power.T)
    return total


def is_noticeable(hours: Hours, power_mva: Complexes) -> Bools:
    """Whether each column is, in any hour, more than what the solver leaves of a zero."""
    return np.abs(power_mva).max(axis=0) > NEGLIGIBLE_SHARE * np.abs(hours.power_mva("load")).max()


def _committed_load_mva(hours: Hours) -> Complexes:
    load_mva = committed_load_pu(hours.network, hours.parameters) * hours.network.base_mva
    return np.tile(load_mva, (hours.count, 1))
