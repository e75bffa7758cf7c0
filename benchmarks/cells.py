"""The cells that are measured."""

from dataclasses import replace

import h2grid
from benchmarks.measure import Cell

BASE_NETWORK = "pglib:case30_ieee"
POWER_SCALE = 0.001


def base_cell(budget_eur: float) -> Cell:
    return Cell(h2grid.load_network(BASE_NETWORK, POWER_SCALE), h2grid.seasonal_scenarios(), budget_eur)


def tiny_cell() -> Cell:
    """Five buses, and two days of three hours."""
    hourly = ("load_factor", "price_eur_per_mwh", "wind_factor")
    days = tuple(
        replace(day, probability=probability, **{name: getattr(day, name)[15:18] for name in hourly})
        for day, probability in zip(h2grid.seasonal_scenarios(), (0.4, 0.6), strict=False)
    )
    parameters = h2grid.Parameters(candidate_buses=[4, 5], hydrogen_price_eur_per_kg=8)
    return Cell(h2grid.load_network("pglib:case5_pjm", POWER_SCALE), days, 1e6, parameters)
