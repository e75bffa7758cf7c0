"""Spreading a capital cost over a lifetime."""

import math

YEAR_DAYS = 365


def annuity(rate: float, years: float) -> float:
    """The share of a sum that, paid at the end of each year, repays it with interest."""
    if not rate:
        return 1 / years
    # This is rate / (1 - (1 + rate) ** -years), in a form that stays exact at small rates.
    return rate / -math.expm1(-years * math.log1p(rate))


def years_with_annuity(rate: float, share: float) -> float:
    """The lifetime at which the `annuity` is this share."""
    if not rate:
        return 1 / share
    # An annuity of only the interest would never repay the sum.
    interest_share = min(rate / share, 1 - 1e-15)
    return -math.log1p(-interest_share) / math.log1p(rate)
