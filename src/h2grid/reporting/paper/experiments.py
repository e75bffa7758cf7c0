"""Which of the paper's experiments a run holds, and what the paper published for them."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import product

import pandas as pd

from h2grid.common.files import PROJECT_DIR
from h2grid.config.file import read_config
from h2grid.errors import InputError
from h2grid.model.idle_keys import idle_parameters
from h2grid.reporting.results import Curve, Results
from h2grid.studies.schema import NetworkConfig
from h2grid.studies.study import Setting, Study

CONFIG_FILE = PROJECT_DIR / "config" / "config.yaml"
_read_once = cache(read_config)
NETWORK = NetworkConfig(source="pglib:case30_ieee", power_scale=0.001)
BUDGETS_EUR = tuple(range(125_000, 1_000_001, 125_000))
BASE_CASE = {
    "hydrogen_price_eur_per_kg": 2,
    "curtailment_cost_eur_per_mwh": 40,
    "emission_tax_eur_per_t": 30,
    "electrolyser_efficiency": 0.7,
    "fuel_cell_efficiency": 0.5,
    "storage": True,
    "formulation": "ac",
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
        """The run's curves for these settings, or none if any is missing."""
        return find_curves(results, self.study, self.headings)


MARKET_SITES = Selection(
    "hydrogen_market", {"no storage": "No storage", "0": "No hydrogen market", "4": "Hydrogen at 4 EUR/kg"}
)
CURTAILMENT_SITES = Selection(
    "curtailment_cost", {"0": "Curtailment at 0 EUR/MWh", "80": "Curtailment at 80 EUR/MWh"}
)


@cache
def published(name: str) -> pd.DataFrame:
    """A table of the paper's own results, from `resources/published/`."""
    return pd.read_csv(PROJECT_DIR / "resources" / "published" / f"{name}.csv", dtype={"setting": str})


def published_labels(study: str) -> list[str]:
    """The labels of the curves in the paper's figure of this study."""
    return list(published("curves").query("study == @study").setting.unique())


def find_curves(results: Results, study: str, labels: Collection[str]) -> list[Curve]:
    """The run's curves for these of the paper's labels, or none if any is missing."""
    found = _curves_by_label(results, study)
    return [found[label] for label in labels] if set(labels) <= set(found) else []


def is_of_the_paper(results: Results, study: str) -> bool:
    """Whether a study has the name of one of the paper's, and any of its settings.

    On another network that may be chance, unless it has all settings of a figure or asks for their points.
    """
    config = results.config
    is_meant = config.network == NETWORK or config.published_points or numbered_figure(results, study)
    return bool(is_meant and _curves_by_label(results, study))


def numbered_figure(results: Results, study: str) -> tuple[str, str] | None:
    """The file name and title of the study's figure, if the run has it as one of Figures 1 to 5."""
    if study not in FIGURES or not find_curves(results, study, published_labels(study)):
        return None
    number = list(FIGURES).index(study) + 1
    return f"figure_{number}_{study}", f"Figure {number}. {FIGURES[study]}"


def published_points(results: Results, study: str) -> pd.DataFrame:
    """The paper's cost and storage share for each summary row of this study that has them, if asked for."""
    points = published("curves").query("study == @study").set_index("budget_eur")
    curves = _curves_by_label(results, study) if results.config.published_points else {}
    matched = [
        curves[label].rows[["budget_eur"]].join(theirs, on="budget_eur", how="inner")
        for label, theirs in points.groupby("setting")
        if label in curves
    ]
    columns = ["cost_eur_per_day", "storage_share_pct"]
    return pd.concat(matched or [points.iloc[:0]])[columns].sort_index().add_prefix("paper_")


def _curves_by_label(results: Results, study: str) -> dict[str, Curve]:
    """A curve is matched to one of the paper's settings by its parameters, whatever its own label."""
    found: dict[str, Curve] = {}
    curves = filter(results.keeps_inputs, results.studies.get(study, []))
    for setting, curve in product(_settings(results, study), curves):
        idle = idle_parameters(setting.parameters, BUDGETS_EUR[0])
        if curve.setting.parameters.model_dump(exclude=idle) == setting.parameters.model_dump(exclude=idle):
            found.setdefault(setting.label, curve)
    return found


def _settings(results: Results, study: str) -> list[Setting]:
    """The paper's settings of a study. Parameters that the paper never varies are the run's own."""
    # A user may have edited the file, and a study that is gone or spoilt there must not stop the reports.
    with suppress(InputError, LookupError, TypeError, ValueError):
        entries = {entry["name"]: entry for entry in _read_once(CONFIG_FILE)["studies"]}
        return Study.parse(entries[study]).expand(results.config.parameters.model_copy(update=BASE_CASE))
    return []
