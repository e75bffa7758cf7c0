"""What a plan builds at buses, as pandapower's elements at one hour of the dispatch."""

import pandapower

from h2grid.interop.hours import Hours
from h2grid.interop.rows import bus_rows
from h2grid.interop.units import Unit, units_of
from h2grid.network.from_pandapower.tables import Net


def add_units(net: Net, hour: Hours) -> None:
    """Add an element for each new or committed unit."""
    for unit in units_of(hour):
        table = _table(unit)
        # Loads and stores count the power that they take as positive.
        power_mva = unit.given_mva[0] * (1 if table == "sgen" else -1)
        values = {
            "name": unit.name,
            # The type of a load is how it is connected.
            "type": "wye" if table == "load" else unit.technology.pandapower_type or unit.words,
            "sn_mva": unit.size_mw / unit.parameters.inverter_power_factor,
            "p_mw": power_mva.real + 0.0,
            "q_mvar": power_mva.imag + 0.0,
        }
        if unit.hours:
            energy_mwh = unit.size_mw * unit.hours
            values["max_e_mwh"] = energy_mwh
            values["soc_percent"] = 100 * unit.columns[unit.technology.columns.stock][0] / energy_mwh
        getattr(pandapower, f"create_{table}")(net, bus_rows(hour.network, [unit.bus])[0], **values)


def _table(unit: Unit) -> str:
    """The table of pandapower that a unit goes in."""
    if unit.hours:
        return "storage"
    return "sgen" if unit.technology.columns.production else "load"
