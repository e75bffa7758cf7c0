"""What passes the owner's meters in each hour, and when they hold back power."""

import math

import pandas as pd

from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.connection import CONNECTION
from h2grid.network.network import Network
from h2grid.reporting.technologies import connections_in, size_of
from h2grid.reporting.words import AT_LIMIT
from h2grid.store.records import Record

HOUR = ["day", "hour"]


def exports_of_new_plant(buses: pd.DataFrame) -> pd.DataFrame:
    """By hour and bus, as `export_mw`, what all new plant there gives to the grid, net."""
    signs = {name: sign for each in TECHNOLOGIES.values() for name, sign in each.columns.injection.items()}
    export_mw = buses.reindex(columns=list(signs), fill_value=0.0) @ pd.Series(signs)
    return buses[[*HOUR, "bus"]].assign(export_mw=export_mw)


def exports_of_network(generators: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The same for each external grid, with the `most_mw` that this grid itself can take."""
    own = network.generators
    columns = {"bus": network.buses.id[own.bus], "most_mw": -own.p_min_pu * network.base_mva}
    grids = pd.DataFrame(columns, pd.Index(own.id))[own.is_external_grid]
    table = (
        generators[[*HOUR, "generator"]].assign(export_mw=-generators.p_mw).join(grids, "generator", "inner")
    )
    return table.groupby([*HOUR, "bus"], as_index=False)[["export_mw", "most_mw"]].sum()


def holds_back_network(
    exports: pd.DataFrame, parameters: Parameters, ratings: list[Record], is_wanted: pd.Series
) -> pd.Series:
    """By hour, whether a whole network exports no more because its connection is full, or because of its fee.

    Either takes the value out of power at every bus, so the nodal prices alone would show a surplus.
    """
    contracts_mw = {rating["bus"]: size_of(rating) for rating in connections_in(ratings)}
    limit_mw = exports.bus.map(contracts_mw).fillna(parameters.connection_max_mw or math.inf)
    flags = exports.assign(
        is_full=exports.export_mw >= AT_LIMIT * limit_mw,
        has_room=exports.export_mw.clip(lower=0) < AT_LIMIT * exports.most_mw,
    )
    hours = flags.groupby(HOUR)[["is_full", "has_room"]].any()
    return hours.is_full | (hours.has_room & ~is_wanted & (parameters.grid_export_fee_eur_per_mwh > 0))


def holds_back_new_plant(spare_value: pd.Series, parameters: Parameters, is_wanted: pd.Series) -> pd.Series:
    """By hour, whether power is curtailed that has this value at its own bus. Only a meter can cause that."""
    has_meter = (
        parameters.may_build(CONNECTION.name)
        or parameters.connection_max_mw
        or parameters.grid_export_fee_eur_per_mwh
    )
    # A limit of the grid brings the price down only to the export fee, and leaves it higher elsewhere.
    return (spare_value > parameters.grid_export_fee_eur_per_mwh * is_wanted) & bool(has_meter)
