"""The figures that compare the plans of one study. The shape of the study decides how it is drawn."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from h2grid.common.findings import BROKEN_PROMISE, UNSOUND
from h2grid.reporting.exhibits import Chart, Drawing
from h2grid.reporting.figures.lines import draw_lines
from h2grid.reporting.figures.maps import MOST_PANELS, choose_panels, draw_maps
from h2grid.reporting.figures.ranking import MOST_RANKED, draw_ranking
from h2grid.reporting.figures.risk import MOST_BUDGETS, draw_risk, frontiers
from h2grid.reporting.figures.spending import MOST_SETTINGS, draw_spending
from h2grid.reporting.figures.style import COLOURS
from h2grid.reporting.figures.sweep import HYDROGEN_SHARE, TOTAL_COST, Sweep
from h2grid.reporting.ranking import has_other_baseline, without_rank
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.words import OTHER_BASELINE, file_stem, unranked

MOST_LINES = len(COLOURS)
UNLIKE_BASELINES = (
    "These settings differ in their baseline, the cost with nothing built, so not all are like for like. "
    "The figure of their ranking marks which."
)
NOT_SOUND = "Some of these plans break the network's limits, and their costs hold a penalty for that."
NOT_KEPT = "Some of these plans break their promise to the buyer, or keep it only by shedding load."
NOTHING_PAYS = "The best plan that builds anything costs more than building nothing."


def comparing_figures(sweep: Sweep) -> list[Chart]:
    """The figure of a study's sweep, and the ranking of its settings if it has several."""
    stem = file_stem(sweep.study)
    figure = sweep_figure(sweep, f"study_{stem}", sweep.study)
    if not sweep.is_ranked:
        return [figure]
    return [_ranking(sweep, figure.name)] if sweep.is_a_list else [figure, _ranking(sweep, f"ranking_{stem}")]


def sweep_figure(sweep: Sweep, name: str, title: str) -> Chart:
    """A sweep's measures against all that it varies."""
    rows = sweep.rows
    draw, left_out = _fitting_drawing(sweep)
    notes = [left_out]
    if HYDROGEN_SHARE in sweep.measures and rows.budget_eur.isna().any():
        notes.append("With no budget, the share of hydrogen is of what the plan spends.")
    if rows.cvar_weight.any():
        notes.append(
            "A plan that weighs risk has no band, since its bound does not refer to the expected cost."
        )
    warnings = {
        UNLIKE_BASELINES: sweep.is_ranked and has_other_baseline(rows).any(),
        NOT_SOUND: rows[UNSOUND].any(),
        NOT_KEPT: rows[BROKEN_PROMISE].any(),
        NOTHING_PAYS: sweep.measures[0] is TOTAL_COST and loses_money(rows[rows.place == 1]).any(),
    }
    footnote = " ".join(text for text, applies in warnings.items() if applies)
    return Chart(
        name,
        title,
        draw,
        cells_behind(rows),
        " ".join(notes).strip(),
        footnote,
        adds_to_page=len(sweep.budget) > 1,
    )


def loses_money(rows: pd.DataFrame) -> pd.Series:
    """Whether each of these plans builds something that does not cover its capital cost."""
    return (rows.invested_eur > 0) & (rows.net_saving_eur_per_day < 0)


def spending_figure(results: Results, sweep: Sweep) -> Iterator[Chart]:
    """What each plan spends on each technology, if the share of hydrogen does not tell it all."""
    shown = sweep.best_plans.setting.head(MOST_SETTINGS)
    rows = sweep.rows[sweep.rows.setting.isin(shown)]
    if sweep.study not in results.spending_studies or not rows.invested_eur.any():
        return
    count = len(sweep.order)
    notes = f"These are the best {len(shown)} of {count} settings." if len(shown) < count else ""
    draw = partial(draw_spending, sweep, rows)
    name = f"spending_{file_stem(sweep.study)}"
    by_budget = len(sweep.budget) > 1
    yield Chart(name, f"Spending: {sweep.study}", draw, cells_behind(rows), notes, adds_to_page=by_budget)


def risk_figure(results: Results, study: str) -> Iterator[Chart]:
    """The expected cost against the CVaR, if the study shifts the weight between them."""
    budgets = [budget for budget in results.config.budgets_eur if budget != 0]
    groups = frontiers(results.studies[study])
    if not (budgets and groups):
        return
    left_out = len(budgets) > MOST_BUDGETS or len(groups) > MOST_LINES
    notes = "Some budgets or settings are left out; tables/risk.csv has them all." if left_out else ""
    shown = groups[:MOST_LINES]
    cells = cells_behind(pd.concat([curve.rows for group in shown for curve in group]))
    draw = partial(draw_risk, shown, budgets[-MOST_BUDGETS:])
    title = f"Expected cost against risk: {study}"
    yield Chart(f"risk_{file_stem(study)}", title, draw, cells, notes, adds_to_page=True)


def _ranking(sweep: Sweep, name: str) -> Chart:
    rows = sweep.best_plans[~sweep.best_plans.setting.isin(without_rank(sweep.rows))]
    shown = rows.head(MOST_RANKED)
    notes = ""
    if len(shown) < len(rows):
        notes = f"These are the best {len(shown)} of {len(rows)}; tables/best_budgets.csv has them all."
    marks = OTHER_BASELINE if has_other_baseline(shown).any() else ""
    footnote = f"{marks} {unranked(without_rank(sweep.rows))}".strip()
    by = "total cost" if sweep.measures[0] is TOTAL_COST else "the owner's cash"
    draw = partial(draw_ranking, sweep, shown)
    return Chart(name, f"Settings by {by}: {sweep.study}", draw, cells_behind(sweep.rows), notes, footnote)


def _fitting_drawing(sweep: Sweep) -> tuple[Drawing, str]:
    """Lines where there are few enough to tell apart, and otherwise heat maps. Also what was left out."""
    budget = sweep.budget
    longest, *others = sorted(sweep.varied, key=len, reverse=True)
    against_budget = len(longest) <= MOST_LINES and len(budget) > 1
    if not others and against_budget:
        return partial(draw_lines, sweep, budget, longest, None), ""
    if not others and len(budget) <= MOST_LINES:
        return partial(draw_lines, sweep, longest, budget, None), ""
    if len(others) == 1 and against_budget and len(others[0]) <= MOST_PANELS:
        return partial(draw_lines, sweep, budget, longest, others[0]), ""
    x, y = (longest, others[0]) if others else (budget, longest)
    panels, total = choose_panels(sweep, x, y)
    note = f"These are {len(panels)} of {total} maps; summary.csv has them all."
    return partial(draw_maps, sweep, x, y), note if len(panels) < total else ""
