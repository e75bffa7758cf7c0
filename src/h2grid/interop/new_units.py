"""What a plan builds at buses, as pandapower's elements at one hour of the dispatch."""

import pandapower
import pandas as pd

from h2grid.errors import H2gridError
from h2grid.interop.hour import Hour
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.hydrogen.parts import HYDROGEN, bundle_sizes
from h2grid.model.technology import POWER_SIGNS, power_column
from h2grid.network.from_pandapower.tables import Net

# The table and the type of each technology in pandapower. Any other is an sgen, with its name as its type.
ELEMENTS = {
    "wind": ("sgen", "WP"),
    "solar": ("sgen", "PV"),
    "battery": ("storage", "battery"),
    "electrolyser": ("load", "wye"),
}


def add_units(net: Net, ratings: pd.DataFrame, parameters: Parameters, hour: Hour) -> None:
    """Add an element for each technology at each bus. Those at a bus share its inverters' reactive power."""
    sizes_mw = _capacities_mw(ratings, parameters)
    for (bus, technology), size_mw in sizes_mw.items():
        words, now = technology.replace("_", " "), hour.buses.loc[bus]
        table, kind = ELEMENTS.get(technology, ("sgen", words))
        sign = 1 if table == "sgen" else -1
        given_mvar = now.get("inverter_mvar", 0.0) * size_mw / sizes_mw[bus].sum()
        values = {
            "name": f"h2grid {words} at bus {bus}",
            "type": kind,
            "sn_mva": size_mw / parameters.inverter_power_factor,
            "p_mw": sign * _given_mw(technology, now) + 0.0,
            "q_mvar": sign * given_mvar + 0.0,
        }
        if table == "storage":
            energy_mwh = size_mw * parameters.battery_hours
            values |= {"max_e_mwh": energy_mwh, "soc_percent": 100 * now.battery_stock_mwh / energy_mwh}
        getattr(pandapower, f"create_{table}")(net, bus, **values)


def _given_mw(technology: str, now: pd.Series) -> float:
    """The active power that a technology gives to the grid, by its bus's row of the dispatch."""
    signs = {power_column(technology, power): sign for power, sign in POWER_SIGNS.items()}
    if not (recorded := [column for column in signs if column in now]):
        raise H2gridError(f"{technology} cannot be exported, since it records none of {', '.join(signs)}")
    return float(sum(signs[column] * now[column] for column in recorded))


def _capacities_mw(ratings: pd.DataFrame, parameters: Parameters) -> pd.Series:
    """By bus and technology, with each hydrogen bundle taken apart."""
    bundles = ratings[ratings.technology == HYDROGEN.name]
    parts = [
        bundles.assign(technology=part, rating_mw=size * bundles.rating_mw)
        for part, size in bundle_sizes(parameters).items()
    ]
    units = pd.concat([table[["bus", "technology", "rating_mw"]] for table in (ratings, *parts)])
    connected = [name for name, each in TECHNOLOGIES.items() if each.unit == "mw" and not each.on_branches]
    is_unit = units.technology.isin(connected) & (units.technology != HYDROGEN.name)
    units = units[is_unit & (units.rating_mw > 0)]
    return units.groupby(["bus", "technology"]).rating_mw.sum()
