"""Writes risk_days.csv, the twelve days of risk.yaml. They are an illustration, not a forecast.

Each bundled season gives its load and prices to three days. One has the calmer half of the season's wind. Two
have the windier half, and differ in a hydrogen market that is made up.

    python config/examples/risk_days.py config/examples/risk_days.csv
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import h2grid
from h2grid.scenarios.days import Scenario
from h2grid.scenarios.table import write_scenarios

# Name, share of the season, half of the wind, hydrogen price in EUR/kg, and sales limit in kg.
KINDS = (
    ("calm", 0.5, 0, 3.0, 150.0),
    ("windy firm", 0.35, 1, 4.0, 150.0),
    ("windy weak", 0.15, 1, 1.0, 20.0),
)


def split(season: Scenario) -> Iterator[Scenario]:
    ranks = season.wind_factor.argsort(kind="stable").argsort()
    halves = np.sort(season.wind_factor).reshape(2, -1)
    for name, share, half, price_eur_per_kg, limit_kg in KINDS:
        yield replace(
            season,
            name=f"{season.name} {name}",
            probability=share * season.probability,
            load_factor=season.load_factor.round(4),
            price_eur_per_mwh=season.price_eur_per_mwh.round(2),
            wind_factor=halves[half][ranks // 2].round(4),
            hydrogen_price_eur_per_kg=price_eur_per_kg,
            hydrogen_sales_limit_kg=limit_kg,
        )


write_scenarios(tuple(day for season in h2grid.seasonal_scenarios() for day in split(season)), sys.argv[1])
