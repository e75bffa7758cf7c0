"""Spill and reactive slack in words: how much a dispatch needs, where, and for which limits."""

from h2grid.common.words import counted, listing, rounded
from h2grid.model.slack import REACTIVE_SLACK, SLACK_CAUSE, SPILL, slack_eur_per_mwh
from h2grid.opf.evaluate import Evaluation
from h2grid.opf.slack_causes import MINIMUM_OUTPUTS


def overload(nothing: Evaluation) -> str | None:
    """Say so if the network needs slack with `nothing` built."""
    if not (use := _describe_use(nothing)):
        return None
    assert nothing.instance
    price = rounded(slack_eur_per_mwh(nothing.instance.parameters))
    return (
        f"With nothing built, the network cannot run within its limits. It needs {use} Each MWh or MVArh of "
        f"that costs {price} EUR, so what a plan saves of it is a penalty that nobody earns."
    )


def unsound(found: Evaluation) -> str | None:
    """Say so if a plan needs slack, and what could mend that.

    The gap of such a plan can be huge, since a relaxation gets rid of a surplus by fictitious losses.
    """
    if not (use := _describe_use(found)):
        return None
    cure = "Offer circuits with reinforcement, let taps move, offer storage, or raise any budget."
    if (found.buses[SLACK_CAUSE] == MINIMUM_OUTPUTS).any():
        cure = "Lower the minimum outputs, raise load_scale, or set electrolysis_supply to grid."
    return f"The plan is not sound, since it breaks the network's limits unless it has {use} {cure}"


def _describe_use(found: Evaluation) -> str:
    """The slack that a dispatch uses, with its causes. It is empty if there is none."""
    if SLACK_CAUSE not in found.buses:
        return ""
    used = found.buses[found.buses[SLACK_CAUSE] != ""]
    if used.empty:
        return ""
    hourly = used[[SPILL, REACTIVE_SLACK]].abs().groupby([used.scenario, used.hour]).sum()
    peaks = hourly.max()
    # The other kind may be a solver's trace.
    is_used = peaks > 1e-3 * peaks.max()
    kinds = {SPILL: "MW of spill", REACTIVE_SLACK: "MVAr of reactive slack"}
    amounts = " and ".join(
        f"{rounded(peaks[name])} {words}" for name, words in kinds.items() if is_used[name]
    )
    size = used[SPILL] + used[REACTIVE_SLACK].abs()
    causes = size.groupby(used[SLACK_CAUSE]).sum().sort_values(ascending=False).index
    worst = used.loc[size.idxmax()]
    return (
        f"up to {amounts}, in {counted(len(hourly), 'hour')}, for {listing(causes)}. The most is at bus "
        f"{worst.bus} in hour {worst.hour} of '{worst.scenario}', and the bus table has each bus and hour."
    )
