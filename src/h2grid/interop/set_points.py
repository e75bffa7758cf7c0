"""What a net has before anything is built, set to one hour of a dispatch.

If several generators hold the voltage of one bus, pandapower may divide the reactive power among them
differently than the dispatch did.
"""

from collections.abc import Sequence

import numpy as np
import pandapower
import pandas as pd

from h2grid.common.arrays import Complexes
from h2grid.interop import powers
from h2grid.interop.hours import Hours
from h2grid.interop.rows import bus_rows
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.messages import labels

# The consumers that can have no series, by the columns that the load factor multiplies.
FOLLOW_THE_LOAD = {
    **{kind: ["scaling"] for kind in ("motor", "asymmetric_load", "asymmetric_sgen")},
    **{kind: ["ps_mw", "qs_mvar"] for kind in ("ward", "xward")},
}


def set_existing(net: Net, hour: Hours) -> None:
    """Set the loads, plants, generators and DC lines, and add any spill and reactive slack."""
    _set_loads(net, hour)
    _set_plants(net, hour)
    _set_generators(net, hour)
    _add_references(net, hour)
    # A dispatch gives the power of DC lines by bus, not by line.
    net.dcline["in_service"] = False
    _add_loads(net, "h2grid DC lines", -hour.power_mva("dc_line"), hour)
    for name, taken_mva in powers.added_loads_mva(hour).items():
        _add_loads(net, name, taken_mva, hour)


def _set_loads(net: Net, hour: Hours) -> None:
    network = hour.network
    loads = network.loads
    own_mva = powers.loads_mva(hour)
    other_mva = powers.other_load_mva(hour)
    if network.copy_net is None:  # An equivalent net has a load for each bus.
        _add_loads(net, "load", powers.by_bus(hour, loads.bus, own_mva) + other_mva, hour)
        return
    _set_powers(net, loads.id, own_mva[0])
    factor = hour.scenarios[0].load_factor[0] * hour.parameters.load_scale
    for kind, columns in FOLLOW_THE_LOAD.items():
        net[kind][columns] *= factor
    following_pu = network.buses.load_pu - powers.by_bus(hour, loads.bus, loads.power_pu[None])
    # Something is left only where a bus has a series for all of its load.
    _add_loads(net, "h2grid rest of the series", other_mva - following_pu * factor * network.base_mva, hour)


def _set_plants(net: Net, hour: Hours) -> None:
    network = hour.network
    plants = network.plants
    given_mva = powers.plants_mva(hour)[0]
    if network.copy_net is not None:
        _set_powers(net, plants.id, given_mva)
    elif plants.id:
        rows = bus_rows(network, network.buses.id[plants.bus])
        pandapower.create_sgens(net, rows, given_mva.real, given_mva.imag, name=list(plants.id))


def _set_generators(net: Net, hour: Hours) -> None:
    network = hour.network
    # An xward holds its own voltage, as it did in the dispatch.
    voltages = hour.buses.set_index("bus")[["voltage_pu", "angle_deg"]]
    units = hour.generators.set_index("generator").join(voltages, on="bus")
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


def _add_references(net: Net, hour: Hours) -> None:
    """Give each reference bus without a slack an external grid, which holds its voltage and has no power."""
    network = hour.network
    voltage_pu = hour.buses.set_index("bus").voltage_pu
    slack_gens = net.gen[net.gen.slack & net.gen.in_service]
    slack_rows = (*net.ext_grid.bus[net.ext_grid.in_service], *slack_gens.bus)
    held = [network.merged_buses.get(row, row) for row in slack_rows]
    references = np.sort(network.buses.id[network.buses.is_reference])
    for bus, row in zip(references, bus_rows(network, references), strict=True):
        if row not in held:
            pandapower.create_ext_grid(net, row, voltage_pu[bus], name="h2grid reference")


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


def _add_loads(net: Net, name: str, taken_mva: Complexes, hour: Hours) -> None:
    is_loaded = powers.is_noticeable(hour, taken_mva)
    if is_loaded.any():
        buses = hour.network.buses.id[is_loaded]
        taken = taken_mva[0, is_loaded]
        names = labels(f"{name} at bus", buses)
        pandapower.create_loads(net, bus_rows(hour.network, buses), taken.real, taken.imag, name=names)
