"""The loads and plants that can have series, and the series that a net brings in SimBench's form."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.element_columns import columns_of
from h2grid.errors import InputError
from h2grid.network.from_pandapower.circuit import Circuit
from h2grid.network.from_pandapower.renewables import weather_of
from h2grid.network.from_pandapower.tables import Net, column, series_names
from h2grid.network.messages import labels, refuse_where, warn_where
from h2grid.network.network import Elements, Profiles

# SimBench writes its times on this clock, and names none.
CLOCK = "Europe/Berlin"
# For each kind of element: the tables with its shapes, and their endings for active and reactive power.
SHAPES = {
    "load": (("load",), ("_pload", "_qload")),
    "storage": (("storage",), ("",)),
    "sgen": (("renewables", "powerplants"), ("",)),
    "gen": (("powerplants", "renewables"), ("",)),
}


def loads_of(net: Net, circuit: Circuit) -> Elements:
    """The loads and stores, which the buses' loads hold already."""
    loads = pd.concat([_supplied(net, kind, circuit) for kind in ("load", "storage")])
    _warn_of_zero_scaling(loads, "loads or stores", "take")
    return _elements(loads.assign(follows="load"), net, circuit)


def plants_of(net: Net, circuit: Circuit, profiles: Profiles | None) -> Elements:
    """The static generators that are not controllable. The buses' loads do not hold them."""
    plants = _supplied(net, "sgen", circuit)
    plants = plants[column(plants, "controllable", False) == 0]
    _warn_of_zero_scaling(plants, "plants", "give")
    follows = weather_of(plants).replace("", "load")
    has_profile = [profiles is not None and columns_of(name)[0] in profiles.columns for name in plants.series]
    is_open = ~np.array(has_profile, dtype=bool) & (plants.p_mw * plants.scaling != 0).to_numpy()
    for kind, cause, effect in (
        ("load", "plants have no profile, and no type of wind or solar", "Without a series, they follow"),
        ("solar", "solar plants have no profile", "They follow the sun if data.solar is set, and otherwise"),
    ):
        warn_where(is_open & (follows == kind), plants.index, f"some {cause}", f"{effect} the load factor.")
    return _elements(plants.assign(follows=follows), net, circuit)


def profiles_of(net: Net, circuit: Circuit, tables: Mapping[str, pd.DataFrame]) -> Profiles | None:
    """The hourly means of SimBench's `profiles`, with the shape and the size of each element's series.

    An element names its shape in the column `profile`, and its size is its set point times its `scaling`.
    """
    hourly = {name: _hourly(name, table) for name, table in tables.items() if min(table.shape) > 1}
    if not hourly:
        named = pd.concat([_supplied(net, kind, circuit).reindex(columns=["profile"]) for kind in SHAPES])
        cause, effect = "some elements name a profile, but none was read", "Only JSON files bring profiles."
        warn_where(named["profile"].notna(), named.index, cause, effect)
        return None
    shapes = pd.concat(hourly, axis=1).sort_index()
    columns = {}
    for kind, (homes, endings) in SHAPES.items():
        elements = _supplied(net, kind, circuit).reindex(
            columns=["profile", "series", "p_mw", "q_mvar", "scaling"]
        )
        for name, (profile, series, *sizes, scaling) in elements.dropna(subset="profile").iterrows():
            for own, ending, size in zip(columns_of(series), endings, sizes, strict=False):
                found = [key for home in homes if (key := (home, f"{profile}{ending}")) in shapes]
                cause = f"the profile {f'{profile}{ending}'!r} is missing"
                refuse_where([not found], [name], cause, f"Add it to the profiles of {homes[0]}.")
                columns[own] = found[0], size * scaling
    times = shapes.index.tz_convert(None).to_numpy()
    return Profiles(times, {key: values.to_numpy() for key, values in shapes.items()}, columns)


def _supplied(net: Net, kind: str, circuit: Circuit) -> pd.DataFrame:
    table = net[kind][net[kind].bus.isin(circuit.node_of.index)]
    table = table.assign(series=series_names(kind, table), is_store=kind == "storage")
    return table.set_axis(pd.Index(labels(kind, table.index), dtype=object))


def _warn_of_zero_scaling(table: pd.DataFrame, kind: str, verb: str) -> None:
    is_off = (table.scaling == 0) & (table.p_mw != 0)
    effect = f"They {verb} none of their {table.p_mw[is_off].abs().sum():.4g} MW. Set it to 1 to count them."
    warn_where(is_off, table.index, f"some {kind} have a scaling of 0", effect)


def _elements(table: pd.DataFrame, net: Net, circuit: Circuit) -> Elements:
    p_pu, q_pu = ((table[name] * table.scaling).to_numpy(float) / net.sn_mva for name in ("p_mw", "q_mvar"))
    bus = circuit.node_of[table.bus].to_numpy(np.int64)
    follows = tuple(map(str, table.follows))
    is_store = table.is_store.to_numpy(bool)
    return Elements(tuple(table.index), bus, p_pu, q_pu, follows, tuple(table.series), is_store)


def _hourly(name: str, table: pd.DataFrame) -> Any:
    try:
        times = pd.DatetimeIndex(pd.to_datetime(table["time"], format="%d.%m.%Y %H:%M"))
        hours = times.tz_localize(CLOCK, ambiguous="infer").tz_convert("UTC").floor("h")
        return table.drop(columns="time").astype(float).groupby(hours).mean()
    except Exception as error:  # The errors for a time that does not exist depend on pandas' version.
        raise InputError(
            f"the profiles of {name} cannot be read ({type(error).__name__}: {str(error)[:100]}). They need "
            "numbers, and a column `time` on the German clock, written like 31.01.2016 13:15."
        ) from error
