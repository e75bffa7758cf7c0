"""What a plan builds at buses, as pandapower's elements at one hour of the dispatch."""

import pandapower
import pandas as pd

from h2grid.errors import H2gridError
from h2grid.interop.hour import Hour
from h2grid.interop.rows import bus_rows
from h2grid.model.capacities import part_ratings
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technology import Technology
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.network import Network


def add_units(
    net: Net, network: Network, ratings: pd.DataFrame, parameters: Parameters, hour: Hour, prefix: str = ""
) -> None:
    """Add an element for each technology at each bus. Those at a bus share its inverters' reactive power.

    Their columns of the dispatch start with `prefix`.
    """
    sizes_mw = _capacities_mw(ratings, parameters)
    buses = hour.buses.filter(regex=f"^{prefix}").rename(columns=lambda column: column.removeprefix(prefix))
    for (bus, name), size_mw in sizes_mw.items():
        technology = TECHNOLOGIES[name]
        words = name.replace("_", " ")
        now = buses.loc[bus]
        table = _table(technology)
        # Loads and stores count the power that they take as positive.
        sign = 1 if table == "sgen" else -1
        given_mvar = now.get("inverter_mvar", 0.0) * size_mw / sizes_mw[bus].sum()
        values = {
            "name": f"h2grid {prefix.replace('_', ' ')}{words} at bus {bus}",
            # The type of a load is how it is connected.
            "type": "wye" if table == "load" else technology.pandapower_type or words,
            "sn_mva": size_mw / parameters.inverter_power_factor,
            "p_mw": sign * _given_mw(technology, now) + 0.0,
            "q_mvar": sign * given_mvar + 0.0,
        }
        if table == "storage":
            energy_mwh = size_mw * getattr(parameters, str(technology.hours_key))
            values["max_e_mwh"] = energy_mwh
            values["soc_percent"] = 100 * now[technology.columns.stock] / energy_mwh
        getattr(pandapower, f"create_{table}")(net, bus_rows(network, [bus])[0], **values)


def _table(technology: Technology) -> str:
    """The table of pandapower that a technology's elements go in."""
    if technology.hours_key and technology.columns.stock:
        return "storage"
    return "sgen" if technology.columns.production else "load"


def _given_mw(technology: Technology, now: pd.Series) -> float:
    """The active power that a technology gives to the grid, by its bus's row of the dispatch."""
    signs = technology.columns.injection
    if not signs:
        raise H2gridError(f"{technology.name} cannot be exported, since it declares no column of power")
    missing = [column for column in signs if column not in now]
    if missing:
        raise H2gridError(
            f"{technology.name} cannot be exported, since the dispatch lacks {', '.join(missing)}"
        )
    return float(sum(sign * now[column] for column, sign in signs.items()))


def _capacities_mw(ratings: pd.DataFrame, parameters: Parameters) -> pd.Series:
    """The capacity that is connected to the grid, by bus and technology, with each bundle taken apart."""
    parts = part_ratings(ratings, parameters)
    connected = [name for name, technology in TECHNOLOGIES.items() if technology.is_connected]
    units = parts[parts.technology.isin(connected) & (parts.rating_mw > 0)]
    return units.groupby(["bus", "technology"]).rating_mw.sum()
