"""The tables of a run."""

from collections.abc import Iterator
from pathlib import Path

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.exhibits import Table, plan_sites
from h2grid.reporting.latex import to_latex
from h2grid.reporting.paper.tables import paper_tables
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.summary import technologies_in
from h2grid.reporting.technologies import INVESTED


def list_tables(results: Results) -> list[Table]:
    """The tables of a run, and then those of the paper for which it holds the settings."""
    return [_best_budgets(results), *_spending(results), *_risk(results), *paper_tables(results)]


def write_tables(results: Results, folder: Path) -> None:
    """Write every table of a run into `folder`, as CSV and LaTeX."""
    for table in list_tables(results):
        write_text(folder / f"{table.name}.csv", to_csv(table.values))
        write_text(folder / f"{table.name}.tex", to_latex(table))


def _best_budgets(results: Results) -> Table:
    rows = results.summary.loc[[curve.best.name for curves in results.studies.values() for curve in curves]]
    money = ["saving_eur_per_day", "capital_cost_eur_per_day", "net_saving_eur_per_day"]
    values = rows[["study", "setting", "budget_eur", *money]].assign(sites=plan_sites(results, rows))
    return Table("best_budgets", "Best budget of each setting", values, cells_behind(results.summary))


def _spending(results: Results) -> Iterator[Table]:
    if not (studies := results.spending_studies):
        return
    rows = results.summary[results.summary.study.isin(studies)]
    spent = {f"{name}_eur": rows[name + INVESTED] for name in technologies_in(rows)}
    money = ["invested_eur", "cost_eur_per_day", "net_saving_eur_per_day"]
    values = rows[["study", "setting", "budget_eur"]].assign(**spent).join(rows[money])
    yield Table("spending", "Spending by technology", values, cells_behind(rows))


def _risk(results: Results) -> Iterator[Table]:
    rows = results.summary.groupby("study", sort=False).filter(lambda study: study.cvar_weight.any())
    if rows.empty:
        return
    figures = [f"{name}_eur_per_day" for name in ("cost", "cvar", "objective", "lower_bound", "gap")]
    values = rows[["study", "setting", "budget_eur", "cvar_weight", "cvar_level", *figures, "objective"]]
    values = values.rename(columns={"cost_eur_per_day": "expected_cost_eur_per_day"})
    yield Table("risk", "Expected cost and risk", values, cells_behind(rows))
