"""What a net has before anything is built, set to one hour of a dispatch."""

from collections.abc import Sequence

import numpy as np
import pandapower
import pandas as pd

from h2grid.common.arrays import Complexes
from h2grid.interop.hour import Hour
from h2grid.interop.rows import bus_rows
from h2grid.model.committed import committed_load_pu
from h2grid.model.existing import plant_power_pu
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import COMMITTED_CURTAILED_COLUMNS
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.messages import labels
from h2grid.network.network import Elements, Network
from h2grid.network.schedule import scheduled_pu
from h2grid.opf.evaluate import NEGLIGIBLE_SHARE

# The consumers that can have no series, by the columns that the load factor multiplies.
FOLLOW_THE_LOAD = {
    **{kind: ["scaling"] for kind in ("motor", "asymmetric_load", "asymmetric_sgen")},
    **{kind: ["ps_mw", "qs_mvar"] for kind in ("ward", "xward")},
}


def set_existing(net: Net, network: Network, parameters: Parameters, hour: Hour) -> None:
    """Set the loads, plants, generators and DC lines, and add any spill and reactive slack."""
    _set_loads(net, network, parameters, hour)
    _set_plants(net, network, parameters, hour)
    _set_generators(net, network, hour)
    _add_references(net, network, hour)
    # A dispatch gives the power of DC lines by bus, not by line.
    net.dcline["in_service"] = False
    _add_loads(net, network, "h2grid DC lines", -hour.power_mva("dc_line"), hour)
    _add_loads(net, network, "h2grid spill", hour.power_mva("spill"), hour)
    _add_loads(net, network, "h2grid reactive slack", -hour.power_mva("slack"), hour)


def _set_loads(net: Net, network: Network, parameters: Parameters, hour: Hour) -> None:
    loads = network.loads
    base_mva = network.base_mva
    factor = hour.day.load_factor
    scales = np.where(loads.is_store, 1, parameters.load_scale)
    own_mva = scheduled_pu(network, loads, hour.day.series, factor[:, None])[0] * scales * base_mva
    scaled_factor = factor[0] * parameters.load_scale
    for kind, columns in FOLLOW_THE_LOAD.items():
        net[kind][columns] *= scaled_factor
    others_mva = (network.buses.load_pu - _by_bus(network, loads, loads.power_pu)) * scaled_factor * base_mva
    committed_mva = pd.Series(committed_load_pu(network, parameters) * base_mva, hour.buses.index)
    load_mva = hour.power_mva("load") - committed_mva
    if network.copy_net is None:  # An equivalent net has a load for each bus.
        _add_loads(net, network, "load", load_mva, hour)
    else:
        _set_powers(net, loads.id, own_mva)
        # Something is left only where a bus has a series for all of its load.
        rest_mva = load_mva - _by_bus(network, loads, own_mva) - others_mva
        _add_loads(net, network, "h2grid rest of the series", rest_mva, hour)
    _add_loads(net, network, "h2grid committed load", committed_mva, hour)
    _add_loads(net, network, "h2grid shed load", -hour.power_mva("unsupplied"), hour)


def _set_plants(net: Net, network: Network, parameters: Parameters, hour: Hour) -> None:
    """The plants at a bus share its curtailment, in proportion to what they offer."""
    plants, units = network.plants, hour.generators
    offered_mva = plant_power_pu(network, hour.day, parameters)[0] * network.base_mva
    # The reactive power that they give has no column, but is what the bus's other devices leave.
    others = sum(map(hour.power_mva, ("unsupplied", "dc_line", "inverter", "slack"))) - hour.power_mva("load")
    generated_mvar = units.groupby("bus").q_mvar.sum().reindex(hour.buses.index, fill_value=0)
    given_mvar = (hour.buses.net_injection_mvar - generated_mvar).to_numpy() - np.imag(others)
    curtailed_mvar = _by_bus(network, plants, offered_mva).imag - given_mvar
    committed_mw = hour.buses.filter(COMMITTED_CURTAILED_COLUMNS).sum(axis="columns")
    curtailed_mva = (hour.power_mva("existing_curtailed") - committed_mw).to_numpy() + 1j * curtailed_mvar
    own_mw = offered_mva.real.clip(min=0)
    all_mw = np.bincount(plants.bus, own_mw)[plants.bus]
    share = np.divide(own_mw, all_mw, out=np.zeros(len(own_mw)), where=own_mw > 0)
    given_mva = offered_mva - share * curtailed_mva[plants.bus]
    if network.copy_net is not None:
        _set_powers(net, plants.id, given_mva)
    elif plants.id:
        rows = bus_rows(network, network.buses.id[plants.bus])
        pandapower.create_sgens(net, rows, given_mva.real, given_mva.imag, name=list(plants.id))


def _set_generators(net: Net, network: Network, hour: Hour) -> None:
    # An xward holds its own voltage, as it did in the dispatch.
    units = hour.generators.join(hour.buses[["voltage_pu", "angle_deg"]], on="bus")
    if network.copy_net is None:  # An equivalent net has a gen for each, in the same order.
        own = units.loc[list(network.generators.id)]
        net.gen["p_mw"] = own.p_mw.to_numpy()
        net.gen["vm_pu"] = own.voltage_pu.to_numpy()
        return
    references = network.buses.id[network.buses.is_reference]
    _set(net, "sgen", units.index, p_mw=units.p_mw, q_mvar=units.q_mvar, scaling=1.0)
    _set(net, "gen", units.index, p_mw=units.p_mw, vm_pu=units.voltage_pu, scaling=1.0)
    _set(net, "ext_grid", units.index, vm_pu=units.voltage_pu, va_degree=units.angle_deg)
    # A slack gen would hold its angle at 0.
    _set(net, "gen", units.index[~units.bus.isin(references)], slack=False)


def _add_references(net: Net, network: Network, hour: Hour) -> None:
    """Give each reference bus without a slack an external grid, which holds its voltage and has no power."""
    slack_gens = net.gen[net.gen.slack & net.gen.in_service]
    slack_rows = (*net.ext_grid.bus[net.ext_grid.in_service], *slack_gens.bus)
    held = [network.merged_buses.get(row, row) for row in slack_rows]
    references = np.sort(network.buses.id[network.buses.is_reference])
    for bus, row in zip(references, bus_rows(network, references), strict=True):
        if row not in held:
            pandapower.create_ext_grid(net, row, hour.buses.voltage_pu[bus], name="h2grid reference")


def _set_powers(net: Net, ids: Sequence[str], power_mva: Complexes) -> None:
    for kind in ("load", "storage", "sgen"):
        _set(net, kind, ids, p_mw=power_mva.real, q_mvar=power_mva.imag, scaling=1.0)


def _set(net: Net, kind: str, ids: Sequence[str], **columns: object) -> None:
    """Write the values of those ids, such as `load 3`, that name a row of this table."""
    table, given = net[kind], pd.DataFrame(columns, index=list(ids))
    rows = pd.Index(labels(kind, table.index), dtype=object)
    for name, values in given.items():
        table[name] = np.where(
            rows.isin(given.index), values.reindex(rows, fill_value=values.dtype.type(0)), table[name]
        )


def _add_loads(net: Net, network: Network, name: str, power_mva: pd.Series, hour: Hour) -> None:
    taken = power_mva[power_mva.abs() > NEGLIGIBLE_SHARE * hour.power_mva("load").abs().max()]
    if len(taken):
        names = labels(f"{name} at bus", taken.index)
        pandapower.create_loads(
            net, bus_rows(network, taken.index), np.real(taken), np.imag(taken), name=names
        )


def _by_bus(network: Network, elements: Elements, power: Complexes) -> Complexes:
    total = np.zeros(len(network.buses.id), dtype=np.complex128)
    np.add.at(total, elements.bus, power)
    return total
