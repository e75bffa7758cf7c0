"""A study as an array, with one dimension for each thing that it varies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.reporting.paper.experiments import published_points
from h2grid.reporting.results import Curve, Results
from h2grid.reporting.technologies import TECHNOLOGIES
from h2grid.reporting.words import budget_tick, heading, money_unit, short_label
from h2grid.studies.study import Study, spell

MEASURES = {
    "cost_eur_per_day": "Operating cost (EUR/day)",
    "storage_share_pct": "Budget spent on hydrogen (%)",
}


@dataclass(frozen=True, eq=False)
class Dimension:
    """One thing that a study varies. It has `numbers` if every level is one, and no budget is NaN."""

    title: str
    texts: tuple[str, ...]
    numbers: tuple[float, ...] | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def describe(self, level: int) -> str:
        """A level with the title before it, such as `Budget (MEUR): 0.5`."""
        return f"{self.title}: {self.texts[level]}"


@dataclass(frozen=True, eq=False)
class Sweep:
    """A study's rows of the summary, which run through its dimensions in order, the budget fastest.

    They gain `cost_bound_eur_per_day`, the bound where it refers to the expected cost, and `chosen_budget`,
    what a plan with no budget spends, in the unit of the budget's axis.
    """

    rows: pd.DataFrame
    varied: tuple[Dimension, ...]
    budget: Dimension
    daily_eur_per_budget: float | None
    """The daily capital cost of one unit of the budget's axis, if all settings agree on it."""

    def values(self, column: str, *order: Dimension) -> Floats:
        """A column as an array over these dimensions, after a first index that runs through the others."""
        dimensions = (*self.varied, self.budget)
        array = self.rows[column].to_numpy(float).reshape([len(each) for each in dimensions])
        moved = np.moveaxis(array, [dimensions.index(each) for each in order], range(-len(order), 0))
        return moved.reshape(-1, *map(len, order))


def sweep_of(results: Results, study: Study) -> Sweep:
    """Arrange a study's results by what it varies."""
    curves = results.studies[study.name]
    rows = results.summary[results.summary.study == study.name].join(published_points(results, study.name))
    dimensions = [_of_settings(study), *(_of_grid(key, curves) for key in study.grid)]
    # A study of one setting keeps a dimension, so that its line has a name.
    only = Dimension("", (short_label(curves[0].setting.label),))
    varied = tuple(d for d in dimensions if len(d) > 1) or (only,)
    unit, per_eur = money_unit(rows[["budget_eur", "invested_eur"]].max(axis=None))
    budgets = results.config.budgets_eur
    numbers = tuple(math.nan if each is None else each * per_eur for each in budgets)
    budget = Dimension(f"Budget ({unit})", tuple(budget_tick(each, per_eur) for each in budgets), numbers)
    bounds_the_cost = rows.budget_eur.notna() & (rows.cvar_weight == 0)
    rows = rows.assign(
        cost_bound_eur_per_day=rows.lower_bound_eur_per_day.astype(float).where(bounds_the_cost),
        chosen_budget=rows.invested_eur.where(rows.budget_eur.isna()) * per_eur,
    )
    settings = [curve.setting.parameters for curve in curves]
    daily = {
        p.daily_capital_cost_eur({name: 1 / per_eur})
        for p in settings
        for name in filter(p.allows, TECHNOLOGIES)
    }
    return Sweep(rows, varied, budget, daily.pop() if len(daily) == 1 else None)


def _of_settings(study: Study) -> Dimension:
    """Labels such as `4` or `0.7/0.5` say little, so the title names any parameters that they spell out."""
    title = "Setting"
    for entry in study.settings:
        own = {key: value for key, value in entry.items() if key != "label"}
        if str(entry["label"]) == "/".join(map(spell, own.values())):
            title = " /\n".join(map(heading, own))
    return Dimension(title, tuple(short_label(str(entry["label"])) for entry in study.settings))


def _of_grid(key: str, curves: Sequence[Curve]) -> Dimension:
    levels = tuple(dict.fromkeys(getattr(curve.setting.parameters, key) for curve in curves))
    if all(isinstance(level, float) for level in levels):
        return Dimension(heading(key), tuple(f"{level:,.12g}" for level in levels), levels)
    return Dimension(heading(key), tuple(short_label(spell(level)) for level in levels))
