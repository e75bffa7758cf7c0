"""A saved PyPSA network as a Network."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.common.arrays import Complexes
from h2grid.common.element_columns import columns_of
from h2grid.common.input_warnings import warn
from h2grid.common.words import counted
from h2grid.network.checks import checked
from h2grid.network.coordinates import coordinates_at
from h2grid.network.costs import cost_kinks
from h2grid.network.from_pypsa.branches import branch_table, branches_of, shunts_pu, tap_changers_of
from h2grid.network.from_pypsa.components import Components, Saved
from h2grid.network.from_pypsa.generators import generator_table, generators_of, reference_buses
from h2grid.network.from_pypsa.grid import Grid
from h2grid.network.from_pypsa.links import converter_schedules, dc_lines_of, transfer_table
from h2grid.network.from_pypsa.schedules import Scheduled, loads_of, plants_of, profiles_of
from h2grid.network.from_pypsa.storage import storage_of
from h2grid.network.islands import connected
from h2grid.network.messages import leave_out
from h2grid.network.network import Buses, Elements, Network, Profiles
from h2grid.network.sources import Source

# What `to_pypsa` gives back to each component that it writes.
KEPT_COLUMNS = ["carrier", "s_max_pu"]


def read_pypsa(saved: Saved, source: Source) -> Network:
    """The AC grid in a folder or a netCDF file."""
    grid = Grid.of(Components(saved))
    leave_out(grid.components["global_constraints"].index, "global constraints", "they are not modelled")
    branch_rows = branch_table(grid)
    island = connected(len(grid.buses), branches_of(grid, branch_rows, 1.0))
    units, series_mw = generator_table(grid, island)
    dispatched = units[~units.is_plant]
    links = transfer_table(grid)
    base_mva = _base_mva(branch_rows, units)
    batteries, saved_dispatch = storage_of(grid, base_mva)
    loads = loads_of(grid, saved_dispatch + converter_schedules(grid, links.index))
    plants = plants_of(grid, units, series_mw)

    generators = generators_of(grid, units, base_mva, source.power_factor)
    consumers = loads.elements(grid, base_mva)
    network = Network(
        name=source.name,
        base_mva=base_mva,
        buses=_buses(grid, units, consumers, shunts_pu(grid, base_mva)),
        generators=replace(
            generators, follows=tuple(dispatched.follows.mask(dispatched.is_external_grid, ""))
        ),
        cost_kinks=cost_kinks([], base_mva),
        branches=branches_of(grid, branch_rows, base_mva),
        dc_lines=dc_lines_of(grid, links, np.isin(island, dispatched.island), base_mva),
        loads=consumers,
        plants=plants.elements(grid, base_mva),
        batteries=batteries,
        profiles=_profiles(grid, [loads, plants], units, series_mw),
        bus_kv=dict(zip(grid.buses.id, grid.buses.v_nom, strict=True)),
        branch_kinds=dict(zip(branch_rows.id, branch_rows.kind, strict=True)),
        tap_changers=tap_changers_of(grid, branch_rows),
        pypsa_rows=_rows(branches=branch_rows, generators=units, loads=loads.table, links=links),
    )
    drawn = grid.buses[(grid.buses.x != 0) | (grid.buses.y != 0)]
    points = {bus.id: (bus.x, bus.y) for bus in drawn.itertuples() if np.isfinite(bus.x + bus.y)}
    return checked(replace(network, coordinates=coordinates_at(points, network)), np.zeros(len(island)))


def _base_mva(branches: pd.DataFrame, units: pd.DataFrame) -> float:
    """PyPSA has no base, so take the power of ten below a usual rating."""
    sizes = pd.concat([branches["size"], units.most_mw])
    usual = sizes[sizes.between(1e-6, 1e6)].median()
    return 1.0 if np.isnan(usual) else float(10 ** np.floor(np.log10(usual)))


def _buses(grid: Grid, units: pd.DataFrame, loads: Elements, shunt_pu: Complexes) -> Buses:
    table = grid.buses
    held = units.bus[units.is_external_grid].drop_duplicates()
    set_pu = grid.components.in_one_value("buses", pd.Index(held)).v_mag_pu_set.reindex(table.index)
    return Buses(
        id=np.array(table.id.tolist()),
        load_p_pu=np.bincount(loads.bus, loads.p_pu, len(table)).astype(float),
        load_q_pu=np.bincount(loads.bus, loads.q_pu, len(table)).astype(float),
        shunt_g_pu=shunt_pu.real,
        shunt_b_pu=shunt_pu.imag,
        v_min_pu=set_pu.fillna(table.v_mag_pu_min).to_numpy(),
        v_max_pu=set_pu.fillna(table.v_mag_pu_max.replace(np.inf, 0)).to_numpy(),
        is_reference=table.index.isin(reference_buses(units)),
        is_inner=np.zeros(len(table), dtype=bool),
    )


def _profiles(
    grid: Grid, scheduled: list[Scheduled], units: pd.DataFrame, series_mw: pd.DataFrame
) -> Profiles | None:
    """The series. A load or a plant that has none is constant, as in PyPSA."""
    limited = series_mw.columns.intersection(units.index[~units.is_plant])
    limits_mw = series_mw[limited].rename(columns=lambda name: columns_of(units.series[name])[0])
    power = pd.concat([*(each.power for each in scheduled), limits_mw], axis="columns")
    if power.empty:
        return None
    profiles = profiles_of(grid, power, units)
    if not profiles.covers_a_year:
        warn(
            f"the snapshots cover {counted(len(profiles.times), 'hour')}, and no whole year. Only with "
            "scenarios.method: snapshots are their values used. Otherwise the loads follow data.load up to "
            "their highest snapshot, and wind and solar plants follow data.wind and data.solar."
        )
    return profiles


def _rows(**tables: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        part: table.filter(KEPT_COLUMNS).assign(name=table.index).set_axis(table.id.tolist())
        for part, table in tables.items()
    }
