"""The few lines that end a run. The Snakefile imports this module, so it keeps to the standard library."""

import csv
from pathlib import Path

MOST_LINES = 20
COLUMNS = {
    "budget_eur": ("budget, EUR", ",.0f"),
    "cost_eur_per_day": ("cost, EUR/day", ",.2f"),
    "lower_bound_eur_per_day": ("bound, EUR/day", ",.2f"),
    "gap_of_baseline_pct": ("gap, % of baseline", ".2f"),
    "storage_share_pct": ("storage, %", ".0f"),
}


def closing_words(folder: Path) -> str:
    if not (folder / "summary.csv").exists():
        return ""
    with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    lines = [["study", "setting", *(heading for heading, _ in COLUMNS.values()), "status"]]
    for row in rows[:MOST_LINES]:
        numbers = [
            format(float(row[name]), style) if row[name] else "-" for name, (_, style) in COLUMNS.items()
        ]
        lines.append([_printable(row["study"]), _printable(row["setting"]), *numbers, row["status"]])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = "<<" + ">" * len(COLUMNS) + "<"
    table = [
        "  ".join(f"{t:{s}{w}}" for t, s, w in zip(line, sides, widths, strict=True)).rstrip()
        for line in lines
    ]
    more = [f"... and {len(rows) - MOST_LINES} more rows"] if len(rows) > MOST_LINES else []
    return "\n".join(["", *table, *more, "", f"The results are in {folder}/. Start with report.html."])


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
