"""The few lines that end a run. The Snakefile imports this module, so it loads no data library."""

import csv
from collections.abc import Sequence
from pathlib import Path

from h2grid.common.findings import FINDING_COLUMNS, findings_in
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, in_words
from h2grid.reporting.words import NO_BUDGET, amount, one_line, short

MOST_LINES = 20
PER_KG = "hydrogen_cost_eur_per_kg"
ANSWERS = {"true": "yes", "false": "no", "": "-"}

Row = dict[str, str]


def closing_words(folder: Path) -> str:
    """A table of a study's summary, what to know when reading it, and where the results are."""
    if not (folder / "summary.csv").exists():
        return ""
    with (folder / "summary.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    # A run of some other target can leave the summary of an earlier release, with fewer columns.
    if "npv_eur" not in rows[0]:
        return ""
    unlimited = [row for row in rows if not row["budget_eur"]]
    paragraphs = [
        _findings(rows),
        _shortened(_table(rows)),
        _gaps(rows) + _objectives(rows),
        _shortened(["How much to spend:", *map(_advice, unlimited)]) if unlimited else [],
        [f"The results are in {folder}/. Start with report.html."],
    ]
    return "\n" + "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _findings(rows: Sequence[Row]) -> list[str]:
    """For each check, the finding on the first row that fails it."""
    lines = []
    for check, column in FINDING_COLUMNS.items():
        if found := [row[column] for row in rows if row.get(column)]:
            others = " The other rows have their own figures in summary.csv." * (len(set(found)) > 1)
            lines.append(f"  {check}: {one_line(found[0])}{others}")
    return ["Do not rely on the rows that the table marks as in doubt:", *lines] if lines else []


def _table(rows: Sequence[Row]) -> list[str]:
    def texts(column: str) -> tuple[str, list[str]]:
        return "<", [one_line(row[column]) for row in rows]

    def numbers(column: str, style: str = "z,.2f", empty: str = "-") -> tuple[str, list[str]]:
        return ">", [format(float(row[column]), style) if row[column] else empty for row in rows]

    is_a_business_case = any(row["costs"] != "paper" or row["hydrogen_shortfall_kg_per_day"] for row in rows)
    makes_hydrogen = any(row[PER_KG] for row in rows)
    doubts = [", ".join(findings_in(row)) for row in rows]
    columns = {
        "study": texts("study") if len({row["study"] for row in rows}) > 1 else None,
        "setting": texts("setting"),
        "budget, EUR": numbers("budget_eur", ",.0f", NO_BUDGET),
        "cost, EUR/day": numbers("cost_eur_per_day"),
        "in doubt": ("<", doubts) if any(doubts) else None,
        "CVaR": numbers("cvar_eur_per_day") if any(float(row["cvar_weight"]) for row in rows) else None,
        "objective": numbers("objective_eur_per_day") if _objectives(rows) else None,
        "bound, EUR/day": numbers("lower_bound_eur_per_day"),
        "gap, % of saving": numbers("gap_of_saving_pct"),
        "within target": ("<", [ANSWERS[row["within_target"]] for row in rows]),
        "NPV, EUR": numbers("npv_eur", "z,.0f") if is_a_business_case else None,
        "hydrogen, EUR/kg": numbers(PER_KG) if is_a_business_case and makes_hydrogen else None,
        "status": texts("status") if any(row["status"] == "time_limit" for row in rows) else None,
        "spent on": ("<", list(map(_mix, rows))),
    }
    padded = [_padded(heading, *column) for heading, column in columns.items() if column]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def _padded(heading: str, side: str, texts: Sequence[str]) -> list[str]:
    width = max(map(len, [heading, *texts[:MOST_LINES]]))
    return [f"{text:{side}{width}}" for text in [heading, *texts]]


def _gaps(rows: Sequence[Row]) -> list[str]:
    meaning = "No plan can beat the bound, so the gap is the most that a better plan could still save."
    weak = sum(row["within_target"] == "false" for row in rows)
    count = f"In {weak} of {len(rows)} rows the gap is above solver.target_gap_pct."
    return [meaning] * any(row["lower_bound_eur_per_day"] for row in rows) + [count] * bool(weak)


def _objectives(rows: Sequence[Row]) -> list[str]:
    """Nothing where every plan minimises its expected cost alone."""
    terms = []
    if any(float(row["cvar_weight"]) for row in rows):
        terms.append("weighs the CVaR against the expected cost")
    if not all(row["budget_eur"] for row in rows):
        terms.append("adds the capital cost where there is no budget")
    return [f"Bound and gap refer to the objective, which {', and '.join(terms)}."] if terms else []


def _advice(row: Row) -> str:
    name = one_line(f"{row['study']}, {row['setting']}") + (" (in doubt)" if findings_in(row) else "")
    if not (invested := float(row["invested_eur"])) and row["status"] == "time_limit":
        return f"  {name}: not known. Time ran out before a plan was found that is worth its capital cost."
    if not invested:
        return f"  {name}: nothing. Its search found no plan that is worth its capital cost."
    net = amount(float(row["net_saving_eur_per_day"]))
    gain = f"a net saving of {net} EUR a day"
    if float(row["cvar_weight"]):
        lower = amount(float(row["baseline_objective_eur_per_day"]) - float(row["objective_eur_per_day"]))
        gain = f"an objective {lower} EUR a day lower, and an expected net saving of {net}"
    return f"  {name}: {short(invested)} EUR ({_mix(row)}), for {gain}."


def _mix(row: Row) -> str:
    spent = {name: float(row[name + INVESTED]) for name in TECHNOLOGIES}
    return (
        ", ".join(f"{in_words(name)} {eur / sum(spent.values()):.0%}" for name, eur in spent.items() if eur)
        or "-"
    )


def _shortened(lines: list[str]) -> list[str]:
    """The first line is a heading."""
    shown, left_out = lines[: MOST_LINES + 1], lines[MOST_LINES + 1 :]
    return [*shown, f"... and {len(left_out)} more rows"] if left_out else shown
