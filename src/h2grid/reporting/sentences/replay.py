"""Whether a plan still pays on the real days of its replay, in words."""

import pandas as pd

from h2grid.common.words import counted
from h2grid.reporting.replay import Replay
from h2grid.reporting.replay_years import FIGURES, NET_SAVING, plan_years
from h2grid.reporting.results import Results
from h2grid.reporting.sentences.worth import gain_of_taps_eur, tap_change
from h2grid.reporting.words import BY_HYDROGEN_COST, BY_NPV, SERVED, amount, money, per_kg
from h2grid.store.records import Record


def replay_verdict(results: Results, replay: Replay, row: pd.Series) -> list[str]:
    """Set a row of the summary beside each real year, and say on how many days it falls short."""
    sentences = []
    for year in plan_years(results, replay, row):
        if row.invested_eur and year["days"]:
            sentences += _pays(row, year)
    cost_eur = replay.solved(row.cell).cost_eur.mean()
    if not sentences and pd.notna(cost_eur):
        planned = amount(row.cost_eur_per_day)
        sentences.append(
            f"On real days it costs {amount(cost_eur)} EUR a day to run, against {planned} planned."
        )
    sentences += _of_the_taps(results, replay, row)
    days = replay.days[replay.days.cell == row.cell]
    of_all = f"of {counted(len(days), 'real day')}"
    if failed := (days.status == "failed").sum():
        sentences.append(f"No dispatch within the limits was found on {failed} {of_all}, which are left out.")
    if shedding := days.unsupplied_bus.count():
        sentences.append(f"Load is shed on {shedding} {of_all}.")
    return sentences


def _of_the_taps(results: Results, replay: Replay, row: pd.Series) -> list[str]:
    """What moving the taps gains with nothing built, on the days that were solved both ways."""
    fixed = results.with_fixed_taps(results.curve_of(row))
    planned_eur = gain_of_taps_eur(results, row)
    if not (fixed and planned_eur):
        return []
    table = replay.inputs[row.cell]["path"]
    moving = replay.accounts.get((results.baselines[row.cell], table))
    still = replay.accounts.get((results.baselines[fixed.best.cell], table))
    if moving is None or still is None:
        return []
    gain_eur = (still.cost_eur - moving.cost_eur).mean()
    if pd.isna(gain_eur):
        return []
    return [f"On those days, moving the taps {tap_change(gain_eur)}, against {amount(planned_eur)} planned."]


def _pays(row: pd.Series, year: Record) -> list[str]:
    """The figure by which the study ranks its plans comes first, if the replay has it."""
    real = {name: year.get(f"replayed_{name}") for name in FIGURES}
    clauses = []
    if row.owner_ranked_by == BY_NPV and (npv_eur := real[BY_NPV]) is not None:
        figures = f"an NPV of {money(npv_eur)}, against {money(row[BY_NPV])} planned"
        clauses.append(f"it {_verdict(row[BY_NPV], npv_eur)} its owner: such years give {figures}")
    if row.owner_ranked_by and (kilogram_eur := real[BY_HYDROGEN_COST]) is not None:
        why = ", since other sales cover all costs" if kilogram_eur < 0 else ""
        figures = f"{per_kg(kilogram_eur)}{why}, against {per_kg(row[BY_HYDROGEN_COST])} planned"
        clauses.append(f"the hydrogen costs its owner {figures}")
    if row.owner_ranked_by != BY_NPV or real[BY_NPV] is None:
        net_eur = year[f"replayed_{NET_SAVING}"]
        whom = " the whole system" if row.owner_ranked_by else ""
        figures = f"{amount(net_eur)} EUR a day, against {amount(row[NET_SAVING])} planned"
        clauses.append(f"it {_verdict(row[NET_SAVING], net_eur)}{whom}: its net saving is {figures}")
    if (served_pct := real[SERVED]) is not None:
        clauses.append(f"the buyer gets {amount(served_pct)}% of its demand, against {amount(row[SERVED])}%")
    first, *others = clauses
    return [
        f"On the real days of {year['year']} {first}.",
        *(f"{each[0].upper()}{each[1:]}." for each in others),
    ]


def _verdict(planned_eur: float, real_eur: float) -> str:
    if real_eur >= 0:
        return "still pays" if planned_eur >= 0 else "pays"
    return "no longer pays" if planned_eur >= 0 else "does not pay"
