"""A study's settings side by side: as a ranked list, and as a grid if the study varies two things or more."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from h2grid.common.findings import FINDING_COLUMNS, findings_in
from h2grid.reporting.energies import curtailed_mwh_per_day, requests_curtailed_pct, shed_mwh_per_day
from h2grid.reporting.figures.study import loses_money
from h2grid.reporting.figures.sweep import TOTAL_COST, Dimension, Measure, Sweep
from h2grid.reporting.ranking import has_other_baseline, is_sound
from h2grid.reporting.results import Results, as_records
from h2grid.reporting.words import BY_HYDROGEN_COST, BY_NPV, built
from h2grid.store.records import Record

# By check. The plan's own page has the finding in full.
FLAGS = {
    "day_length": "no whole days",
    "generator_costs": "doubtful generator costs",
    "overload": "overloaded with nothing built",
    "unsound": "breaks the grid's limits",
    "promise": "breaks its promise",
    "shed_load": "load is shed",
    "price": "doubtful prices",
    "penalty": "saves mostly penalties",
    "payback": "doubtful payback",
}
# The scale spans at least this share of the best value, so that near ties look like ties.
LEAST_SPAN = 0.01
NUMBER_CHARACTERS = 7


@dataclass(frozen=True, eq=False)
class Grid:
    """Plans by one dimension `across`, and by all the others `down`."""

    across: Dimension
    down: list[Dimension]
    lines: list[tuple[tuple[str, ...], list[Record]]]
    """For each, its level of every dimension down, and its plans."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """What the page shows of a study. Each plan is a row of its sweep, with the columns of `_described`."""

    sweep: Sweep
    measure: Measure
    ranked: list[Record]
    grid: Grid | None
    is_a_tie: bool
    has_requests: bool
    """Whether every setting has committed projects, so that a planner asks what becomes of them."""
    shared_flags: list[str]
    """The findings that every setting has, and that so tell none apart."""


def compare(results: Results, sweep: Sweep) -> Comparison:
    """Compare the settings of a sweep by the measure that ranks them."""
    measure = sweep.measures[0]
    shared = [check for check in FLAGS if sweep.best_plans[FINDING_COLUMNS[check]].all()]
    describe = partial(_described, results, measure, shared)
    grid = None
    if len(sweep.varied) > 1:
        grid = _grid(describe(sweep.best_plans.sort_index()), list(sweep.varied))
    # The cost of a kilogram does not choose among a setting's budgets, so the darkest need not be the best.
    elif len(sweep.budget) > 1 and measure.column != BY_HYDROGEN_COST:
        grid = _grid(describe(sweep.rows), [*sweep.varied, sweep.budget])
    has_requests = all(curve.setting.parameters.committed for curve in results.studies[sweep.study])
    flags = [FLAGS[check] for check in shared]
    is_a_tie = results.is_a_tie(sweep.study)
    return Comparison(sweep, measure, describe(sweep.best_plans), grid, is_a_tie, has_requests, flags)


def _described(results: Results, measure: Measure, shared: list[str], rows: pd.DataFrame) -> list[Record]:
    """The rows with their `value`, how far that is `behind` the best on a scale to 1, and some words."""
    values = rows[measure.column].astype(float)
    costs = -values if measure.column == BY_NPV else values
    # A penalty for breaking a limit would swamp the scale.
    costs = costs.where(is_sound(rows))
    span = max(costs.max() - costs.min(), LEAST_SPAN * abs(costs.min())) or 1
    findings = map(findings_in, rows.to_dict("records"))
    rows = rows.assign(
        value=values,
        behind=(costs - costs.min()) / span,
        builds=[built(results.records[cell]["ratings"]) for cell in rows.cell],
        own_flags=[[FLAGS[check] for check in own if check not in shared] for own in findings],
        loses_money=loses_money(rows) & (measure is TOTAL_COST),
        has_other_baseline=has_other_baseline(rows),
        committed_curtailed_pct=rows.apply(requests_curtailed_pct, axis=1),
        curtailed_mwh=rows.apply(curtailed_mwh_per_day, axis=1),
        shed_mwh=rows.apply(shed_mwh_per_day, axis=1),
    )
    return as_records(rows)


def _grid(plans: list[Record], dimensions: list[Dimension]) -> Grid:
    """The narrowest dimension runs across, since a phone scrolls better down than sideways."""
    across = min(reversed(dimensions), key=_width)
    down = [each for each in dimensions if each is not across]
    places = np.arange(len(plans)).reshape([len(each) for each in dimensions])
    places = np.moveaxis(places, dimensions.index(across), -1).reshape(-1, len(across))
    levels = product(*(each.texts for each in down))
    lines = [(own, [plans[place] for place in line]) for own, line in zip(levels, places, strict=True)]
    return Grid(across, down, lines)


def _width(dimension: Dimension) -> int:
    return sum(max(len(text), NUMBER_CHARACTERS) for text in dimension.texts)
