"""Where a network's branches stand in the tables of a net."""

from collections.abc import Mapping

import pandas as pd

Rows = dict[str, tuple[str, int]]
"""By the id of a branch, the table and the index of its element."""
# By table, the column that raises a rating. A transformer's sn_mva would change its impedance too.
RATED_BY = {"line": "max_i_ka", "trafo": "df", "trafo3w": "max_loading_percent", "impedance": "sn_mva"}


def row_of(branch: str) -> tuple[str, int]:
    """The table and the index in an id such as `line 4` or `trafo3w 0 hv`."""
    kind, index, *_ = branch.split()
    return kind, int(index)


def set_cells(table: pd.DataFrame, index: int, values: Mapping[str, str | float]) -> None:
    """Write values into a row. A column that is missing or empty takes their type."""
    for name, value in values.items():
        cells = table.reindex(columns=[name])[name].astype(object if isinstance(value, str) else float)
        table[name] = cells.mask(table.index == index, value)
