"""The buses and branches that a reader can pick on a plan's maps, each with its values in words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from h2grid.common.bus_ids import BusId, in_order
from h2grid.common.words import counted
from h2grid.reporting.page.drawing import Drawing
from h2grid.reporting.page.maps import bus_title
from h2grid.reporting.page.plans import PlanDetails
from h2grid.reporting.page.wiring import dot
from h2grid.reporting.technologies import in_words
from h2grid.reporting.words import amount, apparent_power, capacity, capacity_in_units, percent

Values = Iterator[tuple[str, str]]


class Place(NamedTuple):
    """A bus or a branch, as map.js reads it. All its texts are plain, not HTML."""

    key: str
    """By which a table's row names it, such as `bus 3`."""
    title: str
    path: str
    """As SVG writes it. That of a bus has no length, and it is empty if the bus is not drawn."""
    values: list[tuple[str, str]]


def list_places(drawing: Drawing, names: Mapping[BusId, str], details: PlanDetails) -> list[Place]:
    """A plan's buses by their ids, and then its branches in the order of the network."""
    return [*_buses(drawing, names, details), *_branches(drawing, names, details)]


def _buses(drawing: Drawing, names: Mapping[BusId, str], details: PlanDetails) -> Iterator[Place]:
    now = _by_id(details.operation.buses)
    before = _by_id(details.before.buses) if details.before else {}
    for bus in in_order(drawing.points.keys() - drawing.inner):
        values = []
        if bus in details.capacities:
            sizes = [f"{size} of {in_words(name)}" for name, size in details.sizes_at(bus).items()]
            values.append(("Built", ", ".join(sizes)))
        for project in details.committed.get(bus, []):
            size = capacity(project.size, project.technology)
            values.append(("Committed", f"{size} of {in_words(project.technology)}"))
        if bus in now:
            values += _bus_values(now[bus], before.get(bus))
        yield Place(f"bus {bus}", bus_title(names, bus), dot(drawing.points[bus]), values)


def _bus_values(bus: Any, before: Any) -> Values:
    yield "Voltage", _voltages(bus)
    if before:
        yield "With nothing built", _voltages(before)
    if bus.at_upper_pct:
        yield f"At its limit of {bus.upper_pu:.4g} p.u.", f"{percent(bus.at_upper_pct)} of the hours"
    if bus.at_lower_pct:
        yield f"At its limit of {bus.lower_pu:.4g} p.u.", f"{percent(bus.at_lower_pct)} of the hours"
    extremes = f"from {amount(bus.lowest_price)} to {amount(bus.highest_price)}"
    yield "Mean price", f"{amount(bus.mean_price)} EUR/MWh, {extremes}"


def _voltages(bus: Any) -> str:
    return f"{bus.lowest_pu:.3f} to {bus.highest_pu:.3f} p.u."


def _branches(drawing: Drawing, names: Mapping[BusId, str], details: PlanDetails) -> Iterator[Place]:
    wiring = details.wiring
    network = wiring.grid.network
    now = _by_id(details.operation.branches)
    before = _by_id(details.before.branches) if details.before else {}
    built = {branch: counted(count, "new circuit") for branch, count in wiring.grid.planned.items()}
    built |= {upgrade["branch"]: f"{capacity_in_units([upgrade])} more" for upgrade in details.upgrades}
    for branch, rating_pu in zip(network.branches.id, network.branches.rating_pu, strict=True):
        ends = [_end(drawing, names, bus) for bus in wiring.ends[branch]]
        is_rated = branch in wiring.rated
        rating = apparent_power(rating_pu * network.base_mva) if is_rated else "none"
        values = [("Between", " and ".join(ends)), ("Rating", rating)]
        if branch in built:
            values.append(("Built", built[branch]))
        if is_rated and branch in now:
            values += _loadings(now[branch], before.get(branch))
        yield Place(f"branch {branch}", branch, wiring.paths[branch], values)


def _end(drawing: Drawing, names: Mapping[BusId, str], bus: BusId) -> str:
    return "an inner node" if bus in drawing.inner else bus_title(names, bus)


def _loadings(branch: Any, before: Any) -> Values:
    yield "Highest loading", percent(branch.peak_pct)
    if before:
        yield "With nothing built", percent(before.peak_pct)
    if branch.congested_pct:
        yield "At its rating", f"{percent(branch.congested_pct)} of the hours"


def _by_id(table: pd.DataFrame) -> dict[Any, Any]:
    return {row.Index: row for row in table.itertuples()}
