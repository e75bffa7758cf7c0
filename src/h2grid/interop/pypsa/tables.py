"""PyPSA's tables, as they are filled and then written to a folder."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from io import StringIO
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.safe_csv import to_csv
from h2grid.network.messages import warn_where
from h2grid.network.names import distinct
from h2grid.network.network import Network

ENDS = ["bus", "bus0", "bus1"]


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
        tables = {kind: pd.concat(parts) for kind, parts in self._rows.items()}
        ends = [table[end] for table in tables.values() for end in table.columns.intersection(ENDS)]
        names = {
            kind: _readable_names(kind, table["name"], ends if kind == "buses" else [])
            for kind, table in tables.items()
        }
        bus_names = dict(zip(tables["buses"]["name"], names["buses"], strict=True))
        carriers = {"AC"}
        for kind, table in tables.items():
            own_ends = {end: table[end].map(bus_names) for end in table.columns.intersection(ENDS)}
            carriers.update(table.get("carrier", pd.Series()).dropna())
            yield f"{kind}.csv", to_csv(table.assign(name=names[kind], **own_ends))
        yield "carriers.csv", to_csv(pd.DataFrame({"name": sorted(carriers - {""})}))
        for (kind, attribute), parts in self._series.items():
            table = pd.concat(parts, axis="columns").rename(columns=names[kind].__getitem__)
            if table.size:
                yield f"{kind}-{attribute}.csv", to_csv(table.reset_index(names=""))


def _readable_names(kind: str, names: pd.Series, mentions: list[pd.Series]) -> list[str]:
    """Distinct names, with the kind in front of each that PyPSA would misread here or in the `mentions`."""
    names = pd.Series(distinct(names))
    is_misread = names.isin(pd.concat(map(_misread, [names, *mentions])))
    kinds = kind.replace("_", " ")
    cause = f"PyPSA would misread the names of some {kinds} in a CSV file"
    word = "bus" if kinds == "buses" else kinds.removesuffix("s")
    warn_where(is_misread, names, cause, f"They have '{word}' in front.")
    return distinct(names.mask(is_misread, f"{word} " + names))


def _misread(names: pd.Series) -> pd.Series:
    """Those that pandas takes for a number or a gap, such as `007` and `NA`, or that need a guard."""
    read = pd.read_csv(StringIO(to_csv(names.to_frame())), low_memory=False).iloc[:, 0]
    return names[read.dropna().astype(str).reindex(read.index).to_numpy() != names.to_numpy()]


def own_rows(network: Network, part: str, ids: Sequence[str], **defaults: Any) -> Mapping[str, Any]:
    """By column, the `name` of each element and these other values, as any PyPSA source had them."""
    given = pd.DataFrame({"name": list(ids), **defaults})
    saved = network.pypsa_rows.get(part, pd.DataFrame()).reindex(index=list(ids), columns=given.columns)
    return {name: np.where(saved[name].notna(), saved[name], given[name]).tolist() for name in given}
