"""A study as an array, with one dimension for each thing that it varies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.reporting.paper.experiments import is_of_the_paper, published_points
from h2grid.reporting.results import Curve, Results
from h2grid.reporting.technologies import TECHNOLOGIES, can_build_hydrogen
from h2grid.reporting.words import budget_tick, heading, money_unit, short_label
from h2grid.studies.study import Study, as_labelled, spell


@dataclass(frozen=True)
class Measure:
    """A column of the summary that a study's figure shows."""

    column: str
    title: str
    colours: str
    """The colour map of its heat map."""
    bound: str | None = None
    """The column of its lower bound."""


TOTAL_COST = Measure("total_cost_eur_per_day", "Total cost, with capital (EUR/day)", "Purples", "total_bound")
OPERATING_COST = Measure("cost_eur_per_day", "Operating cost (EUR/day)", "Blues", "cost_bound")
HYDROGEN_SHARE = Measure("storage_share_pct", "Budget spent on hydrogen (%)", "Oranges")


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

    They gain the lower bound where it refers to the operating cost, as `cost_bound`, or to the total cost, as
    `total_bound`. `chosen_budget` is what a plan with no budget spends, in the unit of the budget's axis.
    """

    rows: pd.DataFrame
    measures: tuple[Measure, ...]
    varied: tuple[Dimension, ...]
    budget: Dimension
    daily_eur_per_budget: float | None
    """The daily capital cost of one unit of the budget's axis, if all settings agree on it."""

    @property
    def is_a_list(self) -> bool:
        """Whether it is only a list of named settings at one budget, with no axis to draw them along."""
        return len(self.budget) == len(self.varied) == 1 and self.varied[0].numbers is None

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
    dimensions = [_of_settings(study), *_of_grid(study, curves)]
    # A study of one setting keeps a dimension, so that its line has a name.
    only = Dimension("", (short_label(curves[0].setting.label),))
    varied = tuple(d for d in dimensions if len(d) > 1) or (only,)
    unit, per_eur = money_unit(rows[["budget_eur", "invested_eur"]].max(axis=None))
    budgets = results.config.budgets_eur
    numbers = tuple(math.nan if each is None else each * per_eur for each in budgets)
    budget = Dimension(f"Budget ({unit})", tuple(budget_tick(each, per_eur) for each in budgets), numbers)
    bound = rows.lower_bound_eur_per_day.astype(float).where(rows.cvar_weight == 0)
    rows = rows.assign(
        cost_bound=bound.where(rows.budget_eur.notna()),
        total_bound=bound.where(rows.budget_eur.isna()),
        chosen_budget=rows.invested_eur.where(rows.budget_eur.isna()) * per_eur,
    )
    settings = [curve.setting.parameters for curve in curves]
    daily = {
        parameters.daily_capital_cost_eur({name: 1 / per_eur})
        for parameters in settings
        for name in filter(parameters.may_build, TECHNOLOGIES)
    }
    return Sweep(
        rows, _measures(results, study, rows), varied, budget, daily.pop() if len(daily) == 1 else None
    )


def _measures(results: Results, study: Study, rows: pd.DataFrame) -> tuple[Measure, ...]:
    """The total cost, and the operating cost if the budget varies. The paper shows the latter alone."""
    if is_of_the_paper(results, study.name):
        measures = [OPERATING_COST]
    elif len(results.config.budgets_eur) > 1:
        measures = [TOTAL_COST, OPERATING_COST]
    else:
        measures = [TOTAL_COST]
    is_offered = any(can_build_hydrogen(curve.setting.parameters) for curve in results.studies[study.name])
    # Of a budget, a share of nothing is a result. Without any budget it is an empty panel.
    if is_offered and (rows.budget_eur.notna().any() or rows[HYDROGEN_SHARE.column].any()):
        measures.append(HYDROGEN_SHARE)
    return tuple(measures)


def _of_settings(study: Study) -> Dimension:
    """Labels such as `4` or `0.7/0.5` say little, so the title names any parameters that they spell out."""
    title = "Setting"
    for entry in study.settings:
        own = {key: value for key, value in entry.items() if key != "label"}
        if str(entry["label"]) == "/".join(map(spell, own.values())):
            title = " /\n".join(map(heading, own))
    return Dimension(title, tuple(short_label(str(entry["label"])) for entry in study.settings))


def _of_grid(study: Study, curves: Sequence[Curve]) -> Iterator[Dimension]:
    """A dimension for each key of the grid. The settings run through the last key fastest."""
    step = math.prod(map(len, study.grid.values()))
    for key, written in study.grid.items():
        step //= len(written)
        levels = tuple(curves[place * step].setting.value(key) for place in range(len(written)))
        if all(isinstance(level, float) for level in levels):
            yield Dimension(heading(key), tuple(f"{level:,.12g}" for level in levels), levels)
        else:
            labelled = map(as_labelled, levels, written)
            yield Dimension(heading(key), tuple(short_label(spell(level)) for level in labelled))
