"""Which of a net's units follow the weather, and which `sgen`s are plants rather than generators."""

import numpy as np
import pandas as pd

from h2grid.network import weather
from h2grid.network.from_pandapower.tables import PLACEHOLDER_LIMIT_MW, Net, column, names, priced_names
from h2grid.network.messages import warn_where


def weather_of(units: pd.DataFrame) -> pd.Series:
    """`wind` or `solar` for each unit whose `type` says so, and an empty text for the others."""
    return weather.weather_of(units.get("type", pd.Series("", units.index)))


def sgens_with_plants_marked(net: Net) -> pd.DataFrame:
    """The table `sgen`, in which a renewable is controllable only if it has a cost or a reactive range.

    Without either, all that can be controlled is how much of it is curtailed, as with any existing plant.
    The flag is often unintended too: `create_sgen` turns the empty flags of all other rows into True.
    """
    sgens = net.sgen
    has_profile = sgens.reindex(columns=["profile"])["profile"].notna()
    is_renewable = has_profile | (weather_of(sgens) != "")
    has_cost = np.isin(names(net, "sgen"), priced_names(net.poly_cost) + priced_names(net.pwl_cost))
    least_mvar, most_mvar = column(sgens, "min_q_mvar"), column(sgens, "max_q_mvar")
    has_range = (least_mvar.notna() | most_mvar.notna()) & (least_mvar != most_mvar)
    is_controllable = column(sgens, "controllable", False) > 0
    is_plant = is_controllable & is_renewable & ~has_cost & ~has_range
    warn_where(
        is_plant,
        names(net, "sgen"),
        "some controllable plants have no cost and no reactive range",
        "They count as existing plants, which follow their profile or the weather, and can be curtailed.",
    )
    # A profile multiplies the set point, but the weather multiplies the capacity.
    capacity_mw = column(sgens, "max_p_mw")
    is_resized = is_plant & ~has_profile & (capacity_mw < PLACEHOLDER_LIMIT_MW)
    return sgens.assign(
        controllable=is_controllable & ~is_plant,
        p_mw=sgens.p_mw.mask(is_resized, capacity_mw),
        q_mvar=sgens.q_mvar.mask(is_resized, most_mvar.fillna(sgens.q_mvar * sgens.scaling)),
        scaling=sgens.scaling.mask(is_resized, 1.0),
    )
