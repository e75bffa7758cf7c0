"""The expected cost against the CVaR, as a study shifts the weight between them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.reporting.figures.style import line_style
from h2grid.reporting.results import Curve
from h2grid.reporting.words import LABEL_CHARACTERS, budget_words, own_labels
from h2grid.studies.study import spell

MOST_BUDGETS = 4
# Of an axis's span. Points that are closer share a label.
SAME_PLACE = 0.04


def frontiers(curves: Sequence[Curve]) -> list[list[Curve]]:
    """The groups of settings that differ in `cvar_weight` alone, each by rising weight."""
    groups: dict[object, list[Curve]] = {}
    for curve in sorted(curves, key=lambda curve: curve.setting.parameters.cvar_weight):
        groups.setdefault(tuple(_other_values(curve).items()), []).append(curve)
    return [group for group in groups.values() if len({c.setting.parameters for c in group}) > 1]


def draw_risk(groups: Sequence[Sequence[Curve]], budgets_eur: Sequence[float | None]) -> Figure:
    """Draw the CVaR against the expected cost, with a line for each group and a panel for each budget."""
    figure = Figure(figsize=(min(10.5, 3.5 + 3.5 * len(budgets_eur)), 4.2))
    for axes, budget in zip(figure.subplots(1, len(budgets_eur), squeeze=False)[0], budgets_eur, strict=True):
        lines = [_points(group, budget) for group in groups]
        for index, points in enumerate(lines):
            axes.plot(points.expected, points.cvar, **line_style(index))
        axes.margins(0.2)
        for points in lines:
            _name_weights(axes, points)
        # More money lowers both measures, so without a budget only their sums with its cost compare.
        added = " + capital cost" if budget is None else ""
        axes.set(xlabel=f"Expected cost{added} (EUR/day)", ylabel=f"CVaR{added} (EUR/day)")
        axes.set_title(f"Budget: {budget_words(budget)}")
        axes.locator_params(nbins=5)
        axes.grid()
    if len(groups) > 1:
        figure.legend(figure.axes[0].lines, _differences(groups), loc="outside right center")
    return figure


def _points(group: Sequence[Curve], budget_eur: float | None) -> pd.DataFrame:
    rows = pd.DataFrame([curve.at(budget_eur) for curve in group])
    added = rows.capital_cost_eur_per_day if budget_eur is None else 0
    return rows.assign(expected=rows.cost_eur_per_day + added, cvar=rows.cvar_eur_per_day + added)


def _name_weights(axes: Axes, points: pd.DataFrame) -> None:
    spans = [high - low for low, high in (axes.get_xlim(), axes.get_ylim())]
    moved = (points[["expected", "cvar"]].diff().abs() / spans).max(axis=1) > SAME_PLACE
    for _, same in points.groupby(moved.cumsum()):
        text = "w = " + ", ".join(f"{weight:g}" for weight in same.cvar_weight)
        place = (same.expected.iloc[0], same.cvar.iloc[0])
        axes.annotate(text, place, xytext=(5, 5), textcoords="offset points", size=8)


def _differences(groups: Sequence[Sequence[Curve]]) -> list[str]:
    """For each group, its values of the keys in which the groups differ."""
    values = pd.DataFrame([_other_values(group[0]) for group in groups], dtype=object)
    differing = values.loc[:, values.nunique(dropna=False) > 1].map(spell)
    for key, texts in differing.items():
        labels = own_labels(texts.unique().tolist(), LABEL_CHARACTERS)
        differing[key] = f"{key}=" + texts.map(dict(zip(texts.unique(), labels, strict=True)))
    return ["\n".join(own) for own in differing.to_numpy()]


def _other_values(curve: Curve) -> dict[str, Any]:
    """A setting's parameters and changed inputs, all but `cvar_weight`."""
    values = dict(curve.setting.parameters) | curve.setting.inputs_changed
    del values["cvar_weight"]
    return values
