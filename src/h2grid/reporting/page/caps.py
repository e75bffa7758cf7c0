"""The user's own limits that a plan reaches: its budget, its largest sizes and its number of sites."""

import pandas as pd

from h2grid.common.words import counted
from h2grid.model.parameters import Parameters
from h2grid.model.rows import Row
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.connection import CONNECTION
from h2grid.network.network import Network
from h2grid.reporting import words
from h2grid.reporting.technologies import (
    apart_from_connections,
    connections_in,
    in_words,
    is_counted,
    size_of,
)
from h2grid.store.records import Record


def caps_reached(
    row: pd.Series, parameters: Parameters, network: Network, ratings: list[Record], exchange_mw: pd.Series
) -> list[str]:
    """A sentence for each, with the key that lifts it. `exchange_mw` is the peak at each meter, by bus."""
    sentences = []
    if row.budget_eur and row.invested_eur >= words.AT_LIMIT * row.budget_eur:
        sentences.append("The whole budget is spent.")
    if _uses_all_sites(parameters, ratings):
        buses = counted(parameters.max_sites or 0, "bus", "buses")
        sentences.append(f"It builds at {buses}, the most that max_sites allows.")
    # A connection that has no price is no row of the plan, but may have a limit.
    unpriced = [
        {"technology": CONNECTION.name, "bus": bus, "branch": None, "rating_mw": peak_mw}
        for bus, peak_mw in exchange_mw[exchange_mw > 0].items()
    ]
    sizes = [*apart_from_connections(ratings), *(connections_in(ratings) or unpriced)]
    by_limit: dict[tuple[str, str], list[Record]] = {}
    for rating in sizes:
        if key := _limiting_key(parameters, network, rating):
            by_limit.setdefault((rating["technology"], key), []).append(rating)
    for (technology, key), own in by_limit.items():
        place = f"on {words.branches_of(own)}" if own[0]["branch"] else f"at {words.buses_of(own)}"
        sentences.append(f"The size of the {_noun(technology)} {place} is the largest that {key} allows.")
    return sentences


def _noun(technology: str) -> str:
    declared = TECHNOLOGIES[technology]
    if declared.on_branches:
        return f"{in_words(technology)} upgrade"
    return (
        f"{in_words(technology)} plant"
        if declared.is_renewable or declared.bundle_of
        else in_words(technology)
    )


def _uses_all_sites(parameters: Parameters, ratings: list[Record]) -> bool:
    """Whether `max_sites` keeps the plan from a bus that is on offer."""
    used = {rating["bus"] for rating in apart_from_connections(ratings) if not rating["branch"]}
    if len(used) != parameters.max_sites:
        return False
    if parameters.candidate_buses == "all":
        return True
    listed = {site.bus for site in parameters.sites if not site.branch and site.max_mw != 0}
    return bool(listed.union(parameters.candidate_buses) - used)


def _limiting_key(parameters: Parameters, network: Network, rating: Record) -> str:
    """The key that keeps a row of a plan from being larger. It is empty if there is none."""
    technology = rating["technology"]
    if is_counted(technology) or any(_is_at(row, network, rating) for row in parameters.required):
        return ""
    site = next((row for row in parameters.sites if _is_at(row, network, rating)), None)
    terms = parameters.terms(technology).at(site).in_whole_units()
    if not terms or size_of(rating) < words.AT_LIMIT * terms.max_mw:
        return ""
    key = f"max_{TECHNOLOGIES[technology].unit}"
    return f"{key} in its row of sites" if site and site.max_mw is not None else f"{technology}_{key}"


def _is_at(row: Row, network: Network, rating: Record) -> bool:
    """Whether a user's row is for the same technology and place as a plan's."""
    if row.technology != rating["technology"]:
        return False
    if row.branch or row.bus is None:
        return bool(row.branch == rating["branch"])
    return bool(network.kept_bus(row.bus) == rating["bus"])
