"""What is not dispatched: loads, existing plants and saved dispatches, with their series."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from h2grid.common.element_columns import columns_of, series_name
from h2grid.common.size_limits import check_cells
from h2grid.network.from_pypsa.grid import Grid
from h2grid.network.messages import refuse_where
from h2grid.network.names import distinct, element_ids
from h2grid.network.network import Elements, Profiles


class Schedule(NamedTuple):
    """What components that are not modelled take from the grid in PyPSA's own dispatch."""

    kind: str
    bus: pd.Series
    taken_mw: pd.DataFrame
    """By snapshot."""


class Scheduled(NamedTuple):
    """Elements, and their power in each snapshot."""

    table: pd.DataFrame
    """Their `id`, `series`, `bus`, `follows` and `is_store`, and their set points `p_mw` and `q_mvar`."""
    power: pd.DataFrame
    """By the columns of `columns_of`."""

    def elements(self, grid: Grid, base_mva: float) -> Elements:
        table = self.table
        is_faulty = ~np.isfinite(table.p_mw + table.q_mvar)
        refuse_where(is_faulty, table.id, "a set point is infinite", "Give it a finite value.")
        return Elements(
            id=tuple(table.id),
            bus=grid.position(table.bus),
            p_pu=table.p_mw.to_numpy(float) / base_mva,
            q_pu=table.q_mvar.to_numpy(float) / base_mva,
            follows=tuple(table.follows),
            series=tuple(table.series),
            is_store=table.is_store.to_numpy(bool),
        )


def loads_of(grid: Grid, schedules: list[Schedule]) -> Scheduled:
    """The loads at the snapshot in which they take most together, and the `schedules` at their means."""
    loads = grid.table("loads")
    taken_mw = -loads.sign * _by_snapshot(grid, "loads", "p_set", loads)
    taken_mvar = -loads.sign * _by_snapshot(grid, "loads", "q_set", loads)
    peak = taken_mw.sum(axis="columns").to_numpy().argmax()
    loads = loads.assign(p_mw=taken_mw.iloc[peak], q_mvar=taken_mvar.iloc[peak], is_store=False)
    loads["series"] = [series_name("load", name) for name in distinct(loads.index)]

    buses = pd.concat([each.bus for each in schedules])
    saved_mw = pd.concat([each.taken_mw for each in schedules], axis="columns")
    others = pd.DataFrame({"bus": buses, "q_mvar": 0.0, "is_store": True})
    others["p_mw"] = grid.components.snapshots.mean(saved_mw).to_numpy()
    others["series"] = [series_name("storage", name) for name in distinct(others.index)]

    ids = element_ids({"load": loads.index, "dispatch of": others.index})
    table = pd.concat([loads, others]).assign(id=[*ids["load"], *ids["dispatch of"]], follows="load")
    power = [_named(taken_mw, taken_mvar, loads.series), _named(saved_mw, 0 * saved_mw, others.series)]
    return Scheduled(table, pd.concat(power, axis="columns"))


def plants_of(grid: Grid, units: pd.DataFrame, series_mw: pd.DataFrame) -> Scheduled:
    """The existing plants among the generators, at their capacities."""
    plants = units[units.is_plant]
    given_mw = filled(series_mw, plants.most_mw)
    given_mvar = plants.sign * _by_snapshot(grid, "generators", "q_set", plants)
    table = plants.assign(
        p_mw=plants.most_mw,
        q_mvar=grid.components.snapshots.mean(given_mvar),
        follows=plants.follows.replace("", "load"),
        is_store=False,
    )
    return Scheduled(table, _named(given_mw, given_mvar, plants.series))


def profiles_of(grid: Grid, power: pd.DataFrame, units: pd.DataFrame) -> Profiles:
    """The hourly series, with the shape of each wind or solar generator, and that of all of a kind."""
    hourly, weights = grid.components.snapshots.by_hour(power)
    refuse_where(~np.isfinite(hourly).all(), hourly, "a series is too large", "Correct it.")
    shapes = {("snapshots", column): values.to_numpy() for column, values in hourly.items()}
    columns = {column: (("snapshots", column), 1.0) for column in hourly}
    units = units.assign(column=[columns_of(name)[0] for name in units.series])
    renewables = units[(units.follows != "") & units.column.isin(hourly.columns) & (units.most_mw > 0)]
    capacity_mw = renewables.most_mw
    for name, column, size_mw in zip(renewables.index, renewables.column, capacity_mw, strict=True):
        shapes["renewables", name] = shapes.pop(("snapshots", column)) / size_mw
        columns[column] = ("renewables", name), size_mw
    for weather, own in renewables.groupby("follows"):
        mean = hourly[own.column].sum(axis="columns") / capacity_mw[own.index].sum()
        shapes.setdefault(("renewables", weather), mean.to_numpy())
    return Profiles(hourly.index.to_numpy(), shapes, columns, weights)


def _by_snapshot(grid: Grid, kind: str, attribute: str, table: pd.DataFrame) -> pd.DataFrame:
    """An attribute of each row in each snapshot, whether or not it has a series."""
    return filled(grid.components.series(kind, attribute, table.index), table[attribute])


def filled(series: pd.DataFrame, constants: pd.Series) -> pd.DataFrame:
    """A column for each of the `constants`: its series if it has one, and else that constant."""
    check_cells(len(series) * len(constants), "the series of all loads or generators", "Use fewer snapshots.")
    return series.reindex(columns=constants.index).fillna(constants).astype(float)


def _named(active: pd.DataFrame, reactive: pd.DataFrame, stems: pd.Series) -> pd.DataFrame:
    """Both powers under the names of their series. A reactive power that is always 0 needs none."""
    names = np.array([columns_of(stem) for stem in stems], dtype=object).reshape(-1, 2)
    reactive = reactive.set_axis(names[:, 1], axis="columns")
    return pd.concat(
        [active.set_axis(names[:, 0], axis="columns"), reactive.loc[:, reactive.any()]], axis="columns"
    )
