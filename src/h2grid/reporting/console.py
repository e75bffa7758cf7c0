"""The few lines that end a run. The Snakefile imports this module, so it loads no data library."""

import csv
import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from h2grid.common.findings import FINDING_COLUMNS, UNSOUND, findings_in
from h2grid.common.words import counted
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, in_words
from h2grid.reporting.words import (
    NO_BUDGET,
    OTHER_BASELINE,
    WEAK_BOUND,
    amount,
    budget_words,
    built,
    marked,
    one_line,
    power,
    short,
    unranked,
)
from h2grid.studies.study import spell

MOST_LINES = 20
PER_KG = "hydrogen_cost_eur_per_kg"
RANK = "setting_rank"
ANSWERS = {"true": "yes", "false": "no", "": "-"}

Row = dict[str, str]
# Its alignment, as in a format string, and its texts.
Column = tuple[str, list[str]]


def closing_words(folder: Path) -> str:
    """A table of a study's summary, how to read it, the best plans, and where the results are."""
    rows = _read(folder / "summary.csv")
    # A run of some other target can leave the summary of an earlier release, with fewer columns.
    if not rows or UNSOUND not in rows[0]:
        return ""
    rows = _by_rank(rows)
    unlimited = [row for row in rows if not row["budget_eur"]]
    paragraphs = [
        _findings(rows),
        _shortened(_table(rows)),
        _gaps(rows) + _objectives(rows) + _required(rows),
        _shortened(["How much to spend:", *map(_advice, unlimited)]) if unlimited else [],
        _best_plans(rows, _read(folder / "plans.csv")) + _unranked(rows),
        _shortfalls(rows, _read(folder / "replay.csv")),
        _hosting(rows, folder / "hosting.csv"),
        [f"The results are in {folder}/. Start with report.html."],
    ]
    return "\n" + "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _read(path: Path) -> list[Row]:
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _by_rank(rows: Sequence[Row]) -> list[Row]:
    """The rows with each study's settings in the order of their rank."""
    studies = list(dict.fromkeys(row["study"] for row in rows))
    ranks = _ranks(rows)
    return sorted(rows, key=lambda row: (studies.index(row["study"]), ranks[row["study"], row["setting"]]))


def _ranks(rows: Sequence[Row]) -> dict[tuple[str, str], float]:
    """By study and label. A setting without a sound plan comes last."""
    ranks = {(row["study"], row["setting"]): math.inf for row in rows}
    return ranks | {(row["study"], row["setting"]): int(row[RANK]) for row in rows if row[RANK]}


def _unranked(rows: Sequence[Row]) -> list[str]:
    ranks = _ranks(rows)
    labels = [label for (_, label), rank in ranks.items() if math.isinf(rank)]
    if not labels:
        return []
    return [unranked(labels) if len(ranks) > 1 else "No plan was found that keeps all limits."]


def _findings(rows: Sequence[Row]) -> list[str]:
    """For each check, the finding on the first row that fails it."""
    lines = []
    for check, column in FINDING_COLUMNS.items():
        if found := [row[column] for row in rows if row.get(column)]:
            others = " The other rows have their own figures in summary.csv." * (len(set(found)) > 1)
            lines.append(f"  {check}: {one_line(found[0])}{others}")
    return ["Do not rely on the rows that the table marks as in doubt:", *lines] if lines else []


def _shortfalls(rows: Sequence[Row], replays: Sequence[Row]) -> list[str]:
    """Each plan that falls short in its replay, and what to do about it."""
    by_cell = {replay["cell"]: replay for replay in replays if replay.get("shortfalls")}
    lines = []
    advice = []
    for row in rows:
        if replay := by_cell.get(row["cell"]):
            name = f"{one_line(row['study'])}, {_setting(row)}, the plan {_for_budget(row)}"
            lines.append(f"  {name}: {replay['shortfalls']}")
            advice.append(replay["advice"])
    if not lines:
        return []
    heading = "On the real days of the replay, these plans fall short:"
    return [*_shortened([heading, *lines]), *filter(None, dict.fromkeys(advice))]


def _hosting(rows: Sequence[Row], path: Path) -> list[str]:
    """What the buses can take in the first setting, with nothing built and with the least curtailment."""
    capacities = _first_plan(path)
    if not capacities:
        return []
    share_pct = min(float(row["curtailment_pct"]) for row in capacities)
    by_technology: dict[str, list[float]] = {}
    for row in capacities:
        if float(row["curtailment_pct"]) == share_pct:
            by_technology.setdefault(row["technology"], []).append(float(row["capacity_mw"]))
    kind = f"with {share_pct:g}% of it curtailed" if share_pct else "firm"
    setting = f"{one_line(capacities[0]['study'])}, {one_line(capacities[0]['setting'])}"
    where = f" ({setting})" if len(_ranks(rows)) > 1 else ""
    return [
        f"Hosting capacity of a bus, {kind}, with nothing built{where}:",
        *(f"  {technology}: {_spread(own_mw)}" for technology, own_mw in by_technology.items()),
        "The capacities of different buses do not add up. hosting.csv has each, and the limit that binds.",
    ]


def _first_plan(path: Path) -> list[Row]:
    """The rows that open hosting.csv, which are those with nothing built. A million more may follow."""
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        plans = groupby(csv.DictReader(file), itemgetter("study", "setting", "budget_eur"))
        return next((list(rows) for _, rows in plans), [])


def _spread(capacities_mw: Sequence[float]) -> str:
    """The range and the median, to the nearest watt, of the capacities that have a limit."""
    limited_mw = [round(capacity_mw, 6) for capacity_mw in capacities_mw if math.isfinite(capacity_mw)]
    if not limited_mw:
        return "no limit."
    lowest, highest = power(min(limited_mw)), power(max(limited_mw))
    median = power(statistics.median(limited_mw))
    spread = highest if lowest == highest else f"{lowest} to {highest}, with a median of {median}"
    full = limited_mw.count(0)
    return f"{spread}. Nothing fits at {counted(full, 'bus', 'buses')}." if full else f"{spread}."


def _table(rows: Sequence[Row]) -> list[str]:
    """The lines of the table of all plans."""
    is_a_business_case = any(row["costs"] != "paper" or row["hydrogen_shortfall_kg_per_day"] for row in rows)
    makes_hydrogen = any(row[PER_KG] for row in rows)
    doubts = [", ".join(findings_in(row)) for row in rows]
    columns = {
        **_names(rows),
        "budget, EUR": _budgets(rows),
        "cost, EUR/day": _numbers(rows, "cost_eur_per_day"),
        "in doubt": ("<", doubts) if any(doubts) else None,
        "CVaR": _numbers(rows, "cvar_eur_per_day") if _weighs_risk(rows) else None,
        "objective": _numbers(rows, "objective_eur_per_day") if _objectives(rows) else None,
        "bound, EUR/day": _numbers(rows, "lower_bound_eur_per_day"),
        "gap, % of saving": _numbers(rows, "gap_of_saving_pct"),
        "within target": ("<", [ANSWERS[row["within_target"]] for row in rows]),
        "NPV, EUR": _numbers(rows, "npv_eur", "z,.0f") if is_a_business_case else None,
        "hydrogen, EUR/kg": _numbers(rows, PER_KG) if is_a_business_case and makes_hydrogen else None,
        "status": _texts(rows, "status") if any(row["status"] == "time_limit" for row in rows) else None,
        "spent on": ("<", list(map(_mix, rows))),
    }
    return _laid_out(columns)


def _best_plans(rows: Sequence[Row], ratings: Sequence[Row]) -> list[str]:
    """The ranking of the settings, or what the best plan builds if there is only one setting."""
    best = [row for row in rows if row[RANK]]
    builds = [built([rating for rating in ratings if rating["cell"] == row["cell"]]) for row in best]
    if not best:
        return []
    if len(_ranks(rows)) == 1:
        is_built = float(best[0]["invested_eur"]) > 0
        return [f"The plan {_for_budget(best[0])} builds {builds[0]}."] if is_built else []
    has_marks = any(map(_has_other_baseline, best))
    moves_taps = any(row["taps"] != "fixed" for row in best)
    columns = {
        "rank": _numbers(best, RANK, ".0f"),
        **_names(best),
        "budget, EUR": _budgets(best) if len(rows) > len(_ranks(rows)) else None,
        "total cost": _numbers(best, "total_cost_eur_per_day"),
        "nothing built": _numbers(best, "baseline_cost_eur_per_day") if has_marks or moves_taps else None,
        "net saving": _numbers(best, "net_saving_eur_per_day"),
        "gap": _numbers(best, "gap_eur_per_day"),
        "taps": _texts(best, "taps") if moves_taps else None,
        "builds": ("<", builds),
    }
    heading = "The best plan of each setting, by total cost in EUR a day, capital included:"
    return [heading, *_shortened(_laid_out(columns)), *([OTHER_BASELINE] if has_marks else [])]


def _for_budget(row: Row) -> str:
    return f"for {budget_words(float(row['budget_eur']))}" if row["budget_eur"] else "with no budget"


def _has_other_baseline(row: Row) -> bool:
    return row["baseline_differs"] == spell(True)


def _weighs_risk(rows: Sequence[Row]) -> bool:
    return any(float(row["cvar_weight"]) for row in rows)


def _names(rows: Sequence[Row]) -> dict[str, Column | None]:
    return {
        "study": _texts(rows, "study") if len({row["study"] for row in rows}) > 1 else None,
        "setting": ("<", list(map(_setting, rows))),
    }


def _setting(row: Row) -> str:
    return marked(one_line(row["setting"]), _has_other_baseline(row))


def _budgets(rows: Sequence[Row]) -> Column:
    return _numbers(rows, "budget_eur", ",.0f", NO_BUDGET)


def _texts(rows: Sequence[Row], column: str) -> Column:
    return "<", [one_line(row[column]) for row in rows]


def _numbers(rows: Sequence[Row], column: str, style: str = "z,.2f", empty: str = "-") -> Column:
    return ">", [format(float(row[column]), style) if row[column] else empty for row in rows]


def _laid_out(columns: Mapping[str, Column | None]) -> list[str]:
    """A table's lines, with the headings first. A column that is None is left out."""
    padded = [_padded(heading, *column) for heading, column in columns.items() if column]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def _padded(heading: str, side: str, texts: Sequence[str]) -> list[str]:
    width = max(map(len, [heading, *texts[:MOST_LINES]]))
    return [f"{text:{side}{width}}" for text in [heading, *texts]]


def _gaps(rows: Sequence[Row]) -> list[str]:
    meaning = "No plan can beat the bound, so the gap is the most that a better plan could still save."
    weak = sum(row["within_target"] == "false" for row in rows)
    count = f"In {weak} of {len(rows)} rows the gap is above solver.target_gap_pct."
    lines = [meaning] * any(row["lower_bound_eur_per_day"] for row in rows) + [count] * bool(weak)
    return lines + [WEAK_BOUND] * any(row["weak_bound"] == spell(True) for row in rows)


def _objectives(rows: Sequence[Row]) -> list[str]:
    """Nothing where every plan minimises its expected cost alone."""
    terms = []
    if _weighs_risk(rows):
        terms.append("weighs the CVaR against the expected cost")
    if not all(row["budget_eur"] for row in rows):
        terms.append("adds the capital cost where there is no budget")
    return [f"Bound and gap refer to the objective, which {', and '.join(terms)}."] if terms else []


def _required(rows: Sequence[Row]) -> list[str]:
    if not any(map(_has_required_rows, rows)):
        return []
    return [
        "A plan and its bound include the required rows. Budget 0 and the cost with nothing built do not."
    ]


def _has_required_rows(row: Row) -> bool:
    return row["required"] != spell(())


def _advice(row: Row) -> str:
    name = f"{one_line(row['study'])}, {_setting(row)}" + (" (in doubt)" if findings_in(row) else "")
    invested_eur = float(row["invested_eur"])
    if row[UNSOUND]:
        return f"  {name}: not known. The best plan found does not keep all limits."
    if not invested_eur and row["status"] == "time_limit":
        return f"  {name}: not known. Time ran out before a plan was found that is worth its capital cost."
    if not invested_eur:
        return f"  {name}: nothing. Its search found no plan that is worth its capital cost."
    required = " with the required rows" if _has_required_rows(row) else ""
    return f"  {name}: {short(invested_eur)} EUR{required} ({_mix(row)}), for {_gain(row)}."


def _gain(row: Row) -> str:
    """What a plan gains over building nothing. With required rows or a weight on risk, it may be a loss."""
    net_eur = float(row["net_saving_eur_per_day"])
    net = f"net {'saving' if net_eur >= 0 else 'loss'} of {amount(abs(net_eur))}"
    if not float(row["cvar_weight"]):
        return f"a {net} EUR a day"
    fall_eur = float(row["baseline_objective_eur_per_day"]) - float(row["objective_eur_per_day"])
    change = f"{amount(abs(fall_eur))} EUR a day {'lower' if fall_eur >= 0 else 'higher'}"
    return f"an objective {change}, and an expected {net}"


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
