"""PyPSA's storage units and stores at AC buses."""

import numpy as np
import pandas as pd

from h2grid.network.equipment import Battery
from h2grid.network.from_pypsa.grid import Grid
from h2grid.network.from_pypsa.schedules import Schedule
from h2grid.network.messages import assume_where, leave_out, refuse_where
from h2grid.network.names import element_ids

EFFICIENCIES = ["efficiency_store", "efficiency_dispatch"]


def storage_of(grid: Grid, base_mva: float) -> tuple[tuple[Battery, ...], list[Schedule]]:
    """The storage that can run as a battery does, and the saved dispatch of the rest."""
    tables = {"storage_units": _storage_units(grid), "stores": _stores(grid)}
    batteries = []
    schedules = []
    for kind, table in tables.items():
        is_battery = (table.power_mw > 0) & table.energy_mwh.between(0, np.inf, inclusive="neither")
        batteries.append(table[is_battery])
        others = table[~is_battery]
        given_mw = grid.components.series(kind, "p", others.index)
        followed = others.loc[given_mw.columns]
        schedules.append(Schedule(kind, followed.bus, -given_mw * followed.sign))
        words = kind.replace("_", " ")
        fault = "have an inflow, or no limited size to charge and discharge"
        is_followed = others.index.isin(followed.index)
        assume_where(is_followed, others.index, f"some {words} {fault}", "They keep their saved dispatch.")
        leave_out(others.index[~is_followed], words, f"they have no saved dispatch, and {fault}")
    ids = element_ids({"storage unit": batteries[0].index, "store": batteries[1].index})
    table = pd.concat(batteries).assign(id=[*ids["storage unit"], *ids["store"]])
    return _batteries(grid, table, base_mva), schedules


def _storage_units(grid: Grid) -> pd.DataFrame:
    units = grid.table("storage_units")
    is_faulty = ~((units[EFFICIENCIES] >= 0) & (units[EFFICIENCIES] <= 1)).all(axis="columns")
    refuse_where(is_faulty, units.index, "a storage unit's efficiency is not between 0 and 1", "Correct it.")
    size_mw = units["size"] * units.sign.abs()
    share = np.minimum(units.p_max_pu, -units.p_min_pu)
    can_cycle = (units.inflow == 0) & (units[EFFICIENCIES] > 0).all(axis="columns") & (share > 0)
    cause = "some storage units charge and discharge at different rates"
    assume_where(can_cycle & (units.p_max_pu != -units.p_min_pu), units.index, cause, "The lower one holds.")
    return units.assign(power_mw=(size_mw * share).where(can_cycle, 0), energy_mwh=size_mw * units.max_hours)


def _stores(grid: Grid) -> pd.DataFrame:
    """A store has no limit on its power, and so may empty in an hour."""
    stores = grid.table("stores")
    energy_mwh = stores["size"] * stores.sign.abs() * (stores.e_max_pu - stores.e_min_pu)
    return stores.assign(power_mw=energy_mwh, energy_mwh=energy_mwh, **dict.fromkeys(EFFICIENCIES, 1.0))


def _batteries(grid: Grid, table: pd.DataFrame, base_mva: float) -> tuple[Battery, ...]:
    """One for each bus, since a dispatch has one column for the batteries at a bus."""
    assume_where(
        table.power_mw,
        table.id,
        "storage runs as committed batteries do",
        "It ends each scenario as full as it began it. A battery in parameters.committed replaces "
        "that at its bus.",
    )
    effect = "They run as one, with their powers and energies added."
    assume_where(table.bus.duplicated(keep=False), table.id, "some stores share a bus", effect)
    batteries = []
    for bus, own in table.groupby("bus", sort=False):
        charging, discharging = (
            own[EFFICIENCIES].mul(own.power_mw / own.power_mw.sum(), axis=0).sum().clip(0, 1)
        )
        battery = Battery(
            id=" + ".join(own.id),
            bus=grid.buses.id[bus],
            power_pu=float(own.power_mw.sum() / base_mva),
            hours=float(f"{own.energy_mwh.sum() / own.power_mw.sum():.12g}"),
            charge_efficiency=charging,
            discharge_efficiency=discharging,
        )
        batteries.append(battery)
    return tuple(batteries)
