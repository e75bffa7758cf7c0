"""The real days that stress a network most: its peaks of load and of feed-in, and a buyer's longest lull."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.outlook import Outlook
from h2grid.scenarios.totals import Totals

# One setting's day serves another too, if it misses that one's peak by less than this share of the range.
NEAR_SHARE = 0.01
# A day is in a lull if the weather gives less than this share of its mean, for each kg that the buyer takes.
LULL_SHARE = 0.5
# No stored energy passes between days, so more days of a lull would cost time and show nothing new.
MOST_LULL_DAYS = 5


def extreme_days(
    days: Scenarios, network: Network | None, outlooks: Iterable[Outlook]
) -> dict[int, list[str]]:
    """For the position of each day that is extreme in any of the outlooks, the reasons in words."""
    totals = Totals.of(days, network)
    weather = _weather(days)
    chosen: defaultdict[str, list[int]] = defaultdict(list)
    for outlook in outlooks:
        offered = {name: weather[name] for name in outlook.offered if name in weather}
        for reason, power_mw in _stresses(totals, outlook, offered):
            peak_mw = power_mw.max(axis=1)
            is_near = peak_mw >= peak_mw.max() - NEAR_SHARE * np.ptp(power_mw)
            if not is_near[chosen[reason]].any():
                chosen[reason].append(int(peak_mw.argmax()))
        demand = _daily_demand(days, outlook)
        if offered and demand.any():
            supply = np.sum(list(offered.values()), axis=(0, 2))
            chosen[f"the longest lull of {' and '.join(offered)}"] = _longest_lull(supply, demand)
    positions = sorted({position for own in chosen.values() for position in own})
    return {k: [reason for reason, own in chosen.items() if k in own] for k in positions}


def _stresses(totals: Totals, outlook: Outlook, offered: dict[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """Yield each power whose peak stresses the network, by day and hour, with what that peak is called."""
    load_mw = totals.load_mw(outlook)
    feed_in_mw = totals.feed_in_mw(outlook)
    yield "the highest load", load_mw
    if feed_in_mw.any():
        yield "the highest feed-in", feed_in_mw
        yield "the highest net load", load_mw - feed_in_mw
        yield "the highest net feed-in", feed_in_mw - load_mw

    # The plan is not known yet, so new plant is tried at a size that the network is used to.
    trial_mw = max(load_mw.max(), feed_in_mw.max())
    mixes = dict(offered)
    if len(offered) > 1:
        mixes[" and ".join(offered)] = np.mean(list(offered.values()), axis=0)
    for name, factor in mixes.items():
        net_load_mw = load_mw - feed_in_mw - trial_mw * factor
        yield f"the highest net load with new {name}", net_load_mw
        yield f"the highest net feed-in with new {name}", -net_load_mw


def _weather(days: Scenarios) -> dict[str, Floats]:
    """The factors of new wind and solar by day and hour, if the days have them. Wind is the mean of all."""
    weather = {}
    if days[0].wind_factor is not None:
        winds = [[day.needed_wind_factor(), *day.wind_factor_by_bus.values()] for day in days]
        weather["wind"] = np.mean(winds, axis=1)
    if days[0].solar_factor is not None:
        weather["solar"] = np.array([day.solar_factor for day in days])
    return weather


def _daily_demand(days: Scenarios, outlook: Outlook) -> Floats:
    """What a buyer takes on each day, in any unit. It is 0 without a buyer."""
    if days[0].hydrogen_demand_kg_per_hour is None:
        return np.full(len(days), float(outlook.has_buyer))
    return np.array([day.hydrogen_demand_kg_per_hour for day in days], dtype=float).sum(axis=1)


def _longest_lull(supply: Floats, demand: Floats) -> list[int]:
    """The positions of the poorest days in the longest run of poor ones. Of equal runs, the poorer counts."""
    deficit = LULL_SHARE * supply.mean() * demand / demand.mean() - supply
    poor = np.flatnonzero(deficit > 0)
    runs = np.split(poor, np.flatnonzero(np.diff(poor) > 1) + 1)
    longest = max(runs, key=lambda run: (len(run), deficit[run].sum()))
    poorest_first = longest[np.argsort(-deficit[longest], kind="stable")]
    return [int(position) for position in poorest_first[:MOST_LULL_DAYS]]
