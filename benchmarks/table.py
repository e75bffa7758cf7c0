"""Results as CSV and Markdown."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from h2grid.common.files import write_text

RESULTS_DIR = Path("results", "bench")
COLUMNS = {
    "contender": ("Contender", ""),
    "case": ("Case", ""),
    "question": ("Question", ""),
    "buses": ("Buses", ".0f"),
    "generator_costs": ("Generator costs", ""),
    "price_eur_per_mwh": ("Price, EUR/MWh", ".0f"),
    "market_eur_per_mwh": ("Market", ".0f"),
    "shed_pct": ("Shed, %", "z.2f"),
    "payback_years": ("Payback, years", ".1f"),
    "gap_of_saving_pct": ("Gap, % of saving", ".2f"),
    "cell_s": ("CPU of the cell, s", ".0f"),
    "replayed_on": ("Replayed on", ""),
    "failed_days": ("Failed days", "d"),
    "budget_eur": ("Budget, EUR", ",.0f"),
    "threads": ("Threads", "d"),
    "wall_s": ("Wall, s", ".1f"),
    "cpu_s": ("CPU, s", ".1f"),
    "memory_mb": ("Memory, MB", ".0f"),
    "planned_eur_per_day": ("Planned cost", ".2f"),
    "baseline_cost_eur_per_day": ("With nothing built", ".2f"),
    "cost_eur_per_day": ("AC cost", ".2f"),
    "objective_eur_per_day": ("Objective", ".2f"),
    "lower_bound_eur_per_day": ("Bound", ".2f"),
    "gap_pct": ("Gap, %", ".1f"),
    "residual_pu": ("Residual, p.u.", ".0e"),
    "hourly_eur": ("Cost, hourly solver", ".2f"),
    "ipopt_eur": ("Cost, Ipopt", ".2f"),
    "ac_cost": ("AC cost", ".5g"),
    "excess": ("Difference", "+.0e"),
    "soc_gap_pct": ("SOC gap, %", ".2f"),
    "published_soc_gap_pct": ("Published", ".2f"),
    "sdp_gap_pct": ("SDP gap, %", ".3f"),
    "hourly_s": ("CPU, hourly solver, s", ".1f"),
    "ipopt_s": ("CPU, Ipopt, s", ".1f"),
    "times_faster": ("Times faster", ".1f"),
    "promised_pct": ("Promised, %", "g"),
    "served_pct": ("Served, %", ".1f"),
    "gap_of_own_cost_pct": ("Gap, % of own cost", ".2f"),
    "unit_mw": ("Unit, MW", "g"),
    "bus_hour_ms": ("CPU for a bus and hour, ms", ".3g"),
    "difference_pct": ("Largest difference, %", ".2f"),
    "time_ratio": ("Times as long", ".2f"),
    "status": ("Status", ""),
    "findings": ("Findings", ""),
    "note": ("Note", ""),
}


def save(
    stem: Path, rows: Sequence[Mapping[str, Any]], findings: Sequence[str], hidden: Sequence[str]
) -> str:
    """Returns the Markdown. Only the CSV has the `hidden` columns."""
    shown = {key: column for key, column in COLUMNS.items() if rows and key in rows[0] and key not in hidden}
    lines = [
        [heading for heading, _ in shown.values()],
        ["--:" if form else "---" for _, form in shown.values()],
        *([_spelt(row[key], form) for key, (_, form) in shown.items()] for row in rows),
    ]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines) if rows else ""
    text = table + "\n" + "".join(f"- {finding}\n" for finding in findings)
    write_text(stem.with_suffix(".csv"), pd.DataFrame(rows).to_csv(index=False, float_format="%.8g"))
    write_text(stem.with_suffix(".md"), text)
    return text


def _spelt(value: Any, form: str) -> str:
    if isinstance(value, str):
        return " ".join(value.split()).replace("|", r"\|")
    return "" if math.isnan(value) else format(value, form)
