"""The complementarity conditions, each of which says that a slack times a margin is zero.

A margin is a dual's distance from its limit. An inequality has one condition, since its dual is at least 0.
A row that may be broken at a penalty has one more, since its dual is at most that penalty. A balance that may
be broken either way has two such. Each row equals the sum of its slacks, each times its sign.
"""

from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.opf.hourly.compiled import Indices, indices, kernel


class Complementarity(NamedTuple):
    """All conditions, with an entry for each. `margin` is `sign` times the row's dual, plus `penalty`."""

    row: Indices
    hour: Indices
    sign: Floats
    penalty: Floats
    slack: Floats
    margin: Floats


class SlackStep(NamedTuple):
    """A change in each slack and margin."""

    slack: Floats
    margin: Floats
    primal_reach: Floats
    """By hour, the share of the change that would bring a slack to zero. That of the outer rows is last."""
    dual_reach: Floats
    """The same for the margins."""


def conditions_within(least_dual: Floats, most_dual: Floats, hour: Indices) -> Complementarity:
    """Make a condition for each finite limit on the duals of the rows. Slacks and margins are left unset."""
    low = np.flatnonzero(np.isfinite(least_dual))
    high = np.flatnonzero(np.isfinite(most_dual))
    row = np.append(low, high)
    return Complementarity(
        row=indices(row),
        hour=hour[row],
        sign=np.repeat([1.0, -1.0], [len(low), len(high)]),
        penalty=np.append(-least_dual[low], most_dual[high]),
        slack=np.empty(len(row)),
        margin=np.empty(len(row)),
    )


@kernel
def add_compliance(conditions: Complementarity, rows: Floats) -> Floats:
    """Add to each row its compliance: how much its slacks give way for one more unit of its dual."""
    for k in range(len(conditions.row)):
        rows[conditions.row[k]] += conditions.slack[k] / conditions.margin[k]
    return rows


@kernel
def add_slacks(conditions: Complementarity, slack: Floats, rows: Floats) -> Floats:
    """Add each slack, times its sign, to its row."""
    for k in range(len(slack)):
        rows[conditions.row[k]] += conditions.sign[k] * slack[k]
    return rows


@kernel
def products_after(
    conditions: Complementarity, step: SlackStep, primal_length: Floats, dual_length: Floats
) -> tuple[float, Floats]:
    """The mean product after a step of these lengths by hour, and the second-order term of each product."""
    total = 0.0
    second_order = np.empty(len(conditions.row))
    for k in range(len(second_order)):
        slack_change = primal_length[conditions.hour[k]] * step.slack[k]
        margin_change = dual_length[conditions.hour[k]] * step.margin[k]
        total += (conditions.slack[k] + slack_change) * (conditions.margin[k] + margin_change)
        second_order[k] = slack_change * margin_change
    return total / len(second_order), second_order


@kernel
def step_towards(conditions: Complementarity, products: Floats, dual_change: Floats, hours: int) -> SlackStep:
    """The Newton step at which each condition's product would reach its entry of `products`."""
    slack = conditions.slack
    margin = conditions.margin
    slack_change = np.empty(len(products))
    margin_change = np.empty(len(products))
    primal_reach = np.empty(hours + 1)
    dual_reach = np.empty(hours + 1)
    for hour in range(hours + 1):
        primal_reach[hour] = np.inf
        dual_reach[hour] = np.inf
    for k in range(len(products)):
        hour = conditions.hour[k]
        margin_change[k] = conditions.sign[k] * dual_change[conditions.row[k]]
        slack_change[k] = (products[k] - slack[k] * margin_change[k]) / margin[k] - slack[k]
        if slack[k] + primal_reach[hour] * slack_change[k] < 0:
            primal_reach[hour] = -slack[k] / slack_change[k]
        if margin[k] + dual_reach[hour] * margin_change[k] < 0:
            dual_reach[hour] = -margin[k] / margin_change[k]
    return SlackStep(slack_change, margin_change, primal_reach, dual_reach)


@kernel
def advanced(values: Floats, change: Floats, hour: Indices, lengths: Floats) -> Floats:
    """Each value after its own hour's share of the change."""
    result = np.empty(len(values))
    for k in range(len(values)):
        result[k] = values[k] + lengths[hour[k]] * change[k]
    return result
