"""Spreading a capital cost over a lifetime."""

import math

YEAR_DAYS = 365


def annuity(rate: float, years: float) -> float:
    """The share of a sum that, paid at the end of each year, repays it with interest."""
    return rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years


def years_with_annuity(rate: float, share: float) -> float:
    """The inverse of `annuity`."""
    return -math.log1p(-min(rate / share, 1 - 1e-15)) / math.log1p(rate) if rate else 1 / share
