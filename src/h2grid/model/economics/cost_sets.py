"""The parameters that `costs: 2025` and `costs: 2030` stand for. resources/costs.csv cites each figure.

The figures are rounded from PyPSA's technology-data at commit 634cdc1. A battery keeps its default
efficiency, since the catalogue's leaves out the inverter. The catalogue's solar plant of 2030 is tilted, and
has 1,187 full-load hours for each MW DC, where the bundled sun at Lauwersoog gives flat panels 894.
"""

import csv
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from h2grid.common.files import PROJECT_DIR
from h2grid.model.economics.annuity import annuity, years_with_annuity

TABLE = PROJECT_DIR / "resources" / "costs.csv"
KEY_ENDINGS = {
    "capex": "capex_eur_per_mw",
    "lifetime": "lifetime_years",
    "fixed_om": "fixed_om_pct",
    "variable_om": "variable_om_eur_per_mwh",
    "efficiency": "efficiency",
    "life": "life_hours",
}


class _Part(NamedTuple):
    capex_eur_per_mw: float
    lifetime_years: float
    fixed_om_pct: float


def cost_set(year: int, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, float]:
    """The year's value of each parameter that is not `given`.

    A battery and a hydrogen bundle cost what their parts do, at the proportions and prices that are given.
    """
    listed = dict(_listed(year))
    if "lifetime_years" in given:
        listed |= {key: given["lifetime_years"] for key in listed if key.endswith("_lifetime_years")}
    known = {**defaults, **listed, **given}

    def part(name: str, size: float = 1, unit: str = "mw") -> _Part:
        years = known[f"{name}_lifetime_years"] or known["lifetime_years"]
        capex = size * known[f"{name}_capex_eur_per_{unit}"]
        return _Part(capex, years, known.get(f"{name}_fixed_om_pct", 0))

    wholes = {
        "battery": [part("inverter"), part("cells", known["battery_hours"], "mwh")],
        "hydrogen": [
            part("electrolyser"),
            part("tank", known["tank_hours"], "mwh"),
            part("fuel_cell", known["fuel_cell_ratio"] * known["fuel_cell_efficiency"]),
        ],
    }
    for name, parts in wholes.items():
        whole = _joined(parts, known["discount_rate"])
        listed |= {f"{name}_{key}": value for key, value in whole._asdict().items()}
    return {key: value for key, value in listed.items() if key in defaults and key not in given}


@cache
def _listed(year: int) -> dict[str, float]:
    """The table's figures for a year, each under the name that its parameter has or would have."""

    def key(row: Mapping[str, str]) -> str:
        if row["figure"] == "capex" and row["unit"] == "EUR/MWh":
            return f"{row['part']}_capex_eur_per_mwh"
        return f"{row['part']}_{KEY_ENDINGS[row['figure']]}"

    with TABLE.open(encoding="utf-8", newline="") as file:
        return {key(row): float(row[str(year)]) for row in csv.DictReader(file)}


def _joined(parts: Sequence[_Part], rate: float) -> _Part:
    """Join parts into one whole, with their capital cost, their annuity and their O&M."""
    capex = sum(part.capex_eur_per_mw for part in parts)
    yearly = sum(part.capex_eur_per_mw * annuity(rate, part.lifetime_years) for part in parts)
    om_pct = sum(part.capex_eur_per_mw * part.fixed_om_pct for part in parts) / capex
    years = years_with_annuity(rate, yearly / capex)
    return _Part(_rounded(capex), _rounded(years), _rounded(om_pct))


def _rounded(value: float) -> float:
    """Round to ten digits, since the id of a cell must not depend on a machine's last digit."""
    return float(f"{value:.10g}")
