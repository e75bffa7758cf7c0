"""A plan as the user's table of capacities, `ratings`, and back."""

import reprlib
from collections import defaultdict
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.input_warnings import warn
from h2grid.common.words import listing, rounded
from h2grid.errors import InputError
from h2grid.model.candidates import Candidates, Offer
from h2grid.model.offers import check_connection_rows, connection_offers
from h2grid.model.parameters import Parameters
from h2grid.model.places import NO_BRANCH, Spot
from h2grid.model.prices import Prices
from h2grid.model.row_reader import CELL, parse_rows
from h2grid.model.rows import Project
from h2grid.model.technologies import HOURS_KEYS, SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.terms import TYPED, holding, whole_count
from h2grid.network.circuits import circuit_at
from h2grid.network.network import Network

NEEDED_COLUMNS = ["bus", "technology", "rating_mw"]


def ratings_table(
    network: Network, parameters: Parameters, sites: Candidates, capacity_pu: Floats
) -> pd.DataFrame:
    """Make the table of ratings, with a row for each site that is built.

    Only a store has `energy_mwh`, and what is sized in MWh has no `rating_mw`. Only whole units have
    a `count`. Circuits have their `count` and their summed rating, if they are rated.
    """
    is_built = (capacity_pu != 0) & ~sites.is_circuit
    built = sites[is_built]
    size = capacity_pu[is_built] * network.base_mva
    branches = [None if k == NO_BRANCH else network.branches.id[k] for k in built.branch]
    mwh_per_size = {name: getattr(parameters, key) for name, key in HOURS_KEYS.items()}
    mwh_per_size |= dict.fromkeys(SIZED_IN_MWH, 1)
    sizes = zip(built.technology.tolist(), size.tolist(), strict=True)
    energies = [own_size * mwh_per_size[name] if name in mwh_per_size else None for name, own_size in sizes]
    counts = list(map(whole_count, capacity_pu[is_built].tolist(), built.unit_pu.tolist()))
    table = pd.DataFrame(
        {
            "bus": network.buses.id[built.bus],
            "technology": built.technology,
            "rating_mw": np.where(built.in_mwh, np.nan, size),
            "branch": pd.Series(branches, dtype=object),
            "energy_mwh": pd.Series(energies, dtype=object),  # None, since JSON has no NaN
            "count": pd.Series(counts, dtype=object),
        }
    )
    circuits = sorted(sites.circuit_counts(capacity_pu).items())
    more = [*_off_grid_rows(network, parameters, built), *(_circuit_row(network, *each) for each in circuits)]
    if not more:
        return table
    return pd.DataFrame([*table.to_dict("records"), *more], dtype=object).astype(table.dtypes)


def _off_grid_rows(network: Network, parameters: Parameters, built: Candidates) -> list[dict[str, Any]]:
    """A connection of 0 MW for each bus with new plant that buys none, so that the table can be fed back."""
    offered = connection_offers(network, parameters, built.bus[built.at_bus].tolist())
    unbought = [each.spot.bus for each in offered if not (each.is_standing or each.spot in built.spots)]
    empty = dict.fromkeys(["branch", "energy_mwh", "count"])
    return [
        {"bus": bus, "technology": CONNECTION.name, "rating_mw": 0.0, **empty}
        for bus in network.buses.id[unbought].tolist()
    ]


def _circuit_row(network: Network, number: int, count: int) -> dict[str, Any]:
    circuit = circuit_at(network, number)
    rating_mw = count * circuit.rating_pu * network.base_mva
    return {
        "bus": circuit.from_bus,
        "technology": CIRCUIT.name,
        "rating_mw": rating_mw if np.isfinite(rating_mw) else np.nan,
        "branch": circuit.id,
        "energy_mwh": None,
        "count": count,
    }


def part_ratings(ratings: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """The `bus`, `technology` and `rating_mw` of each row of `ratings`, with each bundle taken apart."""
    rows = [
        (site.bus, part, size * site.rating_mw)
        for site in ratings.itertuples()
        for part, size in TECHNOLOGIES[site.technology].part_sizes(parameters).items()
    ]
    return pd.DataFrame(rows, columns=NEEDED_COLUMNS).astype({"rating_mw": float})


def read_ratings(ratings: Any) -> list[Project]:
    """Read the rows that `evaluate` is given. These may repeat a site, and have any other columns."""
    if not isinstance(ratings, str | PathLike):
        try:
            table = pd.DataFrame(ratings if len(ratings) else None)
        except (TypeError, ValueError):
            raise InputError(
                f"ratings should be a table with a row for each site, such as plan.ratings, but "
                f"is {reprlib.repr(ratings)}"
            ) from None
        ratings = _used_values(
            table.reindex(columns=[CELL, *NEEDED_COLUMNS, "branch", "energy_mwh", "count"])
        )
    try:
        return list(parse_rows(ratings, Project).values())
    except InputError as error:
        raise InputError(f"ratings: {error}") from None


def _used_values(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the plant of size 0, and any placeholder in a column that a row does not need."""
    in_mwh = table.technology.isin(SIZED_IN_MWH)
    energy_mwh = pd.to_numeric(table.energy_mwh, errors="coerce")
    used = table.assign(
        rating_mw=table.rating_mw.mask(in_mwh),
        energy_mwh=table.energy_mwh.where(in_mwh, energy_mwh),
        count=table["count"].where(table.technology == CIRCUIT.name),
    )
    return used[energy_mwh.where(in_mwh, table.rating_mw).ne(0) | table.technology.eq(CONNECTION.name)]


def given_sites(network: Network, parameters: Parameters, rows: Sequence[Project], key: str) -> Candidates:
    """The sites of these rows, each with its own price and with its size as `min_pu` and `max_pu`.

    Rows for the same site add up, and their order does not count. An error names the `key`.
    """
    totals_mw: defaultdict[Spot, float] = defaultdict(float)
    check_connection_rows(network, parameters, rows, key)
    for row in rows:
        # A connection of size 0 says that there is none. Without a row, one would be sized.
        if row.size or row.technology == CONNECTION.name:
            totals_mw[row.spot(network, key)] += row.size
    names = list(TECHNOLOGIES)
    spots = sorted(totals_mw, key=lambda spot: (names.index(spot.technology), spot.branch, spot.bus))
    prices = Prices(network, parameters)
    return Candidates.of(network, [Offer(spot, prices.of_size(spot, totals_mw[spot])) for spot in spots])


def with_given_hours(parameters: Parameters, rows: Sequence[Project]) -> Parameters:
    """The parameters, with the hours that the rows' stores hold. Warns of an energy that cannot be kept."""
    given = parameters.given()
    for name, key in HOURS_KEYS.items():
        set_hours = getattr(parameters, key)
        stores = [row for row in rows if row.technology == name and row.size]
        hours = [set_hours if row.hours is None else row.hours for row in stores]
        if np.allclose(hours, set_hours, rtol=TYPED):
            continue
        rows_agree = hours[0] > 0 and np.allclose(hours, hours[0], rtol=TYPED)
        if rows_agree and key not in given:
            given[key] = float(hours[0])
            given["committed"] = holding(given.get("committed", ()), key, set_hours)
        else:
            held = listing(map(rounded, hours))
            warn(
                f"ratings: the energy_mwh of {name} is not used. Its rows hold {held} "
                f"hours of their rating_mw, but all hold {key}, which is {set_hours:g}. Make them agree."
            )
    if given == parameters.given():
        return parameters
    usual = {key: getattr(parameters, key) for key in HOURS_KEYS.values()}
    # The rows are the whole plan, so the stores that a plan would require have no say.
    return Parameters.parse(usual | given | {"required": ()})
