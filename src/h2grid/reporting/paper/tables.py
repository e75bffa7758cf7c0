"""The tables of the paper. Each appears when the run holds what it needs."""

from collections.abc import Iterator

import pandas as pd

from h2grid.reporting.exhibits import Table, plan_sites
from h2grid.reporting.paper import experiments as paper
from h2grid.reporting.paper.claims import check_claims, own_costs_eur_per_day, saving_pct
from h2grid.reporting.results import Results, cells_behind
from h2grid.reporting.technologies import allows_more_than_the_paper


def paper_tables(results: Results) -> list[Table]:
    """Those of the paper's tables for which the run holds the settings and budgets."""
    makers = (_locations, _ac_against_dc, _claims, _published_points)
    return [table for maker in makers for table in maker(results)]


def _locations(results: Results) -> Iterator[Table]:
    for selection in (paper.MARKET_SITES, paper.CURTAILMENT_SITES):
        if (curves := selection.find(results)) and any(results.config.budgets_eur):
            rows = [curve.rows.query("budget_eur > 0") for curve in curves]
            columns = {
                h: plan_sites(results, r) for h, r in zip(selection.headings.values(), rows, strict=True)
            }
            yield Table(
                f"locations_{selection.study}",
                f"Locations by {paper.FIGURES[selection.study].lower()}",
                pd.DataFrame({"budget_eur": rows[0].budget_eur.tolist(), **columns}),
                cells_behind(pd.concat(rows)),
            )


def _ac_against_dc(results: Results) -> Iterator[Table]:
    if not (curves := paper.AC_AND_DC.find(results)) or not any(results.config.budgets_eur):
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
    values = values.rename_axis("budget_eur").reset_index()
    yield Table("ac_against_dc", "AC against DC planning", values, cells_behind(pd.concat([ac, dc])))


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
    remarks = (
        f"Holding in this run: {sum(claim.holds for claim in claims)} of {len(claims)}. Each is computed on "
        "the paper's budgets from 0.125 to 1 MEUR. The paper's exact inputs are not available, so a claim "
        "that fails here may hold on those."
    )
    if results.config.network != paper.NETWORK:
        remarks += " This run does not use the paper's network."
    if allows_more_than_the_paper(results.config.parameters) or results.config.parameters.cvar_weight:
        remarks += " This run has technologies or a weight on risk that the paper does not."
    cells = cells_behind(pd.concat([claim.rows for claim in claims]))
    yield Table("claims", "The paper's claims", values, cells, remarks)


def _published_points(results: Results) -> Iterator[Table]:
    points = [found for study in paper.FIGURES if len(found := paper.published_points(results, study))]
    if not points:
        return
    rows = results.summary.join(pd.concat(points), how="inner")
    rows["difference_eur_per_day"] = rows.cost_eur_per_day - rows.paper_cost_eur_per_day
    costs = ["cost_eur_per_day", "paper_cost_eur_per_day", "difference_eur_per_day"]
    values = rows[["study", "setting", "budget_eur", *costs, "storage_share_pct", "paper_storage_share_pct"]]
    yield Table("published_points", "Published points", values, cells_behind(rows))

    distances = rows.difference_eur_per_day.abs().groupby([rows.study, rows.setting], sort=False)
    values = distances.agg(mean_difference_eur_per_day="mean", largest_difference_eur_per_day="max")
    title = "Distance from the published curves"
    yield Table("published_distance", title, values.reset_index(), cells_behind(rows))
