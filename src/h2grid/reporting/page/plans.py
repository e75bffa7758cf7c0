"""What the page says about a plan beyond its row of the summary."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from h2grid.reporting.results import Results
from h2grid.reporting.technologies import TECHNOLOGIES, is_energy
from h2grid.store.cell import hour_weight
from h2grid.store.records import Record

CONGESTED_FROM_PCT = 99


@dataclass(frozen=True)
class Congestion:
    """The expected hours a day for which a line is loaded to its rating."""

    from_bus: int
    to_bus: int
    hours_per_day: float


@dataclass(frozen=True)
class PlanDetails:
    """What a plan builds, what its operating cost is made of, and where it leaves congestion."""

    ratings_mw: dict[int, dict[str, float]]
    """The capacities, by bus and technology. That of a tank is in MWh."""
    upgrades: list[Record]
    """What is built on branches."""
    components_eur_per_day: dict[str, float]
    congested: list[Congestion]
    """The most often congested first."""

    def share_of_largest(self, technology: str, capacity: float) -> float:
        """Of the largest capacity at one bus that has the same unit."""
        sizes = (item for site in self.ratings_mw.values() for item in site.items())
        return capacity / max(size for name, size in sizes if is_energy(name) == is_energy(technology))

    @property
    def totals_mw(self) -> dict[str, float]:
        """The total capacity of each technology that is built at buses."""
        totals = {name: sum(site.get(name, 0) for site in self.ratings_mw.values()) for name in TECHNOLOGIES}
        return {name: total for name, total in totals.items() if total}


def plan_details(results: Results, cell: str) -> PlanDetails:
    """Gather a plan's details from its cell's record and hourly flows."""
    record = results.records[cell]
    built = sorted(record["ratings"], key=lambda site: site["bus"])
    at_buses: dict[int, dict[str, float]] = {}
    for site in built:
        if not site["branch"]:
            at_buses.setdefault(site["bus"], {})[site["technology"]] = site["rating_mw"] or site["energy_mwh"]
    upgrades = [site for site in built if site["branch"]]
    components = sorted(record["components_eur_per_day"].items(), key=lambda item: -round(item[1], 2))
    return PlanDetails(at_buses, upgrades, dict(components), _congestion(results, cell))


def _congestion(results: Results, cell: str) -> list[Congestion]:
    """Parallel branches are drawn as one line, which is congested when any of them is."""
    flows, ends = results.hourly(cell, "branches"), ["from_bus", "to_bus"]
    full = flows[flows.loading_pct >= CONGESTED_FROM_PCT]
    if full.empty:
        return []
    hours = np.unique(np.column_stack([np.sort(full[ends]), full.day, full.hour]), axis=0)
    expected: dict[tuple[int, int], float] = defaultdict(float)
    for start, end, day, _ in hours.tolist():
        expected[start, end] += hour_weight(results.records[cell]["days"][day])
    found = [Congestion(*line, hours_per_day) for line, hours_per_day in expected.items()]
    return sorted(found, key=lambda congestion: -congestion.hours_per_day)
