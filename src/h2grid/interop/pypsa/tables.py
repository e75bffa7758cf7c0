"""PyPSA's tables, as they are filled and then written to a folder."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.safe_csv import to_csv
from h2grid.network.names import distinct
from h2grid.network.network import Network


class Tables:
    """The components of a PyPSA network, by kind, with their series."""

    def __init__(self) -> None:
        self._rows: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
        self._series: defaultdict[tuple[str, str], list[pd.DataFrame]] = defaultdict(list)

    def add(self, kind: str, names: Sequence[Any], **attributes: Any) -> None:
        """Add components. An attribute is one value, one for each, or an array by hour and component."""
        if not len(names):
            return
        first = sum(map(len, self._rows[kind]))
        rows = range(first, first + len(names))
        series = {name: values for name, values in attributes.items() if np.ndim(values) == 2}
        static = {name: np.asarray(values) for name, values in attributes.items() if name not in series}
        self._rows[kind].append(pd.DataFrame({"name": list(names), **static}, rows))
        for name, values in series.items():
            # Adding 0 turns a -0 into 0.
            self._series[kind, name].append(pd.DataFrame(values + 0.0, columns=rows).dropna(axis="columns"))

    def texts(self) -> Iterator[tuple[str, str]]:
        """The name and the text of each file. PyPSA takes an empty cell for the default."""
        names = {}
        carriers = {"AC"}
        for kind, parts in self._rows.items():
            table = pd.concat(parts)
            names[kind] = distinct(table["name"])
            carriers.update(table.get("carrier", pd.Series()).dropna())
            yield f"{kind}.csv", to_csv(table.assign(name=names[kind]))
        yield "carriers.csv", to_csv(pd.DataFrame({"name": sorted(carriers - {""})}))
        for (kind, attribute), parts in self._series.items():
            table = pd.concat(parts, axis="columns").rename(columns=names[kind].__getitem__)
            if table.size:
                yield f"{kind}-{attribute}.csv", to_csv(table.reset_index(names=""))


def own_rows(network: Network, part: str, ids: Sequence[str], **defaults: Any) -> Mapping[str, Any]:
    """By column, the `name` of each element and these other values, as any PyPSA source had them."""
    given = pd.DataFrame({"name": list(ids), **defaults})
    saved = network.pypsa_rows.get(part, pd.DataFrame()).reindex(index=list(ids), columns=given.columns)
    return {name: np.where(saved[name].notna(), saved[name], given[name]).tolist() for name in given}
