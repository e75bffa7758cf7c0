"""A plan as the user's table of capacities, `ratings`, and back."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.input_warnings import warn
from h2grid.common.words import listing, rounded
from h2grid.errors import InputError
from h2grid.model.candidates import NO_BRANCH, Candidates, Offer
from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions, rated_branch_positions
from h2grid.model.technologies import RENEWABLES, SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technologies.hydrogen.parts import ELECTROLYSER, HYDROGEN
from h2grid.network.network import Network

NEEDED_COLUMNS = ["bus", "technology", "rating_mw"]
SAME_HOURS = 1e-3  # as a share, since a table may hold rounded sizes


def ratings_table(
    network: Network, parameters: Parameters, sites: Candidates, capacity_pu: Floats
) -> pd.DataFrame:
    """Make the table of ratings, with a row for each site that is built.

    Only a store has `energy_mwh`, and what is sized in MWh has no `rating_mw`.
    """
    is_built = capacity_pu != 0
    built = sites[is_built]
    size = capacity_pu[is_built] * network.base_mva
    branches = [None if k == NO_BRANCH else network.branches.id[k] for k in built.branch]
    mwh_per_size = {name: getattr(parameters, key) for name, key in _hours_keys().items()}
    mwh_per_size |= dict.fromkeys(SIZED_IN_MWH, 1)
    rows = zip(built.technology.tolist(), size.tolist(), strict=True)
    energies = [own_size * mwh_per_size[name] if name in mwh_per_size else None for name, own_size in rows]
    return pd.DataFrame(
        {
            "bus": network.buses.id[built.bus],
            "technology": built.technology,
            "rating_mw": np.where(built.in_mwh, np.nan, size),
            "branch": pd.Series(branches, dtype=object),
            "energy_mwh": pd.Series(energies, dtype=object),  # None, since JSON has no NaN
        }
    )


def part_ratings(ratings: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """The `bus`, `technology` and `rating_mw` of each row of `ratings`, with each bundle taken apart."""
    rows = [
        (site.bus, part, size * site.rating_mw)
        for site in ratings.itertuples()
        for part, size in TECHNOLOGIES[site.technology].part_sizes(parameters).items()
    ]
    return pd.DataFrame(rows, columns=NEEDED_COLUMNS).astype({"rating_mw": float})


def given_sites(network: Network, ratings: Any) -> Candidates:
    """Read the sites of a table or a list of records. Each has its capacity as `min_pu` and `max_pu`.

    Rows for the same site add up, and their order does not count.
    """
    totals_mw: defaultdict[tuple[str, int, int], float] = defaultdict(float)
    for row in _checked(ratings).to_dict("records"):
        if row["size"] > 0:
            site = _site(network, row["technology"], row["bus"], row.get("branch"))
            totals_mw[site] += row["size"]
    rows = [Offer(*site, capex_eur_per_mw=0.0, min_mw=size, max_mw=size) for site, size in totals_mw.items()]
    names = list(TECHNOLOGIES)
    rows.sort(key=lambda offer: (names.index(offer.technology), offer.branch, offer.bus))
    return Candidates.of(network, rows, {})


def with_given_hours(parameters: Parameters, ratings: Any) -> Parameters:
    """The parameters, with the hours that the table's stores hold. Warns of an energy that cannot be kept."""
    table = _checked(ratings)
    given = parameters.given()
    energy_mwh = pd.to_numeric(table.reindex(columns=["energy_mwh"]).energy_mwh, errors="coerce")
    for name, key in _hours_keys().items():
        is_store = (table.technology == name) & (table["size"] > 0)
        set_hours = getattr(parameters, key)
        hours = (energy_mwh / table["size"])[is_store].fillna(set_hours).to_numpy(float)
        if np.allclose(hours, set_hours, rtol=SAME_HOURS):
            continue
        rows_agree = hours[0] > 0 and np.allclose(hours, hours[0], rtol=SAME_HOURS)
        if rows_agree and key not in given:
            given[key] = float(hours[0])
        else:
            held = listing(map(rounded, hours))
            warn(
                f"ratings: the energy_mwh of {name} is not used. Its rows hold {held} "
                f"hours of their rating_mw, but all hold {key}, which is {set_hours:g}. Make them agree."
            )
    return parameters if given == parameters.given() else Parameters(**given)


def unsupplied_fault(network: Network, parameters: Parameters, sites: Candidates) -> str | None:
    """Say why some of these electrolysers can never run, or return None if all can."""
    electrolyser_buses = sites.bus[np.isin(sites.technology, (HYDROGEN.name, ELECTROLYSER.name))]
    renewable_buses = sites.bus[np.isin(sites.technology, RENEWABLES)]
    supply = parameters.electrolysis_supply
    if supply == "grid" or (supply == "matched" and renewable_buses.size):
        return None
    idle = np.setdiff1d(electrolyser_buses, renewable_buses)
    if not idle.size:
        return None
    return (
        f"ratings: electrolysis draws nothing at bus {listing(map(str, network.buses.id[idle]))}. Under "
        f"electrolysis_supply: {supply} it runs only on new wind or solar. Add that, or set the key to grid."
    )


def _hours_keys() -> dict[str, str]:
    """For each store that is sized in MW, the key that says how many hours it holds."""
    return {name: each.hours_key for name, each in TECHNOLOGIES.items() if each.hours_key}


def _checked(ratings: Any) -> pd.DataFrame:
    """Check the user's ratings, and return them as a table with each row's `size`, in MW or in MWh."""
    try:
        table = pd.DataFrame(ratings) if len(ratings) else pd.DataFrame(columns=NEEDED_COLUMNS)
    except (TypeError, ValueError):
        raise InputError(f"ratings should be a table with a row for each site, but is {ratings!r}") from None
    if missing := set(NEEDED_COLUMNS) - set(table):
        raise InputError(f"ratings needs the columns bus, technology and rating_mw, but lacks {min(missing)}")
    if "cell" in table and table.cell.nunique() > 1:
        raise InputError(
            f"ratings has the plans of {table.cell.nunique()} cells. Choose one, as in "
            "plans[plans.cell == cell], or drop the column cell to add them up"
        )
    is_energy = table.technology.isin(SIZED_IN_MWH)
    if is_energy.any() and "energy_mwh" not in table:
        name = table.technology[is_energy].iloc[0]
        raise InputError(f"ratings: a {name} needs its size in a column energy_mwh")
    given = table.rating_mw.astype(object).mask(is_energy, table.get("energy_mwh"))
    size = pd.to_numeric(given, errors="coerce").astype(float)
    is_valid = np.isfinite(size) & (size >= 0)
    energy_column = f"energy_mwh of a {' or '.join(SIZED_IN_MWH)}"
    for column, rows in (("rating_mw", ~is_energy), (energy_column, is_energy)):
        if not is_valid[rows].all():
            raise InputError(
                f"each {column} should be a number of at least 0, but they are {list(given[rows])}"
            )
    return table.assign(size=size)


def _site(network: Network, name: Any, bus_id: Any, branch_id: Any) -> tuple[str, int, int]:
    """A row's technology, with the positions of its bus and its branch."""
    if name not in TECHNOLOGIES:
        raise InputError(f"ratings: unknown technology {name!r}. Use one of {', '.join(TECHNOLOGIES)}")
    has_branch = not (pd.isna(branch_id) or branch_id == "")
    if not TECHNOLOGIES[name].on_branches:
        if has_branch:
            raise InputError(
                f"ratings: {name} stands at a bus, but has the branch {branch_id!r}. Leave it empty"
            )
        return name, int(bus_positions(network, [bus_id], "ratings")[0]), NO_BRANCH
    if not has_branch:
        raise InputError(f"ratings: a row of {name} has no branch. Give its id in the column branch")
    branch = int(rated_branch_positions(network, [branch_id], "ratings")[0])
    bus = int(network.branches.from_bus[branch])
    if not pd.isna(bus_id) and network.kept_bus(bus_id) != network.buses.id[bus]:
        raise InputError(
            f"ratings: {branch_id!r} starts at bus {network.buses.id[bus]}, not {bus_id!r}. "
            "Correct the branch or the bus"
        )
    return name, bus, branch
