"""What the page says about a plan beyond its row of the summary."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from h2grid.reporting.results import Results
from h2grid.reporting.technologies import TECHNOLOGIES

CONGESTED_FROM_PCT = 99


@dataclass(frozen=True)
class Congestion:
    from_bus: int
    to_bus: int
    hours_per_day: float


@dataclass(frozen=True)
class Upgrade:
    technology: str
    branch: str
    rating_mw: float


@dataclass(frozen=True)
class PlanDetails:
    ratings_mw: dict[int, dict[str, float]]
    """By bus and technology."""
    upgrades: list[Upgrade]
    """What is built on branches."""
    components_eur_per_day: dict[str, float]
    congested: list[Congestion]
    """The most often congested first."""

    @property
    def largest_mw(self) -> float:
        return max(max(site.values()) for site in self.ratings_mw.values())

    @property
    def totals_mw(self) -> dict[str, float]:
        """Of what is built at buses."""
        totals = {name: sum(site.get(name, 0) for site in self.ratings_mw.values()) for name in TECHNOLOGIES}
        return {name: total for name, total in totals.items() if total}


def plan_details(results: Results, cell: str) -> PlanDetails:
    record = results.records[cell]
    ratings: dict[int, dict[str, float]] = {}
    upgrades = []
    for rating in sorted(record["ratings"], key=lambda rating: rating["bus"]):
        if rating["branch"]:
            upgrades.append(Upgrade(rating["technology"], rating["branch"], rating["rating_mw"]))
        else:
            ratings.setdefault(rating["bus"], {})[rating["technology"]] = rating["rating_mw"]
    components = sorted(record["components_eur_per_day"].items(), key=lambda item: -round(item[1], 2))
    return PlanDetails(ratings, upgrades, dict(components), _congestion(results, cell))


def _congestion(results: Results, cell: str) -> list[Congestion]:
    """Parallel branches are drawn as one line, which is congested when any of them is."""
    flows, ends = results.hourly(cell, "branches"), ["from_bus", "to_bus"]
    full = flows[flows.loading_pct >= CONGESTED_FROM_PCT]
    if full.empty:
        return []
    hours = np.unique(np.column_stack([np.sort(full[ends]), full.day, full.hour]), axis=0)
    expected: dict[tuple[int, int], float] = defaultdict(float)
    for start, end, day, _ in hours.tolist():
        expected[start, end] += results.records[cell]["days"][day]["probability"]
    found = [Congestion(*line, hours_per_day) for line, hours_per_day in expected.items()]
    return sorted(found, key=lambda congestion: -congestion.hours_per_day)
