"""Which figures a run gets, and their files."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import matplotlib as mpl
import pandas as pd

from h2grid.common.files import atomic
from h2grid.reporting.exhibits import Chart
from h2grid.reporting.figures.dispatch import dispatch_plot
from h2grid.reporting.figures.plot import Plot, draw_plot
from h2grid.reporting.figures.replay import MOST_PLANS, draw_replay, replay_plot
from h2grid.reporting.figures.study import comparing_figures, risk_figure, spending_figure
from h2grid.reporting.figures.style import STYLE, use_plain_numbers, wrapped
from h2grid.reporting.figures.sweep import Sweep, sweep_of
from h2grid.reporting.figures.year import year_plots
from h2grid.reporting.paper.experiments import is_of_the_paper
from h2grid.reporting.paper.figures import paper_figures
from h2grid.reporting.results import Results
from h2grid.reporting.words import budget_words, one_line
from h2grid.store.cell import is_in_order
from h2grid.store.records import Record

# For each format, the metadata that keeps the date out of the file.
FORMATS: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}}
TITLE_CHARACTERS = 90
CHARACTERS_PER_INCH = 14


def list_figures(results: Results) -> list[Chart]:
    """The figures of a run: the replay, the paper's, each study's and the best plan's."""
    studies = [chart for name in results.studies for chart in study_figures(results, sweep_of(results, name))]
    return [*_replay(results), *paper_figures(results), *studies, *_of_the_best_plan(results)]


def study_figures(results: Results, sweep: Sweep) -> list[Chart]:
    """The figures of a study, apart from any that the paper has of it."""
    comparing = [] if is_of_the_paper(results, sweep.study) else comparing_figures(sweep)
    return [*comparing, *spending_figure(results, sweep), *risk_figure(results, sweep.study)]


def plan_plots(results: Results, row: Record) -> list[Plot]:
    """How the plan in a row of the summary runs, on its days or through its year."""
    if is_in_order(results.records[row["cell"]]):
        return year_plots(results, row)
    return [dispatch_plot(results, row)]


def write_figures(results: Results, folder: Path) -> None:
    """Draw every figure of a run into `folder`, as PNG and PDF."""
    with mpl.rc_context():
        mpl.rcdefaults()  # The user's matplotlibrc could send labels through TeX.
        mpl.rcParams.update(STYLE)
        for chart in list_figures(results):
            figure = chart.draw()
            use_plain_numbers(figure)
            title = wrapped(one_line(chart.title, 3 * TITLE_CHARACTERS), characters=TITLE_CHARACTERS)
            figure.suptitle(title, x=0.01, ha="left")
            if chart.footnote:
                characters = int(CHARACTERS_PER_INCH * figure.get_figwidth())
                figure.supxlabel(textwrap.fill(chart.footnote, characters), x=0.01, ha="left")
            for suffix, metadata in FORMATS.items():
                with atomic(folder / f"{chart.name}.{suffix}") as scratch:
                    figure.savefig(scratch, metadata=metadata)
                figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.


def _replay(results: Results) -> Iterator[Chart]:
    if not results.replay:
        return
    best = results.featured.best.to_dict()
    sweep = sweep_of(results, best["study"])
    rows = sweep.rows.drop_duplicates("cell")
    notes = ""
    if len(rows) > MOST_PLANS:
        notes = f"These are {MOST_PLANS} of the study's {len(rows)} plans; replay.csv has them all."
        rows = rows.iloc[[place * len(rows) // MOST_PLANS for place in range(MOST_PLANS)]]
    names = [wrapped(*sweep.plan_name(row)) for row in rows.to_dict("records")]
    ((days,),) = replay_plot(results.replay, best).columns
    days = replace(
        days, title=wrapped(f"Day by day: {', '.join(sweep.plan_name(best))}", characters=TITLE_CHARACTERS)
    )
    draw = partial(draw_replay, results.replay, rows, names, days)
    yield Chart("replay", f"Replay: {sweep.study}", draw, sorted({*rows.cell, best["cell"]}), notes)


def _of_the_best_plan(results: Results) -> Iterator[Chart]:
    best = results.featured.best
    for plot in plan_plots(results, best.to_dict()):
        title = f"{plot.title}: {_plan_words(best)}"
        yield Chart(plot.name, title, partial(draw_plot, plot), [best.cell], plot.notes)


def _plan_words(row: pd.Series) -> str:
    budget = "no budget" if pd.isna(row.budget_eur) else f"budget {budget_words(row.budget_eur)}"
    return f"{row.study}, setting {row.setting}, {budget}"
