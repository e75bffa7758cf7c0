"""The present value of yearly cash flows, and their internal rate of return. The first is that of year 0."""

import numpy as np
from numpy.polynomial import polynomial

from h2grid.common.arrays import Floats
from h2grid.common.words import listing


def present_value(yearly: Floats, rate: float) -> float:
    """The sum of all years, each discounted to year 0."""
    return float(polynomial.polyval(1 / (1 + rate), yearly))


def internal_rate(yearly_eur: Floats) -> tuple[float | None, str]:
    """The one rate at which the present value is 0. Without one, it gives None and the reason."""
    if (yearly_eur <= 0).all():
        return None, "No year brings in more than it costs."
    # The present value is a polynomial in the discount factor.
    factors = polynomial.polyroots(yearly_eur)
    rates = np.sort(1 / factors[(factors.imag == 0) & (factors.real > 0)].real - 1)
    if not rates.size:
        return None, "The NPV is below 0 at every rate."
    if rates.size > 1:
        return None, f"The NPV is 0 at several rates ({listing(f'{rate:.1%}' for rate in rates)})."
    return rates.item(), ""
