"""The limits of the generators in a power flow case, which often has none or only placeholders."""

import numpy as np
import pandas as pd

from h2grid.common.words import significant
from h2grid.network.assumptions import reactive_limit_mvar
from h2grid.network.messages import assume_where
from h2grid.network.sources import Source

LIMITS = ["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]
# PSS/E's default, which other tools write too.
PLACEHOLDER_MW = 9999.0


def generator_limits(units: pd.DataFrame, source: Source) -> pd.DataFrame:
    """The `LIMITS` of each generator, and whether it `is_external_grid`.

    `units` is by id, and has those limits, the set points `p_mw` and `q_mvar`, and `is_slack`.
    """
    limits = units[LIMITS].astype(float)
    limits = limits.where(limits.abs() < PLACEHOLDER_MW)
    lacks_maximum = limits.max_p_mw.isna()
    is_grid = units.is_slack & lacks_maximum
    assume_where(
        is_grid,
        units.index,
        "a slack has no usable limit on its power",
        "It stands for an external grid, which can give and take any amount.",
    )
    assume_where(
        lacks_maximum & ~is_grid,
        units.index,
        "some generators have no maximum output",
        "Each can give at most what it gives in the file.",
    )
    limits = limits.fillna({"min_p_mw": units.p_mw.clip(upper=0)})
    limits = limits.fillna({"max_p_mw": np.fmax(units.p_mw.clip(lower=0), limits.min_p_mw)})
    rating_mw = np.fmax(limits.max_p_mw, np.hypot(units.p_mw, units.q_mvar)).to_numpy()
    lacks_reactive = (limits.min_q_mvar.isna() | limits.max_q_mvar.isna()) & ~is_grid
    most_mvar = pd.Series(
        reactive_limit_mvar(rating_mw, lacks_reactive.to_numpy(), units.index, source.power_factor),
        units.index,
    )
    limits = limits.fillna({"min_q_mvar": -most_mvar, "max_q_mvar": most_mvar})
    limits.loc[is_grid, LIMITS] = [-np.inf, np.inf, -np.inf, np.inf]
    if not source.keeps_minimum_output:
        limits["min_p_mw"] = limits.min_p_mw.clip(upper=0)
    assume_where(
        limits.min_p_mw > 0,
        units.index,
        "generators with a minimum output never stop",
        f"They give at least {significant(limits.min_p_mw.clip(lower=0).sum())} MW in every hour, which new "
        "plants cannot replace.",
        key="network.keep_minimum_output",
    )
    return limits.assign(is_external_grid=is_grid)
