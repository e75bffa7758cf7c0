"""Where a replayed plan breaks a limit, sheds load or fails its buyer, beside what its scenarios showed."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from h2grid.common.words import counted, rounded
from h2grid.model.economics.owner import served_pct
from h2grid.model.promise import TOLERANCE
from h2grid.reporting.words import energy
from h2grid.scenarios.days import DAY_HOURS
from h2grid.store.cell import is_in_order, read_hourly
from h2grid.store.records import Record

# The scenarios showed about the same, unless the replay finds more than this many times as much.
SAME_FACTOR = 1.2
ADVICE = {
    "off": "Set scenarios.extremes to true, to plan also on the real days that stress the network most.",
    "on": "scenarios.extremes is on already, but it adds only a few days of the planning data, by the totals "
    "of the network. Plan on more clustered days with scenarios.days, or set scenarios.method to year.",
    "table": "Add the worst days to your table from the replay's days.csv in results/inputs/, or plan on "
    "clustered days with scenarios.extremes.",
    "year": "scenarios.extremes has nothing to add to a whole year. Plan on the data of the replay too, and "
    "replay them in order.",
}
PROMISE_ADVICE = (
    "A promise holds only on the scenarios that were planned on. To keep it in such a year, plan on that "
    "year with scenarios.method set to year, or raise hydrogen_served_min_pct for a margin."
)
SHORT_BY_CHOICE = (
    "The replay leaves the buyer short by choice in hours when power is worth more than the hydrogen. If "
    "that year's prices are high, raise hydrogen_shortfall_eur_per_kg to put the buyer first."
)
OUT_OF_REACH = "Where a promise is in doubt in planning already, mend that first."


@dataclass(frozen=True)
class Shortfall:
    """One way in which a plan falls short in its replay."""

    words: str
    was_missed: bool
    """Whether the plan's scenarios showed clearly less of it."""
    is_of_network: bool = True
    advice: str = ""
    """What to do about it, if better days to plan on are not the cure."""
    may_be_chosen: bool = False
    """Whether the dispatch may have preferred it to paying for dear power."""


def shortfall_columns(
    record: Record, folder: Path, days: pd.DataFrame, accounts: pd.DataFrame
) -> dict[str, str]:
    """The `shortfalls` and the `advice` of replay.csv, for the cell in `folder` and its replayed days.

    A user who asked for the extreme days is also told of the network's shortfalls that those did show.
    """
    of_the_buyer = _promise(record, accounts) or _hydrogen(record, days)
    checked = (_limits(record, days), _shed(record, folder, days), of_the_buyer)
    found = [each for each in checked if each]
    if not found:
        return {"shortfalls": "", "advice": ""}
    scenarios = record["inputs"]["scenarios"]["origin"]["config"]["scenarios"]
    has_extremes = scenarios.get("extremes", False)
    told = [each for each in found if each.was_missed or (has_extremes and each.is_of_network)]
    on_the_days = ADVICE.get(scenarios["method"], ADVICE["on" if has_extremes else "off"])
    missed = [each for each in found if each.was_missed]
    advice = [SHORT_BY_CHOICE for each in missed if each.may_be_chosen]
    advice += dict.fromkeys(each.advice or on_the_days for each in missed)
    return {
        "shortfalls": " ".join(each.words for each in told),
        "advice": " ".join(advice),
    }


def _limits(record: Record, days: pd.DataFrame) -> Shortfall | None:
    """The days on which no dispatch keeps the limits, beside the scenarios that needed slack."""
    broken = days[days.failure == "infeasible"]
    if broken.empty:
        return None
    replayed_pct = 100 * len(broken) / len(days)
    planned_pct = 100 * sum(day["probability"] for day in record["days"] if day.get("has_slack"))
    words = (
        f"It breaks a limit on {_share(broken, days)}. That is {rounded(replayed_pct)}%, against "
        f"{rounded(planned_pct)}% in planning. {_worst_limit(broken)}"
    )
    return Shortfall(words, _exceeds(replayed_pct, planned_pct))


def _worst_limit(broken: pd.DataFrame) -> str:
    """The day that needs the most slack. Where none was measured, the first day with its cause."""
    measured = broken.dropna(subset="limit")
    if measured.empty:
        first = broken.iloc[0]
        return f"The first is {first.day}: {first.cause}."
    worst = measured.loc[(measured.spill_mwh + measured.slack_mvarh).idxmax()]
    amounts = {"MWh of spill": worst.spill_mwh, "MVArh of reactive slack": worst.slack_mvarh}
    # The other kind may be a solver's trace.
    least = 1e-3 * max(amounts.values())
    needs = " and ".join(f"{rounded(amount)} {unit}" for unit, amount in amounts.items() if amount > least)
    return f"The worst day is {worst.day}, which would need {needs} for {worst.limit}."


def _shed(record: Record, folder: Path, days: pd.DataFrame) -> Shortfall | None:
    """The days on which load is shed, beside the scenarios' mean and their worst day."""
    short = days.dropna(subset="unsupplied_bus")
    if short.empty:
        return None
    mean_mwh = days.unsupplied_mwh.mean()
    worst = short.loc[short.unsupplied_mwh.idxmax()]
    planned_worst_mwh = _without_trace(_most_shed_mwh(record, folder), worst.unsupplied_mwh)
    planned_mean_mwh = record["energies_mwh_per_day"]["unsupplied"] if planned_worst_mwh else 0.0
    words = (
        f"It sheds load on {_share(short, days)}. Over all days that is {energy(mean_mwh)} a day, "
        f"against {energy(planned_mean_mwh)} in planning. The worst day is {worst.day}, with "
        f"{energy(worst.unsupplied_mwh)} against {energy(planned_worst_mwh)} on the worst planning "
        f"day, and the most at bus {worst.unsupplied_bus}."
    )
    was_missed = _exceeds(mean_mwh, planned_mean_mwh) or _exceeds(worst.unsupplied_mwh, planned_worst_mwh)
    return Shortfall(words, was_missed)


def _most_shed_mwh(record: Record, folder: Path) -> float:
    """The most load that is shed on one day of a cell's scenarios."""
    buses = read_hourly(folder, "buses")
    by_day = [buses.scenario, buses.hour // DAY_HOURS] if is_in_order(record) else [buses.scenario]
    return float(buses.unsupplied_mw.groupby(by_day).sum().max())


def _promise(record: Record, accounts: pd.DataFrame) -> Shortfall | None:
    """The years in which the buyer gets less than the promised share, on the days that were solved."""
    promised_pct = record["settings"]["parameters"].get("hydrogen_served_min_pct")
    if not promised_pct or "demand_kg" not in accounts:
        return None
    totals_kg = accounts.groupby("year")[["demand_kg", "shortfall_kg"]].sum()
    shares_pct = {year: served_pct(total_kg) for year, total_kg in totals_kg.iterrows()}
    broken = [
        # A share just below the promise must not be rounded up to it.
        f"{share_pct:.{1 if promised_pct - share_pct > 0.05 else 3}f}% in {year}"
        for year, share_pct in shares_pct.items()
        if share_pct is not None and share_pct < promised_pct - 100 * TOLERANCE
    ]
    if not broken:
        return None
    words = (
        f"It breaks its promise of {promised_pct:g}% of the buyer's demand, and serves {', '.join(broken)}."
    )
    if "promise" in record["findings"]:
        return Shortfall(words, was_missed=True, is_of_network=False, advice=OUT_OF_REACH)
    return Shortfall(words, was_missed=True, is_of_network=False, advice=PROMISE_ADVICE, may_be_chosen=True)


def _hydrogen(record: Record, days: pd.DataFrame) -> Shortfall | None:
    """The days on which the buyer goes short, beside the scenarios' mean."""
    short = days[days.hydrogen_shortfall_kg > 0]
    if short.empty:
        return None
    replayed_kg = days.hydrogen_shortfall_kg.mean()
    expected_kg = record["operating_figures"].get("hydrogen_shortfall_kg_per_day") or 0.0
    planned_kg = _without_trace(expected_kg, replayed_kg)
    worst = short.loc[short.hydrogen_shortfall_kg.idxmax()]
    words = (
        f"The buyer goes short of hydrogen on {_share(short, days)}. Over all days that is "
        f"{rounded(replayed_kg)} kg a day, against {rounded(planned_kg)} in planning. The worst day is "
        f"{worst.day}, with {rounded(worst.hydrogen_shortfall_kg)} kg."
    )
    return Shortfall(words, _exceeds(replayed_kg, planned_kg), is_of_network=False, may_be_chosen=True)


def _exceeds(replayed: float, planned: float) -> bool:
    return bool(replayed > SAME_FACTOR * planned)


def _without_trace(planned: float, replayed: float) -> float:
    """The planned amount, or 0 if it is too small beside the replayed one to be worth its digits."""
    return planned if planned > 1e-3 * replayed else 0.0


def _share(some: pd.DataFrame, days: pd.DataFrame) -> str:
    return f"{len(some):,} of {counted(len(days), 'day')}"
