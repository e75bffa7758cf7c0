"""The tables of a run."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.exhibits import Table, plan_sites
from h2grid.reporting.latex import to_latex
from h2grid.reporting.paper.tables import paper_tables
from h2grid.reporting.ranking import has_other_baseline, ranked, without_rank
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.summary import technologies_in
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, size_column
from h2grid.reporting.words import (
    BY_HYDROGEN_COST,
    BY_NPV,
    NO_CONTRACT_PRICE,
    OTHER_BASELINE,
    SERVED,
    WHOSE_MONEY,
    built,
    marked,
    owner_ranking,
    unranked,
)

PLAN = ["study", "setting", "budget_eur"]
MOST_NOTES = 5
GAP = ["gap_eur_per_day", "gap_of_saving_pct"]


def list_tables(results: Results) -> list[Table]:
    """The tables of a run, and then those of the paper for which it holds the settings."""
    return [
        _best_budgets(results),
        *_owner(results),
        *_spending(results),
        *_risk(results),
        *paper_tables(results),
    ]


def write_tables(results: Results, folder: Path) -> None:
    """Write every table of a run into `folder`, as CSV and LaTeX."""
    for table in list_tables(results):
        write_text(folder / f"{table.name}.csv", to_csv(table.values))
        write_text(folder / f"{table.name}.tex", to_latex(table))


def _best_budgets(results: Results) -> Table:
    rows = ranked(results.summary)
    money = ["saving_eur_per_day", "capital_cost_eur_per_day", "net_saving_eur_per_day"]
    comparison = ["setting_rank", "total_cost_eur_per_day", "baseline_cost_eur_per_day", "baseline_differs"]
    values = rows[[*PLAN, *money]].assign(sites=plan_sites(results, rows))
    values = values.join(rows[[*comparison, *_sizes(rows), *GAP, "cell"]])
    figures = [f"{name}_eur_per_day" for name in ("total_cost", "capital_cost", "net_saving", "gap")]
    shown = rows[[*PLAN, *figures]].assign(
        builds=[built(results.records[cell]["ratings"]) for cell in rows.cell]
    )
    notes = unranked(without_rank(results.summary))
    table = Table("best_budgets", "Best budget of each setting", values, cells_behind(results.summary), notes)
    return _shown_as(table, shown, rows)


def _owner(results: Results) -> Iterator[Table]:
    rows = results.summary.query("owner_ranked_by != '' and budget_eur != 0").dropna(subset=BY_NPV)
    if rows.empty:
        return
    studies = rows.groupby("study", sort=False)
    rows = pd.concat([study.sort_values("owner_rank", kind="stable") for _, study in studies])
    figures = ["invested_eur", SERVED, BY_HYDROGEN_COST, BY_NPV, "owner_irr_pct"]
    values = rows[
        [*PLAN, "owner_rank", "setting_rank", *figures, "owner_irr_note", "owner_rank_note", "cell"]
    ]
    headings = {name: name.removeprefix("owner_") for name in figures} | {"setting_rank": "system_rank"}
    shown = values[PLAN].join(values[["owner_rank", "setting_rank", *figures]].dropna(axis=1, how="all"))
    delivering = rows.dropna(subset=[SERVED, BY_HYDROGEN_COST])
    notes = [owner_ranking(rows.owner_ranked_by), WHOSE_MONEY, *rows.owner_rank_note.head(MOST_NOTES)]
    if delivering.hydrogen_contract_eur_per_kg.isna().any():
        notes.append(NO_CONTRACT_PRICE)
    yield Table(
        "owner",
        "The owner's cash",
        values,
        cells_behind(rows),
        " ".join(notes),
        shown.rename(columns=headings),
    )


def _spending(results: Results) -> Iterator[Table]:
    if not (studies := results.spending_studies):
        return
    rows = results.summary[results.summary.study.isin(studies)]
    spent = {f"{name}_eur": rows[name + INVESTED] for name in technologies_in(rows)}
    money = ["invested_eur", "cost_eur_per_day", "net_saving_eur_per_day", "total_cost_eur_per_day"]
    shown = rows[PLAN].assign(**spent).join(rows[money])
    values = shown.join(rows[[*_sizes(rows), *GAP, "cell"]])
    yield _shown_as(Table("spending", "Spending by technology", values, cells_behind(rows)), shown, rows)


def _risk(results: Results) -> Iterator[Table]:
    rows = results.summary.groupby("study", sort=False).filter(lambda study: study.cvar_weight.any())
    if rows.empty:
        return
    figures = [f"{name}_eur_per_day" for name in ("cost", "cvar", "objective", "lower_bound", "gap")]
    shown = rows[[*PLAN, "cvar_weight", "cvar_level", *figures, "objective"]]
    shown = shown.rename(columns={"cost_eur_per_day": "expected_cost_eur_per_day"})
    values = shown.join(rows[["total_cost_eur_per_day", *_sizes(rows), "gap_of_saving_pct", "cell"]])
    yield _shown_as(Table("risk", "Expected cost and risk", values, cells_behind(rows)), shown, rows)


def _shown_as(table: Table, shown: pd.DataFrame, rows: pd.DataFrame) -> Table:
    """The table of these rows of the summary, of which a reader sees `shown`, with its settings marked."""
    is_marked = has_other_baseline(rows)
    excerpt = shown.assign(setting=list(map(marked, rows.setting, is_marked)))
    notes = f"{table.notes} {OTHER_BASELINE}" if is_marked.any() else table.notes
    return replace(table, excerpt=excerpt, notes=notes.strip())


def _sizes(rows: pd.DataFrame) -> list[str]:
    """The columns of capacity for what any of these rows of the summary has. A connection may be rented."""
    return [column for column in map(size_column, TECHNOLOGIES) if rows[column].any()]
