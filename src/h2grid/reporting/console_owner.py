"""The lines that tell an owner of each plan's cash, as planned and in real years."""

import math
from collections.abc import Sequence

from h2grid.common.words import listing
from h2grid.reporting.console_table import (
    Column,
    Row,
    budgets,
    doubts,
    laid_out,
    names,
    numbers,
    numbers_if_any,
    shortened,
    texts,
)
from h2grid.reporting.words import (
    BY_HYDROGEN_COST,
    BY_NPV,
    DAYS_LEFT_OUT,
    NO_CONTRACT_PRICE,
    SERVED,
    WHOSE_MONEY,
    one_line,
    owner_ranking,
)

# The other checks doubt the baseline or the system's saving.
OF_THE_PLAN = ("unsound", "promise")


def asks_the_owner(row: Row) -> bool:
    """Whether a row of the summary is of a study that asks the owner's question."""
    return bool(row["owner_ranked_by"])


def owner_lines(summary: Sequence[Row]) -> list[str]:
    """The owner's figures of each plan, and why the system ranks them otherwise if it does."""
    rows = _by_owner_rank([row for row in summary if asks_the_owner(row) and row[BY_NPV] and _is_a_plan(row)])
    if not rows:
        return []
    ranked = [row["study"] for row in rows if row["owner_rank"]]
    has_rivals = len(ranked) > len(set(ranked))
    differs = any(row["owner_rank"] != row["setting_rank"] for row in rows)
    columns = {
        "owner's rank": numbers(rows, "owner_rank", ".0f") if has_rivals else None,
        "system's rank": numbers(rows, "setting_rank", ".0f") if has_rivals and differs else None,
        # The mark of another baseline concerns the system alone.
        **names([row | {"baseline_differs": ""} for row in rows]),
        "budget, EUR": _budgets(rows),
        "in doubt": doubts(rows, OF_THE_PLAN),
        "invested, EUR": numbers(rows, "invested_eur", ",.0f"),
        "served, %": numbers_if_any(rows, SERVED, ".1f"),
        "hydrogen, EUR/kg": numbers_if_any(rows, BY_HYDROGEN_COST),
        "NPV, EUR": numbers(rows, BY_NPV, "z,.0f"),
        "IRR, %": numbers(rows, "owner_irr_pct", "z.1f"),
    }
    lines = ["The owner's cash, before tax and in real terms:", *laid_out(columns), WHOSE_MONEY]
    if any(row[SERVED] and row[BY_HYDROGEN_COST] and not row["hydrogen_contract_eur_per_kg"] for row in rows):
        lines.append(NO_CONTRACT_PRICE)
    lines += _why_no_irr(rows)
    if has_rivals:
        ranking = owner_ranking(row["owner_ranked_by"] for row in rows)
        lines += shortened(
            [ranking, *(f"  {row['owner_rank_note']}" for row in rows if row["owner_rank_note"])]
        )
    return lines


def replayed_lines(summary: Sequence[Row], years: Sequence[Row]) -> list[str]:
    """Each plan's figures in each real year, beside the planned ones. `years` is replay_years.csv."""
    rows = list(filter(_is_a_plan, years))
    if not rows:
        return []
    asking = {row["study"] for row in summary if asks_the_owner(row)}
    is_asked = any(row["study"] in asking for row in rows)
    has_gaps = any(int(row["days_left_out"]) for row in rows)
    whose = "system's " if is_asked else ""
    columns = {
        **names(rows),
        "budget, EUR": _budgets(rows),
        "year": texts(rows, "year"),
        "days": numbers(rows, "days", ".0f"),
        "left out": numbers(rows, "days_left_out", ".0f") if has_gaps else None,
        f"{whose}net saving, EUR/day": _beside_planned(rows, "net_saving_eur_per_day", "z,.0f"),
        "served, %": _beside_planned(rows, SERVED, ".1f"),
        "owner's EUR/kg": _beside_planned(rows, BY_HYDROGEN_COST, "z,.2f") if is_asked else None,
        "owner's NPV, EUR": _beside_planned(rows, BY_NPV, "z,.0f") if is_asked else None,
    }
    heading = "Each plan on the real days of a year, with what was planned in brackets:"
    return [heading, *laid_out(columns), *([DAYS_LEFT_OUT] if has_gaps else [])]


def _is_a_plan(row: Row) -> bool:
    """Budget 0 is the baseline, against which all these figures are measured."""
    return not row["budget_eur"] or float(row["budget_eur"]) > 0


def _by_owner_rank(rows: Sequence[Row]) -> list[Row]:
    studies = list(dict.fromkeys(row["study"] for row in rows))
    return sorted(rows, key=lambda row: (studies.index(row["study"]), float(row["owner_rank"] or math.inf)))


def _budgets(rows: Sequence[Row]) -> Column | None:
    return budgets(rows) if len({row["budget_eur"] for row in rows}) > 1 else None


def _why_no_irr(rows: Sequence[Row]) -> list[str]:
    """Each reason once, with the settings for which it holds."""
    settings: dict[str, list[str]] = {}
    for row in rows:
        if row["owner_irr_note"]:
            settings.setdefault(row["owner_irr_note"], []).append(one_line(row["setting"]))
    return [f"There is no IRR for {listing(labels)}. {why}" for why, labels in settings.items()]


def _beside_planned(rows: Sequence[Row], figure: str, style: str) -> Column | None:
    if not any(row[f"{kind}_{figure}"] for row in rows for kind in ("planned", "replayed")):
        return None
    _, replayed = numbers(rows, f"replayed_{figure}", style)
    _, planned = numbers(rows, f"planned_{figure}", style)
    return ">", [f"{real} ({expected})" for real, expected in zip(replayed, planned, strict=True)]
