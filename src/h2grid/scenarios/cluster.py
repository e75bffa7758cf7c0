"""A few real days, weighted so that they cost what the year costs."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.errors import InputError
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.rough_cost import rough_cost_terms, weather

PROFILE_WEIGHT = 0.1  # of the hourly profiles, against the rough costs
LEAST_GAIN = 1e-12  # above rounding, so that the search ends and equal days stay equal


def cluster_days(days: Scenarios, count: int) -> Scenarios:
    """One day from each of `count` groups of similar days, with its group's share, in their given order."""
    if count > len(days):
        raise InputError(
            f"scenarios.days is {count}, but the data has {len(days)} complete days. Ask for fewer."
        )
    if count == len(days):
        return days
    from scipy.cluster.hierarchy import cut_tree, ward

    features = np.hstack([_unit_spread(rough_cost_terms(days)), PROFILE_WEIGHT * _profiles(days)])
    # Ward's method draws no random number and uses one thread.
    labels = cut_tree(ward(features), count)[:, 0]
    groups = [np.flatnonzero(labels == label) for label in range(count)]
    sizes = dict(zip(_representatives(features, groups), map(len, groups), strict=True))
    return tuple(replace(days[index], probability=sizes[index] / len(days)) for index in sorted(sizes))


def _representatives(features: Floats, groups: list[Ints]) -> list[int]:
    """Start from the day nearest each centre, and swap within a group while the year's means come closer.

    The nearest days alone miss those means, since their errors need not cancel.
    """
    errors = [
        (features[group] - features[group].mean(axis=0)) * len(group) / len(features) for group in groups
    ]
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
    series = np.array([[day.load_factor, day.price_eur_per_mwh, *weather(day)] for day in days]).swapaxes(
        0, 1
    )
    return _unit_spread(np.hstack([_unit_spread(each) for each in series]))


def _unit_spread(rows: Floats) -> Floats:
    """Scaled as a whole, so that the rows lie at a root mean square distance of 1 from their mean."""
    shifted = rows - rows[0]  # exactly zero in a constant column, whose rounding would otherwise be scaled up
    return shifted / (np.sqrt(shifted.var(axis=0).sum()) or 1)
