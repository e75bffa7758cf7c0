"""Which of the paper's experiments a run holds, and what the paper published for them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from h2grid.common.files import PROJECT_DIR
from h2grid.model.parameters import idle_parameters
from h2grid.reporting.results import Curve, Results
from h2grid.studies.schema import NetworkConfig

Changes = dict[str, Any]

NETWORK = NetworkConfig(source="pglib:case30_ieee", power_scale=0.001)
BUDGETS_EUR = tuple(range(125_000, 1_000_001, 125_000))
BASE_CASE: Changes = {
    "hydrogen_price_eur_per_kg": 2,
    "curtailment_cost_eur_per_mwh": 40,
    "emission_tax_eur_per_t": 30,
    "electrolyser_efficiency": 0.7,
    "fuel_cell_efficiency": 0.5,
    "storage": True,
    "formulation": "ac",
}


def _sweep(key: str, *values: Any) -> dict[str, Changes]:
    return {str(value): {key: value} for value in values}


def _all_with(settings: dict[str, Changes], **changes: Any) -> dict[str, Changes]:
    return {label: own | changes for label, own in settings.items()}


_NO_STORAGE: dict[str, Changes] = {"no storage": {"storage": False}}
_CURTAILMENT = _sweep("curtailment_cost_eur_per_mwh", 0, 40, 80, 120)
_EMISSION = _sweep("emission_tax_eur_per_t", 0, 30, 75, 125)
_EFFICIENCY = _NO_STORAGE | {
    f"{to_gas}/{to_power}": {"electrolyser_efficiency": to_gas, "fuel_cell_efficiency": to_power}
    for to_gas, to_power in ((0.7, 0.5), (0.8, 0.65), (0.9, 0.8), (1, 1))
}
# For each study, the paper's labels and how each departs from the base case.
STUDIES = {
    "hydrogen_market": _NO_STORAGE | _sweep("hydrogen_price_eur_per_kg", 0, 2, 4, 6),
    "curtailment_cost": _CURTAILMENT,
    "emission_tax": _EMISSION,
    "efficiency": _EFFICIENCY,
    "efficiency_no_penalties": _all_with(
        _EFFICIENCY, curtailment_cost_eur_per_mwh=0, emission_tax_eur_per_t=0
    ),
    "curtailment_cost_no_storage": _all_with(_CURTAILMENT, storage=False),
    "curtailment_cost_no_market": _all_with(_CURTAILMENT, hydrogen_price_eur_per_kg=0),
    "emission_tax_no_storage": _all_with(_EMISSION, storage=False),
    "emission_tax_no_market": _all_with(_EMISSION, hydrogen_price_eur_per_kg=0),
    "dc_comparison": _sweep("formulation", "ac", "dc"),
}
# The studies of Figures 1 to 5, with our titles.
FIGURES = {
    "hydrogen_market": "Hydrogen price",
    "curtailment_cost": "Curtailment cost",
    "emission_tax": "Emission tax",
    "efficiency": "Conversion efficiency",
    "efficiency_no_penalties": "Conversion efficiency, with no curtailment cost or emission tax",
}


@dataclass(frozen=True)
class Selection:
    """Some settings of one study: the paper's label of each, and a heading for it."""

    study: str
    headings: dict[str, str]

    def find(self, results: Results) -> list[Curve]:
        return find_curves(results, self.study, self.headings)


MARKET_SITES = Selection(
    "hydrogen_market", {"no storage": "No storage", "0": "No hydrogen market", "4": "Hydrogen at 4 EUR/kg"}
)
CURTAILMENT_SITES = Selection(
    "curtailment_cost", {"0": "Curtailment at 0 EUR/MWh", "80": "Curtailment at 80 EUR/MWh"}
)


@cache
def published(name: str) -> pd.DataFrame:
    return pd.read_csv(PROJECT_DIR / "resources" / "published" / f"{name}.csv", dtype={"setting": str})


def find_curves(results: Results, study: str, labels: Iterable[str] | None = None) -> list[Curve]:
    """The run's curves for these of the paper's labels, by default for all. Empty if any is missing."""
    found = [_find_curve(results, study, label) for label in labels or STUDIES[study]]
    return [curve for curve in found if curve] if all(found) else []


def numbered_figure(results: Results, study: str) -> tuple[str, str] | None:
    """The file name and title of the study's figure, if the run has it as one of Figures 1 to 5."""
    if study not in FIGURES or not find_curves(results, study):
        return None
    number = list(FIGURES).index(study) + 1
    return f"figure_{number}_{study}", f"Figure {number}. {FIGURES[study]}"


def published_points(results: Results, study: str) -> pd.DataFrame:
    """The paper's cost and storage share for each summary row of this study that has them, if asked for."""
    columns = ["cost_eur_per_day", "storage_share_pct"]
    points = published("curves").set_index("budget_eur")
    matched = []
    if results.config.published_points:
        for label, theirs in points[points.study == study].groupby("setting"):
            if curve := _find_curve(results, study, label):
                matched.append(curve.rows[["budget_eur"]].join(theirs, on="budget_eur", how="inner"))
    return (pd.concat(matched) if matched else points.iloc[:0])[columns].sort_index().add_prefix("paper_")


def _find_curve(results: Results, study: str, label: str) -> Curve | None:
    """Found by its parameters, whatever its label. Those the paper never varies must be the run's own."""
    wanted = results.config.parameters.model_copy(update=BASE_CASE | STUDIES[study][label])
    keys = dict(wanted).keys() - idle_parameters(wanted, BUDGETS_EUR[0])
    for curve in results.studies.get(study, []):
        if all(getattr(curve.setting.parameters, key) == getattr(wanted, key) for key in keys):
            return curve
    return None
