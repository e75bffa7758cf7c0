"""What each plan saves and earns in each real year of its replay, beside what was planned."""

from dataclasses import replace

import pandas as pd

from h2grid.model.economics.owner import OwnerAccount, served_pct
from h2grid.reporting.replay import Replay
from h2grid.reporting.results import Results
from h2grid.reporting.summary import owner_account
from h2grid.reporting.words import BY_HYDROGEN_COST, BY_NPV, SERVED
from h2grid.store.records import Record

OF_THE_OWNER = (BY_HYDROGEN_COST, BY_NPV)
NET_SAVING = "net_saving_eur_per_day"
FIGURES = (NET_SAVING, SERVED, *OF_THE_OWNER)
COLUMNS = [
    *("study", "setting", "budget_eur", "cell", "baseline_cell", "year", "days", "days_left_out"),
    *(f"{kind}_{name}" for name in FIGURES for kind in ("planned", "replayed")),
]


def years_table(results: Results, replay: Replay) -> pd.DataFrame:
    """The content of replay_years.csv. Its index is that of the summary, with a line for each year."""
    lines = [line for _, row in results.summary.iterrows() for line in plan_years(results, replay, row)]
    return pd.DataFrame(lines).set_index("row").reindex(columns=COLUMNS)


def plan_years(results: Results, replay: Replay, row: pd.Series) -> list[Record]:
    """The lines of one row of the summary. Each lacks the replayed figures that its year cannot give."""
    account = owner_account(results.curve_of(row).setting.parameters, results.records[row.cell])
    baseline = results.baselines[row.cell]
    plan = {"row": row.name, "baseline_cell": baseline, **row[["study", "setting", "budget_eur", "cell"]]}
    plan |= {f"planned_{name}": row[name] for name in FIGURES}
    table = replay.inputs[row.cell]["path"]
    nothing = replay.accounts.get((baseline, table), pd.DataFrame(columns=["cost_eur"]))
    years = replay.accounts[row.cell, table].groupby("year")
    return [plan | {"year": year} | _replayed(row, account, days, nothing) for year, days in years]


def _replayed(
    row: pd.Series, account: OwnerAccount | None, days: pd.DataFrame, nothing: pd.DataFrame
) -> dict[str, float | None]:
    """A plan's figures if every day were like the mean of these. Money needs the day with nothing built."""
    solved = days.dropna(subset="cost_eur")
    compared = solved.index.intersection(nothing.cost_eur.dropna().index)
    figures: dict[str, float | None] = {}
    # Parts of earlier versions lack the owner's trade.
    has_trade = "demand_kg" in solved
    if has_trade:
        figures[SERVED] = served_pct(_mean_day(solved))
    if len(compared):
        day = _mean_day(solved.loc[compared])
        baseline_day = _mean_day(nothing.loc[compared])
        figures[NET_SAVING] = baseline_day["cost_eur"] - day["cost_eur"] - row.capital_cost_eur_per_day
        if account and has_trade and "demand_kg" in baseline_day:
            owners = replace(account, day=day, baseline_day=baseline_day).figures()
            figures |= {name: owners[name] for name in OF_THE_OWNER}
    counts = {"days": len(compared), "days_left_out": len(days) - len(compared)}
    return counts | {f"replayed_{name}": figure for name, figure in figures.items()}


def _mean_day(days: pd.DataFrame) -> dict[str, float]:
    """A day leaves out a component that it does not have."""
    return dict(days.drop(columns="year").fillna(0).mean())
