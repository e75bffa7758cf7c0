"""Which figures a run gets. The shape of a study decides how it is drawn."""

import textwrap
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import matplotlib as mpl
import pandas as pd

from h2grid.common.files import atomic
from h2grid.common.findings import BROKEN_PROMISE, UNSOUND
from h2grid.reporting.exhibits import Chart, Drawing
from h2grid.reporting.figures.dispatch import MOST_DAYS, draw_dispatch
from h2grid.reporting.figures.lines import draw_lines
from h2grid.reporting.figures.maps import MOST_PANELS, choose_panels, draw_maps
from h2grid.reporting.figures.ranking import MOST_RANKED, draw_ranking
from h2grid.reporting.figures.replay import MOST_PLANS, draw_replay
from h2grid.reporting.figures.risk import MOST_BUDGETS, draw_risk, frontiers
from h2grid.reporting.figures.spending import MOST_SETTINGS, draw_spending
from h2grid.reporting.figures.style import COLOURS, STYLE, use_plain_numbers
from h2grid.reporting.figures.sweep import HYDROGEN_SHARE, TOTAL_COST, Sweep, sweep_of
from h2grid.reporting.figures.year import YearFigures
from h2grid.reporting.paper.capacities import capacity_figure
from h2grid.reporting.paper.experiments import numbered_figure
from h2grid.reporting.ranking import has_other_baseline, ranked, without_rank
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.technologies import is_store
from h2grid.reporting.words import OTHER_BASELINE, budget_words, file_stem, one_line, unranked
from h2grid.studies.study import Study

# For each format, the metadata that keeps the date out of the file.
FORMATS: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}}
MOST_LINES = len(COLOURS)
TITLE_CHARACTERS = 90
CHARACTERS_PER_INCH = 14
UNLIKE_BASELINES = (
    "These settings differ in their baseline, the cost with nothing built, so not all are like for like. "
    "The figure of their ranking marks which."
)
NOT_SOUND = "Some of these plans break the network's limits, and their costs hold a penalty for that."
NOT_KEPT = "Some of these plans break their promise to the buyer, or keep it only by shedding load."
OWNER_DIFFERS = (
    "These are the costs of the whole system. The owner ranks otherwise, as tables/owner.csv shows."
)
ONE_PRICE = "Hydrogen sells at one price in all hours, so other hours of sale and tank levels are as good."


def list_figures(results: Results) -> list[Chart]:
    """The figures of a run: first the replay and those of the paper, and last the dispatch."""
    studies = [chart for study in results.config.studies for chart in _of_study(results, study)]
    numbered = sorted((c for c in studies if c.name.startswith("figure_")), key=lambda chart: chart.name)
    others = [*(c for c in studies if c not in numbered), *_spending(results), *_risk(results)]
    last = list(_year(results)) if results.is_in_order(results.featured) else [_dispatch(results)]
    return [*_replay(results), *numbered, *capacity_figure(results), *others, *last]


def write_figures(results: Results, folder: Path) -> None:
    """Draw every figure of a run into `folder`, as PNG and PDF."""
    with mpl.rc_context():
        mpl.rcdefaults()  # The user's matplotlibrc could send labels through TeX.
        mpl.rcParams.update(STYLE)
        for chart in list_figures(results):
            figure = chart.draw()
            use_plain_numbers(figure)
            figure.suptitle(one_line(chart.title, TITLE_CHARACTERS), x=0.01, ha="left")
            if chart.footnote:
                characters = int(CHARACTERS_PER_INCH * figure.get_figwidth())
                figure.supxlabel(textwrap.fill(chart.footnote, characters), x=0.01, ha="left")
            for suffix, metadata in FORMATS.items():
                with atomic(folder / f"{chart.name}.{suffix}") as scratch:
                    figure.savefig(scratch, metadata=metadata)
                figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.


def _of_study(results: Results, study: Study) -> Iterator[Chart]:
    """The figure of a study's sweep, and the ranking of its settings if it has several."""
    stem = file_stem(study.name)
    sweep = sweep_of(results, study)
    has_rivals = len(results.studies[study.name]) > 1 and TOTAL_COST in sweep.measures
    is_ranked = has_rivals and sweep.rows.setting_rank.notna().any()
    if is_ranked and sweep.is_a_list:
        yield _ranking(sweep, f"study_{stem}", study.name)
        return
    name, title = numbered_figure(results, study.name) or (f"study_{stem}", study.name)
    draw, left_out = _fitting_drawing(sweep)
    notes = [left_out]
    if HYDROGEN_SHARE in sweep.measures and None in results.config.budgets_eur:
        notes.append("With no budget, the share of hydrogen is of what the plan spends.")
    if sweep.rows.cvar_weight.any():
        notes.append(
            "A plan that weighs risk has no band, since its bound does not refer to the expected cost."
        )
    warnings = [UNLIKE_BASELINES] if is_ranked and has_other_baseline(sweep.rows).any() else []
    if sweep.rows[UNSOUND].any():
        warnings.append(NOT_SOUND)
    if sweep.rows[BROKEN_PROMISE].any():
        warnings.append(NOT_KEPT)
    yield Chart(name, title, draw, cells_behind(sweep.rows), " ".join(notes).strip(), " ".join(warnings))
    if is_ranked:
        yield _ranking(sweep, f"ranking_{stem}", study.name)


def _ranking(sweep: Sweep, name: str, study: str) -> Chart:
    rows = ranked(sweep.rows)
    shown = rows.head(MOST_RANKED)
    notes = ""
    if len(shown) < len(rows):
        notes = f"These are the {len(shown)} cheapest of {len(rows)}; tables/best_budgets.csv has them all."
    draw = partial(draw_ranking, shown, names_budgets=len(sweep.budget) > 1)
    marks = OTHER_BASELINE if has_other_baseline(shown).any() else ""
    differs = OWNER_DIFFERS if rows.owner_rank_note.any() else ""
    footnote = " ".join(filter(None, [differs, marks, unranked(without_rank(sweep.rows))]))
    return Chart(name, f"Settings by total cost: {study}", draw, cells_behind(sweep.rows), notes, footnote)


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


def _spending(results: Results) -> Iterator[Chart]:
    for study in results.spending_studies:
        curves = results.studies[study]
        shown = curves[:MOST_SETTINGS]
        rows = pd.concat([curve.rows for curve in shown])
        if not rows.invested_eur.any():
            continue
        notes = f"These are the first {len(shown)} of {len(curves)} settings." if shown != curves else ""
        draw = partial(draw_spending, shown)
        yield Chart(f"spending_{file_stem(study)}", f"Spending: {study}", draw, cells_behind(rows), notes)


def _risk(results: Results) -> Iterator[Chart]:
    budgets = [budget for budget in results.config.budgets_eur if budget != 0]
    for study, curves in results.studies.items():
        if not budgets or not (groups := frontiers(curves)):
            continue
        left_out = len(budgets) > MOST_BUDGETS or len(groups) > MOST_LINES
        notes = "Some budgets or settings are left out; tables/risk.csv has them all." if left_out else ""
        shown = groups[:MOST_LINES]
        cells = cells_behind(pd.concat([curve.rows for group in shown for curve in group]))
        draw = partial(draw_risk, shown, budgets[-MOST_BUDGETS:])
        yield Chart(f"risk_{file_stem(study)}", f"Expected cost against risk: {study}", draw, cells, notes)


def _replay(results: Results) -> Iterator[Chart]:
    if not results.replay:
        return
    featured = results.featured.best
    rows = results.summary[results.summary.study == featured.study].drop_duplicates("cell")
    notes = ""
    if len(rows) > MOST_PLANS:
        notes = f"These are {MOST_PLANS} of the study's {len(rows)} plans; replay.csv has them all."
        rows = rows.iloc[[place * len(rows) // MOST_PLANS for place in range(MOST_PLANS)]]
    draw = partial(draw_replay, results.replay, rows, featured)
    yield Chart("replay", f"Replay: {featured.study}", draw, sorted({*rows.cell, featured.cell}), notes)


def _dispatch(results: Results) -> Chart:
    row = results.featured.best
    days = len(results.records[row.cell]["days"])
    notes = _on_tank_levels(row)
    if days > MOST_DAYS:
        notes += f" These are the {MOST_DAYS} most probable of {days} days."
    title = f"Hourly dispatch: {_plan_words(row)}"
    return Chart("dispatch", title, partial(draw_dispatch, results, row.cell), [row.cell], notes)


def _year(results: Results) -> Iterator[Chart]:
    row = results.featured.best
    record = results.records[row.cell]
    figures = YearFigures(results, row.cell)
    years = len(record["days"])
    notes = f"This is {figures.year['scenario']}, the costliest of {years} years." if years > 1 else ""
    builds_a_store = any(rating["energy_mwh"] for rating in record["ratings"])
    if builds_a_store or any(
        is_store(each.technology) for each in results.featured.setting.parameters.committed
    ):
        title = f"Stores through the year: {_plan_words(row)}"
        yield Chart(
            "year_stores", title, figures.draw_stores, [row.cell], f"{_on_tank_levels(row)} {notes}".strip()
        )
    drawings = {
        "year_calendar": ("Curtailment and congestion", figures.draw_calendar),
        "year_durations": ("Duration curves", figures.draw_durations),
        "year_hardest_week": ("The hardest week", figures.draw_hardest_week),
    }
    for name, (title, draw) in drawings.items():
        yield Chart(name, f"{title}: {_plan_words(row)}", draw, [row.cell], notes)


def _on_tank_levels(row: pd.Series) -> str:
    has_tank = row.hydrogen_invested_eur or row.tank_invested_eur
    return ONE_PRICE if has_tank and pd.isna(row.hydrogen_shortfall_kg_per_day) else ""


def _plan_words(row: pd.Series) -> str:
    budget = "no budget" if pd.isna(row.budget_eur) else f"budget {budget_words(row.budget_eur)}"
    return f"{row.study}, setting {row.setting}, {budget}"
