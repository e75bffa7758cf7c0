"""A study as an array, with one dimension for each thing that it varies."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.reporting.ranking import rank_column
from h2grid.reporting.results import Curve, Results
from h2grid.reporting.technologies import TECHNOLOGIES
from h2grid.reporting.words import (
    BY_HYDROGEN_COST,
    BY_NPV,
    amount,
    budget_tick,
    budget_words,
    heading,
    money,
    money_unit,
    own_labels,
)
from h2grid.store.records import Record
from h2grid.studies.study import Study, as_labelled, spell

LEVEL_CHARACTERS = 64
SETTING = "Setting"


@dataclass(frozen=True)
class Measure:
    """A column of the summary by which plans are compared."""

    column: str
    title: str
    colours: str
    """The colour map of its heat map."""
    bound: str | None = None
    """The column of its lower bound."""
    words: Callable[[float], str] = amount

    def difference(self, value: float, other: float) -> str:
        """How far a value lies above another, with its sign."""
        return f"+{self.words(value - other)}".replace("+-", "-")


TOTAL_COST = Measure("total_cost_eur_per_day", "Total cost, with capital (EUR/day)", "Purples", "total_bound")
OPERATING_COST = Measure("cost_eur_per_day", "Operating cost (EUR/day)", "Blues", "cost_bound")
HYDROGEN_SHARE = Measure("storage_share_pct", "Budget spent on hydrogen (%)", "Oranges")
OF_THE_OWNER = {
    BY_NPV: Measure(BY_NPV, "Owner's NPV (EUR)", "Greens", words=money),
    BY_HYDROGEN_COST: Measure(
        BY_HYDROGEN_COST, "Owner's cost of hydrogen (EUR/kg)", "Reds", words="{:z,.2f}".format
    ),
}


@dataclass(frozen=True, eq=False)
class Dimension:
    """One thing that a study varies. It has `numbers` if every level is one, and no budget is NaN."""

    title: str
    texts: tuple[str, ...]
    """No two look alike."""
    numbers: tuple[float, ...] | None = None

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def described(self) -> list[str]:
        """Each level with the title before it, such as `Budget (MEUR): 0.5`. A label speaks for itself."""
        return [text if self.title in ("", SETTING) else f"{self.title}: {text}" for text in self.texts]


@dataclass(frozen=True, eq=False)
class Sweep:
    """A study's rows of the summary, which run through its dimensions in order, the budget fastest.

    They gain these columns:

    - `cost_bound` and `total_bound`, the lower bound where it refers to the operating or the total cost.
    - `chosen_budget`, what a plan with no budget spends, in the unit of the budget's axis.
    - `place`, the rank by the first of the `measures`, which only the best plan of a setting has.
    - `is_best`, whether a plan gets the star. None does if all settings tie.
    """

    study: str
    rows: pd.DataFrame
    measures: tuple[Measure, ...]
    varied: tuple[Dimension, ...]
    budget: Dimension
    daily_eur_per_budget: float | None
    """The daily capital cost of one unit of the budget's axis, if all settings agree on it."""
    order: tuple[int, ...]
    """The index of each setting's best plan, the best first."""
    reference: str = ""
    """A source of values to draw beside ours. Its columns are those of the measures, after its name."""

    @property
    def is_a_list(self) -> bool:
        """Whether it is only a list of named settings at one budget, with no axis to draw them along."""
        return len(self.budget) == len(self.varied) == 1 and self.varied[0].numbers is None

    @property
    def is_ranked(self) -> bool:
        """Whether it has several settings, and any of them has a rank."""
        return len(self.order) > 1 and bool(self.rows.place.notna().any())

    @property
    def best_plans(self) -> pd.DataFrame:
        """The row of each setting's best plan, the best first."""
        return self.rows.loc[list(self.order)]

    @cached_property
    def names(self) -> dict[str, tuple[str, ...]]:
        """By its label, what sets each setting apart, with a line for each thing that the study varies."""
        lines = product(*(each.described for each in self.varied))
        return dict(zip(self.rows.setting.unique(), lines, strict=True))

    @cached_property
    def brief_names(self) -> dict[str, str]:
        """The `names` without their titles, such as `4 · 0.7`."""
        levels = product(*(each.texts for each in self.varied))
        return dict(zip(self.rows.setting.unique(), map(" · ".join, levels), strict=True))

    def plan_name(self, row: Record) -> tuple[str, ...]:
        """The name of a row's setting, and its budget if there are several."""
        budget = [f"Budget: {budget_words(row['budget_eur'])}"] if len(self.budget) > 1 else []
        return *self.names[row["setting"]], *budget

    def values(self, column: str, *order: Dimension) -> Floats:
        """A column as an array over these dimensions, after a first index that runs through the others."""
        dimensions = (*self.varied, self.budget)
        array = self.rows[column].to_numpy(float).reshape([len(each) for each in dimensions])
        moved = np.moveaxis(array, [dimensions.index(each) for each in order], range(-len(order), 0))
        return moved.reshape(-1, *map(len, order))


def sweep_of(results: Results, name: str) -> Sweep:
    """Arrange the results of the study of this name by what it varies."""
    study = next(study for study in results.config.studies if study.name == name)
    curves = results.studies[name]
    rows = results.summary[results.summary.study == name]
    dimensions = [_of_settings(study), *_of_grid(study, curves)]
    # A study of one setting keeps a dimension, so that its line has a name.
    only = Dimension("", _texts([curves[0].setting.label]))
    varied = tuple(each for each in dimensions if len(each) > 1) or (only,)
    unit, per_eur = money_unit(rows[["budget_eur", "invested_eur"]].max(axis=None))
    budgets = results.config.budgets_eur
    numbers = tuple(math.nan if each is None else each * per_eur for each in budgets)
    budget = Dimension(f"Budget ({unit})", tuple(budget_tick(each, per_eur) for each in budgets), numbers)
    bound = rows.lower_bound_eur_per_day.astype(float).where(rows.cvar_weight == 0)
    place = rows[rank_column(results.ranked[name][0].best)]
    rows = rows.assign(
        cost_bound=bound.where(rows.budget_eur.notna()),
        total_bound=bound.where(rows.budget_eur.isna()),
        chosen_budget=rows.invested_eur.where(rows.budget_eur.isna()) * per_eur,
        place=place,
        is_best=(place == 1) & (not results.is_a_tie(name)),
    )
    order = tuple(curve.best.name for curve in results.ranked[name])
    daily_eur = _daily_capital_cost_eur(curves, 1 / per_eur)
    return Sweep(name, rows, _measures(rows), varied, budget, daily_eur, order)


def _measures(rows: pd.DataFrame) -> tuple[Measure, ...]:
    """That which ranks the settings comes first."""
    measures = [TOTAL_COST]
    if rows.owner_rank.notna().any():
        measures.insert(0, OF_THE_OWNER[rows.owner_ranked_by.iloc[0]])
    elif rows.budget_eur.nunique(dropna=False) > 1:
        measures.append(OPERATING_COST)
    if rows[HYDROGEN_SHARE.column].any():
        measures.append(HYDROGEN_SHARE)
    return tuple(measures)


def _daily_capital_cost_eur(curves: Sequence[Curve], invested_eur: float) -> float | None:
    """That of an investment, if it is the same for all that these settings may build."""
    settings = [curve.setting.parameters for curve in curves]
    daily = {
        parameters.daily_capital_cost_eur({name: invested_eur})
        for parameters in settings
        for name in filter(parameters.may_build, TECHNOLOGIES)
    }
    return daily.pop() if len(daily) == 1 else None


def _of_settings(study: Study) -> Dimension:
    """Labels such as `4` or `0.7/0.5` say little, so the title names any parameters that they spell out."""
    title = SETTING
    for entry in study.settings:
        own = {key: value for key, value in entry.items() if key != "label"}
        if str(entry["label"]) == "/".join(map(spell, own.values())):
            title = " /\n".join(map(heading, own))
    return Dimension(title, _texts([str(entry["label"]) for entry in study.settings]))


def _of_grid(study: Study, curves: Sequence[Curve]) -> Iterator[Dimension]:
    """A dimension for each key of the grid. The settings run through the last key fastest."""
    step = math.prod(map(len, study.grid.values()))
    for key, written in study.grid.items():
        step //= len(written)
        levels = tuple(curves[place * step].setting.value(key) for place in range(len(written)))
        if all(isinstance(level, float) for level in levels):
            yield Dimension(heading(key), tuple(f"{level:,.12g}" for level in levels), levels)
        else:
            yield Dimension(heading(key), _texts([spell(each) for each in map(as_labelled, levels, written)]))


def _texts(labels: Sequence[str]) -> tuple[str, ...]:
    return tuple(own_labels(labels, LEVEL_CHARACTERS))
