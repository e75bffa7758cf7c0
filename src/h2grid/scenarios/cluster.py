"""A few real days, weighted so that they cost what the year costs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.errors import InputError
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.rough_cost import (
    element_terms,
    element_totals,
    hydrogen_market,
    rough_cost_terms,
    weather,
)

PROFILE_WEIGHT = 0.1  # of the hourly profiles, against the rough costs
LEAST_GAIN = 1e-12  # above rounding, so that the search ends and equal days stay equal


def cluster_days(days: Scenarios, count: int, apart: Sequence[int] = ()) -> Scenarios:
    """One day from each of `count` groups of similar days, with its group's probability, in their order.

    The days at the positions `apart` leave their groups, and stand for themselves. A setting's scales and
    committed rows play no part in the groups, so that settings are compared on the same days.
    """
    if count > len(days):
        raise InputError(
            f"scenarios.days is {count}, but the data has {len(days)} complete days. Ask for fewer."
        )
    if count == len(days):
        return days
    from scipy.cluster.hierarchy import cut_tree, ward

    costs = [_unit_spread(terms(days)) for terms in (rough_cost_terms, hydrogen_market, element_terms)]
    features = np.hstack([*costs, PROFILE_WEIGHT * _profiles(days)])
    # The method of Ward (1963) draws no random number and uses one thread.
    labels = cut_tree(ward(features), count)[:, 0]
    labels[list(apart)] = count + np.arange(len(apart))
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    # Equally likely days weigh exactly 1, so that their groups' shares have no rounding error.
    weights = np.array([day.probability for day in days]) / max(day.probability for day in days)
    chosen = sorted(zip(_representatives(features, weights, groups), groups, strict=True))
    return tuple(replace(days[k], probability=float(weights[own].sum() / weights.sum())) for k, own in chosen)


def _representatives(features: Floats, weights: Floats, groups: list[Ints]) -> list[int]:
    """Start from the day nearest each centre, and swap within a group while the year's means come closer.

    The nearest days alone miss those means, since their errors need not cancel.
    """
    errors = [(features[k] * weights[k].sum() - weights[k] @ features[k]) / weights.sum() for k in groups]
    chosen = [int(np.square(error).sum(axis=1).argmin()) for error in errors]
    swapped = True
    while swapped:
        swapped = False
        for group, error in enumerate(errors):
            total = sum(each[member] for each, member in zip(errors, chosen, strict=True))
            misses = np.square(total - error[chosen[group]] + error).sum(axis=1)
            if misses.min() < misses[chosen[group]] - LEAST_GAIN:
                chosen[group], swapped = int(misses.argmin()), True
    return [int(group[member]) for group, member in zip(groups, chosen, strict=True)]


def _profiles(days: Scenarios) -> Floats:
    """The hours of every series side by side. Each series counts the same."""
    market = np.array([[day.load_factor, day.price_eur_per_mwh] for day in days]).swapaxes(0, 1)
    return _unit_spread(
        np.hstack([_unit_spread(each) for each in (*market, *weather(days), *element_totals(days))])
    )


def _unit_spread(rows: Floats) -> Floats:
    """Scaled as a whole, so that the rows lie at a root mean square distance of 1 from their mean."""
    shifted = rows - rows[0]  # exactly zero in a constant column, whose rounding would otherwise be scaled up
    return shifted / (np.sqrt(shifted.var(axis=0).sum()) or 1)
