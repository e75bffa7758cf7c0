"""What a plan builds at buses, and what is committed there, with the dispatch of each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from h2grid.common.arrays import Complexes, Floats
from h2grid.common.bus_ids import BusId
from h2grid.errors import H2gridError
from h2grid.interop.hours import Hours
from h2grid.model.capacities import part_ratings
from h2grid.model.columns import COMMITTED
from h2grid.model.committed import Fleet, committed_fleets
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technology import Technology


@dataclass(frozen=True, eq=False)
class Unit:
    """One technology at one bus. The units at a bus share its inverters' reactive power."""

    name: str
    bus: BusId
    technology: Technology
    parameters: Parameters
    size_mw: float
    given_mva: Complexes
    """By hour."""
    columns: Mapping[str, Floats]
    """Its columns of the dispatch, by hour."""

    @property
    def words(self) -> str:
        """The name of its technology, as in a sentence."""
        return self.technology.name.replace("_", " ")

    @property
    def hours(self) -> float | None:
        """How many MWh a MW of it holds, if it is a store."""
        key = self.technology.hours_key
        return getattr(self.parameters, key) if key and self.technology.columns.stock else None


def units_of(hours: Hours) -> list[Unit]:
    """The committed units, and then those of the plan."""
    fleets = [(fleet, COMMITTED) for fleet in committed_fleets(hours.studied, hours.parameters)]
    fleets.append((Fleet(hours.decisions, hours.parameters), ""))
    return [unit for fleet, prefix in fleets for unit in _units(hours, fleet, prefix)]


def _units(hours: Hours, fleet: Fleet, prefix: str) -> Iterator[Unit]:
    """The units of a fleet, whose columns of the dispatch start with `prefix`."""
    sizes_mw = _capacities_mw(fleet.projects.to_ratings(hours.studied, fleet.parameters), fleet.parameters)
    for (bus, name), size_mw in sizes_mw.items():
        technology = TECHNOLOGIES[name]
        signs = _injection_signs(technology, hours, prefix)
        position = hours.network.buses.id.tolist().index(bus)
        wanted = filter(None, [*signs, technology.columns.stock, "inverter_mvar"])
        columns = {column: hours.at_buses(prefix + column)[:, position] for column in wanted}
        given_mw = sum(sign * columns[column] for column, sign in signs.items())
        given_mvar = columns["inverter_mvar"] * size_mw / sizes_mw[bus].sum()
        label = fleet.ids.get(bus) or f"h2grid {(prefix + name).replace('_', ' ')} at bus {bus}"
        yield Unit(label, bus, technology, fleet.parameters, size_mw, given_mw + 1j * given_mvar, columns)


def _injection_signs(technology: Technology, hours: Hours, prefix: str) -> dict[str, int]:
    """The columns that add up to the active power which a technology gives, each with its sign."""
    signs = technology.columns.injection
    if not signs:
        raise H2gridError(f"{technology.name} cannot be exported, since it declares no column of power")
    missing = [column for column in signs if prefix + column not in hours.buses]
    if missing:
        raise H2gridError(
            f"{technology.name} cannot be exported, since the dispatch lacks {', '.join(missing)}"
        )
    return signs


def _capacities_mw(ratings: pd.DataFrame, parameters: Parameters) -> pd.Series:
    """The capacity that is connected to the grid, by bus and technology, with each bundle taken apart."""
    parts = part_ratings(ratings, parameters)
    connected = [name for name, technology in TECHNOLOGIES.items() if technology.is_connected]
    units = parts[parts.technology.isin(connected) & (parts.rating_mw > 0)]
    return units.groupby(["bus", "technology"]).rating_mw.sum()
