"""The tables of a run. Those of the paper appear when the run holds what they need."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.latex import to_latex
from h2grid.reporting.paper import experiments as paper
from h2grid.reporting.paper.claims import check_claims, own_costs_eur_per_day, saving_pct
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.summary import technologies_in
from h2grid.reporting.technologies import INVESTED, allows_more_than_the_paper
from h2grid.reporting.words import NO_BUDGET, amount, heading, short, sites

SITES_KEY = "Sites are bus ids, and a plus marks hydrogen storage."
STYLES: dict[str, Callable[[float], str]] = {
    "budget_eur": lambda budget: NO_BUDGET if math.isnan(budget) else short(budget),
    "cvar_weight": short,
    "cvar_level": "{:g}".format,
}


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    title: str
    caption: str
    values: pd.DataFrame
    cells: list[str]

    @property
    def headings(self) -> list[str]:
        """A column is named either by a key, in lower case, or by its heading."""
        return [heading(name) if name.islower() else name for name in self.values]

    @property
    def numeric(self) -> list[bool]:
        return [not any(isinstance(v, str) for v in self.values[name][:1]) for name in self.values]

    @property
    def texts(self) -> list[list[str]]:
        styles = [STYLES.get(name, short if name.endswith("_eur") else amount) for name in self.values]
        return [
            [
                value if isinstance(value, str) else style(value)
                for style, value in zip(styles, row, strict=True)
            ]
            for row in self.values.to_numpy(object)
        ]


def list_tables(results: Results) -> list[Table]:
    makers = (_best_budgets, _spending, _risk, _locations, _ac_against_dc, _claims, _published_points)
    return [table for maker in makers for table in maker(results)]


def write_tables(results: Results, folder: Path) -> None:
    for table in list_tables(results):
        write_text(folder / f"{table.name}.csv", to_csv(table.values))
        latex = to_latex(f"{table.title}. {table.caption}", table.headings, table.numeric, table.texts)
        write_text(folder / f"{table.name}.tex", latex)


def _best_budgets(results: Results) -> Iterator[Table]:
    rows = results.summary.loc[[curve.best.name for curves in results.studies.values() for curve in curves]]
    money = ["saving_eur_per_day", "capital_cost_eur_per_day", "net_saving_eur_per_day"]
    values = rows[["study", "setting", "budget_eur", *money]].assign(sites=_sites(results, rows))
    caption = (
        "For each setting, the plan that saves most after its capital cost. Where the net saving is "
        f"negative, building nothing is cheaper. {SITES_KEY}"
    )
    yield Table("best_budgets", "Best budget of each setting", caption, values, cells_behind(results.summary))


def _spending(results: Results) -> Iterator[Table]:
    if not (studies := results.spending_studies):
        return
    rows = results.summary[results.summary.study.isin(studies)]
    spent = {f"{name}_eur": rows[name + INVESTED] for name in technologies_in(rows)}
    money = ["invested_eur", "cost_eur_per_day", "net_saving_eur_per_day"]
    values = rows[["study", "setting", "budget_eur"]].assign(**spent).join(rows[money])
    caption = (
        "What each plan spends on each technology, its expected operating cost, and what it saves after its "
        "capital cost."
    )
    yield Table("spending", "Spending by technology", caption, values, cells_behind(rows))


def _risk(results: Results) -> Iterator[Table]:
    rows = results.summary.groupby("study", sort=False).filter(lambda study: study.cvar_weight.any())
    if rows.empty:
        return
    figures = [f"{name}_eur_per_day" for name in ("cost", "cvar", "objective", "lower_bound", "gap")]
    values = rows[["study", "setting", "budget_eur", "cvar_weight", "cvar_level", *figures, "objective"]]
    values = values.rename(columns={"cost_eur_per_day": "expected_cost_eur_per_day"})
    caption = (
        "The expectation and the CVaR of each plan's daily operating cost. The lower bound and the gap refer "
        "to neither, but to the objective that the last column names."
    )
    yield Table("risk", "Expected cost and risk", caption, values, cells_behind(rows))


def _locations(results: Results) -> Iterator[Table]:
    for selection in (paper.MARKET_SITES, paper.CURTAILMENT_SITES):
        if (curves := selection.find(results)) and any(results.config.budgets_eur):
            rows = [curve.rows.query("budget_eur > 0") for curve in curves]
            columns = {h: _sites(results, r) for h, r in zip(selection.headings.values(), rows, strict=True)}
            yield Table(
                f"locations_{selection.study}",
                f"Locations by {paper.FIGURES[selection.study].lower()}",
                SITES_KEY,
                pd.DataFrame({"budget_eur": rows[0].budget_eur.tolist(), **columns}),
                cells_behind(pd.concat(rows)),
            )


def _ac_against_dc(results: Results) -> Iterator[Table]:
    if not (curves := paper.find_curves(results, "dc_comparison")) or not any(results.config.budgets_eur):
        return
    ac, dc = (curve.rows.query("budget_eur > 0").set_index("budget_eur") for curve in curves)
    values = pd.DataFrame(
        {
            "ac_cost_eur_per_day": ac.cost_eur_per_day,
            "dc_cost_eur_per_day": own_costs_eur_per_day(results, dc),
        }
    )
    if results.config.published_points:
        values = values.join(paper.published("ac_against_dc").set_index("budget_eur").add_prefix("paper_"))
    values = pd.concat([values, values.mean(skipna=False).to_frame("mean").T])
    values.insert(2, "saved_pct", list(map(saving_pct, values.iloc[:, 0], values.iloc[:, 1])))
    caption = (
        "The AC plan and each budget's own DC plan, both costed under AC physics. The saving is a share of "
        "the DC plan's cost, and in the last row it is taken on the means. The DC model is lossless, so many "
        "sitings tie in it. Its plan is one of them, and another could cost more or less."
    )
    values = values.rename_axis("budget_eur").reset_index()
    yield Table("ac_against_dc", "AC against DC planning", caption, values, cells_behind(pd.concat([ac, dc])))


def _claims(results: Results) -> Iterator[Table]:
    if not (claims := check_claims(results)):
        return
    values = pd.DataFrame(
        [
            (c.statement, c.paper_pct, c.computed_pct, c.rule, "holds" if c.holds else "fails", c.method)
            for c in claims
        ],
        columns=["claim", "paper_pct", "computed_pct", "accepted_pct", "verdict", "method"],
    )
    caption = (
        f"Holding in this run: {sum(claim.holds for claim in claims)} of {len(claims)}. Each is computed on "
        "the paper's budgets from 0.125 to 1 MEUR. The paper's exact inputs are not available, so a claim "
        "that fails here may hold on those."
    )
    if results.config.network != paper.NETWORK:
        caption += " This run does not use the paper's network."
    if allows_more_than_the_paper(results.config.parameters) or results.config.parameters.cvar_weight:
        caption += " This run has technologies or a weight on risk that the paper does not."
    cells = cells_behind(pd.concat([claim.rows for claim in claims]))
    yield Table("claims", "The paper's claims", caption, values, cells)


def _published_points(results: Results) -> Iterator[Table]:
    points = [found for study in paper.FIGURES if len(found := paper.published_points(results, study))]
    if not points:
        return
    rows = results.summary.join(pd.concat(points), how="inner")
    rows["difference_eur_per_day"] = rows.cost_eur_per_day - rows.paper_cost_eur_per_day
    costs = ["cost_eur_per_day", "paper_cost_eur_per_day", "difference_eur_per_day"]
    values = rows[["study", "setting", "budget_eur", *costs, "storage_share_pct", "paper_storage_share_pct"]]
    caption = "Our cost and storage share at each point that the paper publishes."
    yield Table("published_points", "Published points", caption, values, cells_behind(rows))

    distances = rows.difference_eur_per_day.abs().groupby([rows.study, rows.setting], sort=False)
    values = distances.agg(mean_difference_eur_per_day="mean", largest_difference_eur_per_day="max")
    caption = "The absolute difference between our cost and the paper's, over the budgets of each curve."
    title = "Distance from the published curves"
    yield Table("published_distance", title, caption, values.reset_index(), cells_behind(rows))


def _sites(results: Results, rows: pd.DataFrame) -> list[str]:
    return [sites(results.records[cell]["ratings"]) for cell in rows.cell]
