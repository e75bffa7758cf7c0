"""The figures that the paper quotes, each beside the same figure from this run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from h2grid.reporting.paper import experiments
from h2grid.reporting.paper.experiments import find_curves, published, published_labels
from h2grid.reporting.results import Curve, Results
from h2grid.reporting.words import amount

# Do not move these rules to make a claim hold.
TOLERANCE_POINTS = 5.0
ROUNDING_POINTS = 0.5
# How far below and above the paper's figure ours may lie, where that is not the tolerance both ways.
MARGINS = {
    "mean_gap": (math.inf, ROUNDING_POINTS),
    "plans_with_bus_5": (0.0, 0.0),
    "wind_growth_without_storage": (math.inf, TOLERANCE_POINTS),
}
LAST_GROWTH_EUR = 500_000


@dataclass(frozen=True, eq=False)
class Claim:
    """A claim of the paper, named by its `key` in `quoted.csv`, as these `rows` of the summary bear on it."""

    key: str
    statement: str
    computed_pct: float
    method: str
    rows: pd.DataFrame

    @property
    def paper_pct(self) -> float:
        return float(published("quoted").set_index("claim").value_pct[self.key])

    @property
    def accepted_pct(self) -> tuple[float, float]:
        """The lowest and the highest figure at which the claim holds."""
        below, above = MARGINS.get(self.key, (TOLERANCE_POINTS, TOLERANCE_POINTS))
        return self.paper_pct - below, self.paper_pct + above

    @property
    def rule(self) -> str:
        """The accepted range in words."""
        low, high = self.accepted_pct
        span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        return f"at most {high:g}" if low == -math.inf else span

    @property
    def holds(self) -> bool:
        low, high = self.accepted_pct
        return low <= self.computed_pct <= high


def check_claims(results: Results) -> list[Claim]:
    """The paper's claims for which the run has every study, setting and budget."""
    if not set(experiments.BUDGETS_EUR) <= set(results.config.budgets_eur):
        return []
    checks = (_mean_gap, _storage_savings, _ac_saving, _bus_5, _wind_growth)
    return [claim for check in checks for claim in check(results)]


def saving_pct(cost_eur: float, reference_eur: float) -> float:
    """How far a cost lies below a reference, as a percentage of that reference."""
    return 100 * (reference_eur - cost_eur) / abs(reference_eur) if reference_eur else math.nan


def own_costs_eur_per_day(results: Results, rows: pd.DataFrame) -> pd.Series:
    """The cost of each budget's own plan, also where the summary shows that of a smaller budget."""
    return rows.own_cell.map(lambda cell: results.records[cell]["cost_eur_per_day"])


def _mean_gap(results: Results) -> Iterator[Claim]:
    studies = [find_curves(results, study, published_labels(study)) for study in experiments.FIGURES]
    if all(studies):
        rows = _paper_rows([curve for curves in studies for curve in curves]).drop_duplicates("own_cell")
        method = (
            f"Mean of (cost - bound) / |cost| over the {len(rows)} distinct cells of Figures 1 to 5. This "
            f"ratio has no limit as a cost nears zero: its median is {amount(rows.gap_pct.median())}%, "
            f"and the mean gap is {amount(rows.gap_of_baseline_pct.mean())}% of the cost with nothing built."
        )
        yield Claim("mean_gap", "Mean optimality gap", rows.gap_pct.mean(), method, rows)


def _storage_savings(results: Results) -> Iterator[Claim]:
    for study in ("curtailment_cost", "emission_tax"):
        labels = published_labels(study)
        without = find_curves(results, f"{study}_no_storage", labels)
        for suffix, market in (("", "with"), ("_no_market", "without")):
            if without and (curves := find_curves(results, study + suffix, labels)):
                rows, reference = _paper_rows(curves), _paper_rows(without)
                cost, reference_cost = rows.cost_eur_per_day.mean(), reference.cost_eur_per_day.mean()
                yield Claim(
                    f"{study}_saving{suffix}",
                    f"Saved by storage across {study.replace('_', ' ')} levels, {market} a hydrogen market",
                    saving_pct(cost, reference_cost),
                    f"On the mean cost over the four settings: {amount(cost)} EUR a day with storage against "
                    f"{amount(reference_cost)} without.",
                    pd.concat([rows, reference]),
                )


def _ac_saving(results: Results) -> Iterator[Claim]:
    if curves := find_curves(results, "dc_comparison", ["ac", "dc"]):
        ac, dc = (_paper_rows([curve]) for curve in curves)
        cost, dc_cost = ac.cost_eur_per_day.mean(), own_costs_eur_per_day(results, dc).mean()
        method = (
            f"On the mean cost under AC physics: {amount(cost)} EUR a day for the AC plans against "
            f"{amount(dc_cost)} for each budget's own DC plan, which is one of many that tie in the DC model."
        )
        statement = "Saved by planning with AC instead of DC"
        yield Claim("ac_saving", statement, saving_pct(cost, dc_cost), method, _paper_rows(curves))


def _bus_5(results: Results) -> Iterator[Claim]:
    market, curtailment = experiments.MARKET_SITES.find(results), experiments.CURTAILMENT_SITES.find(results)
    if market and curtailment:
        rows = _paper_rows(market + curtailment)
        plans = [results.records[cell]["ratings"] for cell in rows.cell]
        chosen = sum(any(r["bus"] == 5 and not r["branch"] for r in ratings) for ratings in plans)
        method = f"{chosen} of the {len(rows)} plans in the two location tables build at bus 5."
        yield Claim("plans_with_bus_5", "Bus 5 is always chosen", 100 * chosen / len(rows), method, rows)


def _wind_growth(results: Results) -> Iterator[Claim]:
    if curves := find_curves(results, "hydrogen_market", ["no storage"]):
        rows = _paper_rows(curves).query(f"budget_eur >= {LAST_GROWTH_EUR}")
        wind_mw = [
            sum(r["rating_mw"] for r in results.records[cell]["ratings"] if r["technology"] == "wind")
            for cell in rows.cell
        ]
        theirs = published("ratings").query(f"setting == 'no storage' & budget_eur >= {LAST_GROWTH_EUR}")
        their_growth = _growth_pct(theirs.groupby("budget_eur").rating_kw.sum().tolist())
        method = (
            "How far the largest total wind capacity at a higher budget exceeds that at 0.5 MEUR. The "
            f"capacities of the paper's own Figure 6 give {amount(their_growth)}%."
        )
        statement = "Without storage, no more wind is built past 0.5 MEUR"
        yield Claim("wind_growth_without_storage", statement, _growth_pct(wind_mw), method, rows)


def _growth_pct(totals: Sequence[float]) -> float:
    first, most = totals[0], max(totals)
    return 0.0 if most == first else 100 * (most / first - 1) if first else math.inf


def _paper_rows(curves: Sequence[Curve]) -> pd.DataFrame:
    rows = pd.concat([curve.rows for curve in curves])
    return rows[rows.budget_eur.isin(experiments.BUDGETS_EUR)]
