"""What the page says about a plan beyond its row of the summary."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from h2grid.common.bus_ids import BusId, sort_key
from h2grid.model.parameters import Parameters
from h2grid.model.rows import Project
from h2grid.reporting.energies import is_a_cost
from h2grid.reporting.outages import OutageTest, outage_test
from h2grid.reporting.page.operation import Operation, summarise_baseline, summarise_operation
from h2grid.reporting.page.wiring import Wiring
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import (
    apart_from_connections,
    by_technology,
    is_counted,
    is_energy,
    size_of,
)
from h2grid.reporting.words import capacity_with_energy
from h2grid.store.records import Record


@dataclass(frozen=True)
class PlanDetails:
    """What a plan builds, what its operating cost is made of, and how the grid runs with it."""

    ratings: list[Record]
    """Its rows of plans.csv, by bus, without the connections."""
    capacities: dict[BusId, dict[str, float]]
    """By bus and technology, in MW. That of a tank is in MWh."""
    upgrades: list[Record]
    """What is built on existing branches."""
    circuits: list[Record]
    committed: dict[BusId, list[Project]]
    """Others' plants and loads, by the bus that they are connected to."""
    wiring: Wiring
    components_eur_per_day: dict[str, float]
    operation: Operation
    baseline: Operation | None
    """How it runs with nothing built. Results of an earlier release may lack that."""
    outages: OutageTest | None

    @property
    def before(self) -> Operation | None:
        """The baseline, if the plan builds anything."""
        return self.baseline if self.ratings else None

    def share_of_largest(self, technology: str, capacity: float) -> float:
        """Of the largest capacity at one bus that has the same unit."""
        sizes = (item for site in self.capacities.values() for item in site.items())
        return capacity / max(size for name, size in sizes if is_energy(name) == is_energy(technology))

    def sizes_at(self, bus: BusId | None = None) -> dict[str, str]:
        """The capacity of each technology in words: at this bus, or at all buses together."""
        own = [rating for rating in self.ratings if not rating["branch"] and bus in (None, rating["bus"])]
        return {name: capacity_with_energy(ratings) for name, ratings in by_technology(own).items()}


def plan_details(
    results: Results, wirings: Mapping[str, Wiring], outages: pd.DataFrame | None
) -> dict[str, PlanDetails]:
    """Gather each plan's details from its cell's record, its hourly tables and any table of outages."""
    # Many plans share a baseline, so one of them stands for all.
    plans = {results.baselines[cell]: cell for cell in wirings}
    baselines = {
        baseline: summarise_baseline(results, wirings[cell].grid.network, cell)
        for baseline, cell in plans.items()
    }
    return {
        cell: _details(results, wiring, cell, baselines[results.baselines[cell]], outages)
        for cell, wiring in wirings.items()
    }


def _details(
    results: Results, wiring: Wiring, cell: str, baseline: Operation | None, outages: pd.DataFrame | None
) -> PlanDetails:
    record = results.records[cell]
    built = sorted(apart_from_connections(record["ratings"]), key=lambda site: sort_key(site["bus"]))
    at_buses: dict[BusId, dict[str, float]] = {}
    for site in built:
        if not site["branch"]:
            at_buses.setdefault(site["bus"], {})[site["technology"]] = size_of(site)
    components = sorted(record["components_eur_per_day"].items(), key=lambda item: -round(item[1], 2))
    baseline_eur = record["baseline_cost_eur_per_day"]
    return PlanDetails(
        ratings=built,
        capacities=at_buses,
        upgrades=[site for site in built if site["branch"] and not is_counted(site["technology"])],
        circuits=[site for site in built if is_counted(site["technology"])],
        committed=_committed(results.parameters_by_cell[cell], wiring),
        wiring=wiring,
        components_eur_per_day={name: eur for name, eur in components if is_a_cost(eur, baseline_eur)},
        operation=summarise_operation(results, wiring.grid.network, cell),
        baseline=baseline,
        outages=None if outages is None else outage_test(outages, cell),
    )


def _committed(parameters: Parameters, wiring: Wiring) -> dict[BusId, list[Project]]:
    by_bus: dict[BusId, list[Project]] = {}
    for project in parameters.committed:
        if project.bus is not None and not project.branch:
            by_bus.setdefault(wiring.grid.network.kept_bus(project.bus), []).append(project)
    return by_bus
