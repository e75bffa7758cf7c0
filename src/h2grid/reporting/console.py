"""The few lines that end a run. The Snakefile imports this module, so it loads no data library."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path

from h2grid.common.findings import BROKEN_PROMISE, FINDING_COLUMNS, UNSOUND, findings_in
from h2grid.reporting.console_owner import asks_the_owner, owner_lines, replayed_lines
from h2grid.reporting.console_table import (
    Row,
    budgets,
    doubts,
    has_other_baseline,
    laid_out,
    names,
    numbers,
    numbers_if_any,
    setting_name,
    shortened,
    texts,
    upper_limits,
)
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, in_words
from h2grid.reporting.words import (
    NO_SOUND_PLAN,
    OTHER_BASELINE,
    SERVED,
    WEAK_BOUND,
    amount,
    budget_words,
    built,
    one_line,
    short,
    unranked,
)
from h2grid.studies.study import spell

ANSWER_FILE = "answer.txt"
PER_KG = "hydrogen_cost_eur_per_kg"
RANK = "setting_rank"
ANSWERS = {"true": "yes", "false": "no", "": "-"}


def closing_words(folder: Path, has_report: bool = False) -> str:
    """A table of a study's summary, how to read it, the best plans, and the answer if the report is made."""
    rows = _read(folder / "summary.csv")
    # A run of some other target can leave the summary of an earlier release, with fewer columns.
    if not rows or "owner_rank" not in rows[0]:
        return ""
    rows = _by_rank(rows)
    paragraphs = [
        _findings(rows),
        _table(rows),
        _gaps(rows) + _objectives(rows) + _duties(rows) + _marks(rows),
        _spending(rows),
        _best_plans(rows, _read(folder / "plans.csv")) + _unranked(rows),
        owner_lines(rows),
        replayed_lines(rows, _read(folder / "replay_years.csv")),
        _shortfalls(rows, _read(folder / "replay.csv")),
        [f"The results are in {folder}/." + " Start with report.html." * has_report],
        _answer(folder) if has_report else [],
    ]
    return "\n" + "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _answer(folder: Path) -> list[str]:
    return ["The answer:", *(folder / ANSWER_FILE).read_text(encoding="utf-8").splitlines()]


def _read(path: Path) -> list[Row]:
    """The rows of a table, without the apostrophes that guard its text in a spreadsheet."""
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return [{name: text.removeprefix("'") for name, text in row.items()} for row in csv.DictReader(file)]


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
    return [unranked(labels) if len(ranks) > 1 else f"{NO_SOUND_PLAN.capitalize()}."]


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
            name = f"{one_line(row['study'])}, {setting_name(row)}, the plan {_for_budget(row)}"
            lines.append(f"  {name}: {replay['shortfalls']}")
            advice.append(replay["advice"])
    if not lines:
        return []
    heading = "On the real days of the replay, these plans fall short:"
    return [*shortened([heading, *lines]), *filter(None, dict.fromkeys(advice))]


def _table(rows: Sequence[Row]) -> list[str]:
    """The lines of the table of all plans."""
    is_a_business_case = any(row["costs"] != "paper" for row in rows)
    # An owner would take the system's NPV and cost of hydrogen for their own, which follow further down.
    rows = [row | {"npv_eur": "", PER_KG: ""} if asks_the_owner(row) else row for row in rows]
    columns = {
        **names(rows),
        "budget, EUR": budgets(rows),
        "cost, EUR/day": numbers(rows, "cost_eur_per_day"),
        "in doubt": doubts(rows),
        "CVaR": numbers(rows, "cvar_eur_per_day") if _weighs_risk(rows) else None,
        "objective": numbers(rows, "objective_eur_per_day") if _objectives(rows) else None,
        "bound, EUR/day": numbers(rows, "lower_bound_eur_per_day"),
        "gap, % of saving": numbers(rows, "gap_of_saving_pct"),
        "within target": ("<", [ANSWERS[row["within_target"]] for row in rows]),
        "NPV, EUR": numbers_if_any(rows, "npv_eur", "z,.0f") if is_a_business_case else None,
        "hydrogen, EUR/kg": numbers_if_any(rows, PER_KG) if is_a_business_case else None,
        "served, %": numbers_if_any(rows, SERVED, ".1f"),
        "status": texts(rows, "status") if any(row["status"] == "time_limit" for row in rows) else None,
        "spent on": ("<", list(map(_mix, rows))),
    }
    return laid_out(columns)


def _best_plans(rows: Sequence[Row], ratings: Sequence[Row]) -> list[str]:
    """The ranking of the settings, if there are several."""
    best = [row for row in rows if row[RANK]]
    if not best or len(_ranks(rows)) == 1:
        return []
    builds = [built([rating for rating in ratings if rating["cell"] == row["cell"]]) for row in best]
    has_marks = any(map(has_other_baseline, best))
    moves_taps = any(row["taps"] != "fixed" for row in best)
    columns = {
        "rank": numbers(best, RANK, ".0f"),
        **names(best),
        "budget, EUR": budgets(best) if len(rows) > len(_ranks(rows)) else None,
        "invested, EUR": numbers(best, "invested_eur", ",.0f"),
        "total cost": numbers(best, "total_cost_eur_per_day"),
        "nothing built": numbers(best, "baseline_cost_eur_per_day") if has_marks or moves_taps else None,
        "net saving": numbers(best, "net_saving_eur_per_day"),
        "gap": upper_limits(best, "gap_eur_per_day"),
        "taps": texts(best, "taps") if moves_taps else None,
        "builds": ("<", builds),
    }
    whose = "the system's " if any(map(asks_the_owner, rows)) else ""
    heading = f"The best plan of each setting, by {whose}total cost in EUR a day, capital included:"
    return [heading, *laid_out(columns)]


def _for_budget(row: Row) -> str:
    return f"for {budget_words(float(row['budget_eur']))}" if row["budget_eur"] else "with no budget"


def _weighs_risk(rows: Sequence[Row]) -> bool:
    return any(float(row["cvar_weight"]) for row in rows)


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


def _duties(rows: Sequence[Row]) -> list[str]:
    """What binds the plans but not their baseline."""
    duties = {"the required rows": _has_required_rows, "the promised share": _has_promise}
    return [
        f"A plan and its bound include {duty}. Budget 0 and the cost with nothing built do not."
        for duty, has_it in duties.items()
        if any(map(has_it, rows))
    ]


def _marks(rows: Sequence[Row]) -> list[str]:
    return [OTHER_BASELINE] if any(map(has_other_baseline, rows)) else []


def _has_promise(row: Row) -> bool:
    return float(row["hydrogen_served_min_pct"]) > 0


def _has_required_rows(row: Row) -> bool:
    return row["required"] != spell(())


def _spending(rows: Sequence[Row]) -> list[str]:
    """What each plan without a budget spends."""
    unlimited = [row for row in rows if not row["budget_eur"]]
    if 1 < len(rows) == len(unlimited) and all(map(_is_told_by_its_rank, rows)):
        return []
    whose = ", and what that gains the whole system" if any(map(asks_the_owner, unlimited)) else ""
    return shortened([f"How much to spend{whose}:", *map(_advice, unlimited)]) if unlimited else []


def _is_told_by_its_rank(row: Row) -> bool:
    """Whether the ranking of the settings says all that `_advice` would."""
    return bool(row[RANK]) and row["status"] != "time_limit" and not float(row["cvar_weight"])


def _advice(row: Row) -> str:
    name = f"{one_line(row['study'])}, {setting_name(row)}" + (" (in doubt)" if findings_in(row) else "")
    invested_eur = float(row["invested_eur"])
    if row[UNSOUND]:
        return f"  {name}: not known. The best plan found does not keep all limits."
    if row[BROKEN_PROMISE]:
        return f"  {name}: not known. No sound plan was found that keeps the promise."
    if not invested_eur and row["status"] == "time_limit":
        return f"  {name}: not known. Time ran out before a plan was found that is worth its capital cost."
    if not invested_eur:
        return f"  {name}: nothing. Its search found no plan that is worth its capital cost."
    required = " with the required rows" if _has_required_rows(row) else ""
    promised = " to keep the promise" if _has_promise(row) else ""
    return f"  {name}: {short(invested_eur)} EUR{required}{promised} ({_mix(row)}), for {_gain(row)}."


def _gain(row: Row) -> str:
    """What a plan gains over building nothing. With duties or a weight on risk, it may be a loss."""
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
