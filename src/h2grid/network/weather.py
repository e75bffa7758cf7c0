"""Which units follow the wind or the sun, by what a file calls their kind."""

import numpy as np
import pandas as pd

KINDS = {"wind": r"(?i)wind|^w[pt]$", "solar": r"(?i)pv|solar|photovolt"}


def weather_of(kinds: pd.Series) -> pd.Series:
    """`wind` or `solar` for each kind that says so, and an empty text for the others."""
    matches = [kinds.astype(str).str.contains(pattern).to_numpy(bool) for pattern in KINDS.values()]
    return pd.Series(np.select(matches, list(KINDS), ""), kinds.index, dtype=object)
