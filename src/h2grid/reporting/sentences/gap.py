"""How sure a plan is, and which key makes it surer. Each function takes a row of the summary."""

import pandas as pd

from h2grid.common.findings import BROKEN_PROMISE
from h2grid.config.solver import SolverSettings
from h2grid.model.parameters import Parameters
from h2grid.reporting.technologies import offers_anything
from h2grid.reporting.words import WEAK_BOUND, amount, at_most, in_a_row, percent
from h2grid.studies.study import spell

FOR_THE_PHYSICS = {
    "soc": "Setting solver.bound to sdp may narrow it.",
    "sdp": "Setting solver.bound to tight may narrow it a little.",
    "tight": "No solver.bound is stronger than this one.",
}
FEWER_PLANS = "Fewer candidates, or lower limits on their sizes, leave the bound fewer plans to cover."


def gap_sentence(row: pd.Series, parameters: Parameters) -> str:
    """Say how much better another plan could be."""
    if pd.isna(row.gap_eur_per_day):
        return (
            "This plan was made with the DC model, so there is no bound on how much better another could be."
        )
    most = f"{at_most(row.gap_eur_per_day)} EUR a day"
    share = f", which is {gap_share(row)}" if gap_share(row) else ""
    better = "do better for the whole system" if row.owner_ranked_by else "do better"
    if not offers_anything(parameters):
        return f"With no choice of what to build, no other dispatch can {better} by more than {most}."
    return f"In this setting, no plan {rivals(row, parameters)} can {better} by more than {most}{share}."


def rivals(row: pd.Series, parameters: Parameters) -> str:
    """The plans for which the bound holds, such as `within this budget that keeps the promise`."""
    # A promise that is out of reach gives way to the share that can be served.
    promise = "serves as much" if row[BROKEN_PROMISE] else "keeps the promise"
    duties = {"has the required rows": parameters.required, promise: row.hydrogen_served_min_pct}
    kept = [duty for duty, is_given in duties.items() if is_given and row.budget_eur != 0]
    if offers_anything(parameters) and pd.isna(row.budget_eur):
        return f"that {in_a_row(['stays within the size limits', *kept])}, whatever its budget,"
    scope = "within this budget" if offers_anything(parameters) else "in this setting"
    return f"{scope} that {in_a_row(kept)}" if kept else scope


def gap_share(row: pd.Series) -> str:
    """The gap as a share of a sum that it names. It is empty if that sum is the smaller of the two.

    It is also empty if the gap is too small to be shown, since its rounded figure would not give that share.
    """
    if pd.isna(row.gap_of_saving_pct) or row.gap_of_saving_pct > 100 or row.gap_eur_per_day < 0.05:
        return ""
    if row.cvar_weight:
        fall_eur = row.baseline_objective_eur_per_day - row.objective_eur_per_day
        whole = f"the {amount(fall_eur)} that this plan takes off the objective"
    elif pd.isna(row.budget_eur):
        whole = f"the net saving of {amount(row.net_saving_eur_per_day)}"
    else:
        whole = f"the saving of {amount(row.saving_eur_per_day)}"
    return f"{percent(row.gap_of_saving_pct)} of {whole}"


def gap_advice(row: pd.Series, solver: SolverSettings) -> str:
    """Say where a gap comes from, and what may narrow it. It is empty if the gap meets its target."""
    if row.status == "time_limit":
        return "Time ran out, so a higher solver.time_limit_s may give a better plan or bound."
    if row.within_target != spell(False):
        return ""
    if row.weak_bound == spell(True):
        return WEAK_BOUND
    if pd.isna(row.siting_gap_eur_per_day):
        return f"{FOR_THE_PHYSICS[solver.bound]} {FEWER_PLANS}"
    siting_pct = min(max(100 * row.siting_gap_eur_per_day / row.gap_eur_per_day, 0), 100)
    if siting_pct < 50:
        cause = (
            f"The bound simplifies the AC power flow, which causes {percent(100 - siting_pct)} of the gap."
        )
        return f"{cause} {FOR_THE_PHYSICS[solver.bound]}"
    cause = f"The choice of sites and sizes leaves {percent(siting_pct)} of the gap."
    return f"{cause} {_for_the_siting(row, solver)}"


def _for_the_siting(row: pd.Series, solver: SolverSettings) -> str:
    """The key that ended the work on the bound. A stronger relaxation would not help."""
    if row.status == "stalled":
        longer = ", or solver.bound set to tight, which works on for longer," if solver.bound == "sdp" else ""
        return f"The bound stopped rising. A higher solver.stall_iterations{longer} may narrow it."
    # The bound `tight` knows no tolerance.
    if solver.bound == "tight" or not solver.tolerance_pct:
        return FEWER_PLANS
    return "A lower solver.tolerance_pct may narrow it."
