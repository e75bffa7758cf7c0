"""The tables of the paper. Each appears when the run holds what it needs."""

from collections.abc import Iterator

import pandas as pd

from h2grid.reporting.exhibits import Table, plan_sites
from h2grid.reporting.paper import experiments as paper
from h2grid.reporting.paper.claims import check_claims, own_costs_eur_per_day, saving_pct
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.technologies import allows_more_than_the_paper

VERDICTS = {True: "holds", False: "fails"}


def paper_tables(results: Results) -> list[Table]:
    """Those of the paper's tables for which the run holds the settings and budgets."""
    return [*_locations(results), *_ac_against_dc(results), *_claims(results), *_published_points(results)]


def _locations(results: Results) -> Iterator[Table]:
    for selection in (paper.MARKET_SITES, paper.CURTAILMENT_SITES):
        if (curves := selection.find(results)) and any(results.config.budgets_eur):
            rows = [curve.rows.query("budget_eur > 0") for curve in curves]
            values = pd.DataFrame({"budget_eur": rows[0].budget_eur.tolist()})
            for heading, own in zip(selection.headings.values(), rows, strict=True):
                values[heading] = plan_sites(results, own)
            title = f"Locations by {paper.FIGURES[selection.study].lower()}"
            yield Table(f"locations_{selection.study}", title, values, cells_behind(pd.concat(rows)))


def _ac_against_dc(results: Results) -> Iterator[Table]:
    curves = paper.find_curves(results, "dc_comparison", ["ac", "dc"])
    if not curves or not any(results.config.budgets_eur):
        return
    ac, dc = (curve.rows.query("budget_eur > 0").set_index("budget_eur") for curve in curves)
    values = ac.cost_eur_per_day.to_frame("ac_cost_eur_per_day")
    values["dc_cost_eur_per_day"] = own_costs_eur_per_day(results, dc)
    if results.config.published_points:
        values = values.join(paper.published("ac_against_dc").set_index("budget_eur").add_prefix("paper_"))
    values = pd.concat([values, values.mean(skipna=False).to_frame("mean").T])
    values.insert(2, "saved_pct", list(map(saving_pct, values.iloc[:, 0], values.iloc[:, 1])))
    values = values.rename_axis("budget_eur").reset_index()
    yield Table("ac_against_dc", "AC against DC planning", values, cells_behind(pd.concat([ac, dc])))


def _claims(results: Results) -> Iterator[Table]:
    if not (claims := check_claims(results)):
        return
    values = pd.DataFrame(
        [(c.statement, c.paper_pct, c.computed_pct, c.rule, VERDICTS[c.holds], c.method) for c in claims],
        columns=["claim", "paper_pct", "computed_pct", "accepted_pct", "verdict", "method"],
    )
    notes = (
        f"Holding in this run: {sum(claim.holds for claim in claims)} of {len(claims)}. Each is computed on "
        "the paper's budgets from 0.125 to 1 MEUR. The paper's exact inputs are not available, so a claim "
        "that fails here may hold on those."
    )
    if results.config.network != paper.NETWORK:
        notes += " This run does not use the paper's network."
    if allows_more_than_the_paper(results.config.parameters) or results.config.parameters.cvar_weight:
        notes += " This run has technologies or a weight on risk that the paper does not."
    cells = cells_behind(pd.concat([claim.rows for claim in claims]))
    yield Table("claims", "The paper's claims", values, cells, notes)


def _published_points(results: Results) -> Iterator[Table]:
    points = [found for study in paper.FIGURES if len(found := paper.published_points(results, study))]
    if not points:
        return
    rows = results.summary.join(pd.concat(points), how="inner")
    rows["difference_eur_per_day"] = rows.cost_eur_per_day - rows.paper_cost_eur_per_day
    costs = ["cost_eur_per_day", "paper_cost_eur_per_day", "difference_eur_per_day"]
    values = rows[["study", "setting", "budget_eur", *costs, "storage_share_pct", "paper_storage_share_pct"]]
    cells = cells_behind(rows)
    yield Table("published_points", "Published points", values, cells)

    distances = rows.difference_eur_per_day.abs().groupby([rows.study, rows.setting], sort=False)
    values = distances.agg(mean_difference_eur_per_day="mean", largest_difference_eur_per_day="max")
    yield Table("published_distance", "Distance from the published curves", values.reset_index(), cells)
