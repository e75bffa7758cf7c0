"""The components that stand in a saved network, with PyPSA's defaults and their optimised sizes."""

from collections.abc import Collection
from functools import cache
from typing import Protocol

import numpy as np
import pandas as pd

from h2grid.common.files import PROJECT_DIR
from h2grid.common.input_warnings import warn
from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.network.from_pypsa import snapshots
from h2grid.network.from_pypsa.attributes import READ, SIZE, UNMODELLED, Attributes
from h2grid.network.from_pypsa.folder import Folder, numbers
from h2grid.network.messages import assume_where, leave_out, refuse_where, warn_where
from h2grid.tables.loader import Table

TYPES_DIR = PROJECT_DIR / "resources" / "pypsa"
TRUTH = {
    "true": True,
    "1": True,
    "1.0": True,
    "yes": True,
    "false": False,
    "0": False,
    "0.0": False,
    "no": False,
}
ENDS = ("bus", "bus0", "bus1")
# The series that are followed hour by hour. Any other gives one value.
HOURLY = {f"{kind}-{name}" for kind in ("loads", "generators") for name in ("p_set", "q_set")}
HOURLY |= {"generators-p_max_pu"}
# Solvers leave about this share of the largest size where they build nothing.
TRACE = 1e-7


class Saved(Protocol):
    """A folder or a netCDF file."""

    names: set[str]
    """Those of its tables, such as `buses` and `loads-p_set`."""

    def table(self, name: str, headings: Collection[str]) -> Table: ...
    def series(self, name: str, components: Collection[str]) -> pd.DataFrame: ...


class Components:
    """The tables of a network, each by the names of its components.

    A kind that has a size, such as `p_nom`, has the one that counts in the column `size`.
    """

    def __init__(self, saved: Saved) -> None:
        self._saved = saved
        self.snapshots = snapshots.ONE_SNAPSHOT
        if "snapshots" in saved.names:
            self.snapshots = snapshots.snapshots_of(saved.table("snapshots", snapshots.HEADINGS))
        self._all = {kind: _typed(saved, kind) for kind in READ}
        self._check_buses()
        self.is_optimised = any(self._all[kind][f"{size}_opt"].any() for kind, size in SIZE.items())
        self._tables = self._sized({kind: self._standing(kind) for kind in READ})
        if piecewise := listing(sorted(name for name in saved.names if name.endswith("marginal_cost-pw"))):
            warn(f"piecewise costs are not read ({piecewise}). Give those components a marginal_cost.")

    def __getitem__(self, kind: str) -> pd.DataFrame:
        return self._tables[kind]

    def series(self, kind: str, attribute: str, names: pd.Index) -> pd.DataFrame:
        """By snapshot, the values of those of these components that have a series of this attribute."""
        name = f"{kind}-{attribute}"
        if name not in self._saved.names or names.empty:
            return pd.DataFrame(index=range(len(self.snapshots.rows)))
        known = self._all[kind].index
        values = self.snapshots.of(self._saved.series(name, known), name)
        cause = f"some columns of {name} name none of the {kind.replace('_', ' ')}"
        refuse_where(~values.columns.isin(known), values, cause, "Correct or remove them.")
        refuse_where(values.columns.duplicated(), values, f"two columns of {name} have one name", "Keep one.")
        values = values.loc[:, values.columns.isin(names)]
        is_empty = values.isna().all()
        warn_where(
            is_empty, values, f"some columns of {name} are empty", f"The value in {kind} holds for them."
        )
        values = values.loc[:, ~is_empty]
        has_gap = ~np.isfinite(values).all()
        refuse_where(
            has_gap, values, f"{name} has missing or infinite values", "Give every snapshot its value."
        )
        return values

    def in_one_value(self, kind: str, names: pd.Index) -> pd.DataFrame:
        """These rows of a table, with one value for each series that is not followed hour by hour."""
        table = self[kind].loc[names].copy()
        words = kind.replace("_", " ")
        for attribute, default in (READ[kind] | UNMODELLED.get(kind, {})).items():
            if f"{kind}-{attribute}" in HOURLY or not isinstance(default, float):
                continue
            values = self.series(kind, attribute, names)
            is_limit = attribute in ("s_max_pu", "p_min_pu")
            table.loc[values.columns, attribute] = values.min() if is_limit else self.snapshots.mean(values)
            if attribute in READ[kind] and attribute != "inflow":
                effect = f"Its {'lowest value' if is_limit else 'mean'} holds in every hour."
                assume_where(values.nunique() > 1, values, f"the {attribute} of some {words} varies", effect)
        for attribute, default in UNMODELLED.get(kind, {}).items():
            cause = f"the {attribute} of {words} is not modelled"
            assume_where(table[attribute] != default, names, cause, "It is ignored.")
        return table

    def types(self, kind: str, names: pd.Series) -> pd.DataFrame:
        """The type of each component that names one: the network's own, or else PyPSA's standard one."""
        types = pd.concat([self[kind], _standard_types(kind)])
        types = types[~types.index.duplicated()]
        named = names[names != ""]
        cure = f"Add it to the network's {kind}, or give r and x in its place."
        refuse_where(~named.isin(types.index), named, "a type is unknown", cure)
        return types.loc[named].set_axis(named.index)

    def _check_buses(self) -> None:
        for kind, table in self._all.items():
            for column in table.filter(regex=r"^bus\d*$"):
                is_optional = column not in ENDS
                is_known = table[column].isin(self._all["buses"].index) | (
                    is_optional & (table[column] == "")
                )
                places = (f"{name} at {bus!r}" for name, bus in table[column].items())
                refuse_where(
                    ~is_known, places, f"the {column} of some {kind} is none of the buses", "Correct it."
                )

    def _standing(self, kind: str) -> pd.DataFrame:
        """The active components, and of those the ones that stand in the investment period."""
        table = self._all[kind]
        words = kind.replace("_", " ")
        if "active" in table:
            leave_out(table.index[~table.active], words, "their attribute `active` is false")
            table = table[table.active]
        period = self.snapshots.period
        if period is None or "lifetime" not in table:
            return table
        stands = (table.build_year <= period) & (period < table.build_year + table.lifetime)
        leave_out(table.index[~stands], words, f"they do not stand in {period:g}")
        return table[stands]

    def _sized(self, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Give the extendable components their optimised sizes, or else those that they start from."""
        is_optimised = self.is_optimised
        extendable = []
        for kind, size in SIZE.items():
            table = tables[kind]
            is_extendable = table[f"{size}_extendable"]
            chosen = table[f"{size}_opt"] if is_optimised else table[[size, f"{size}_min"]].max(axis=1)
            chosen = chosen.mask(chosen.abs() < TRACE * chosen[is_extendable].max(), 0)
            sizes = chosen.where(is_extendable, table[size])
            refuse_where(sizes < 0, table.index, f"the {size} of some {kind} is negative", "Correct it.")
            is_unbuilt = is_extendable & (sizes == 0)
            if not is_optimised and kind in ("lines", "transformers"):
                is_unbuilt[:] = False
            leave_out(
                table.index[is_unbuilt], kind.replace("_", " "), "they are extendable, and none is built"
            )
            tables[kind] = table.assign(size=sizes)[~is_unbuilt]
            extendable += table.index[is_extendable & ~is_unbuilt].tolist()
        effect = "They keep their present sizes, since the network is not optimised."
        if self.is_optimised:
            effect = "They have their optimised sizes, such as p_nom_opt."
        assume_where(extendable, extendable, "some components are extendable", effect)
        return tables


@cache
def _standard_types(kind: str) -> pd.DataFrame:
    return _typed(Folder({f"{kind}.csv": (TYPES_DIR / f"{kind}.csv").read_bytes()}), kind)


def _typed(saved: Saved, kind: str) -> pd.DataFrame:
    """A table with every attribute that is read, and the default wherever the file has no value."""
    attributes: Attributes = READ[kind] | UNMODELLED.get(kind, {})
    table = Table(kind, pd.DataFrame({"name": []}, dtype=object), decimal_point=True)
    if kind in saved.names:
        table = saved.table(kind, attributes)
        if lacking := listing(name for name in ENDS if name in attributes and name not in table.cells):
            raise InputError(f"{table.name} has no column {lacking}. Add it, or save the network again.")
    names = table.cells["name"]
    if (is_faulty := (names == "") | names.duplicated()).any():
        raise table.error(is_faulty.idxmax(), "the name is missing or repeated. Give each row its own.")
    columns = {name: _column(table, name, default) for name, default in attributes.items()}
    return pd.DataFrame(columns, names.index).set_axis(pd.Index(names, dtype=object))


def _column(table: Table, name: str, default: str | bool | float) -> pd.Series:
    if name not in table.cells:
        return pd.Series(
            default, table.cells.index, dtype=object if isinstance(default, str) else type(default)
        )
    cells = table.cells[name]
    if isinstance(default, str):
        return cells.mask(cells == "", default)
    if isinstance(default, float):
        return numbers(table, name).fillna(default)
    truth = cells.map(lambda cell: (TRUTH | {"": default}).get(cell.lower()))
    if truth.isna().any():
        line = truth.isna().idxmax()
        raise table.error(line, f"{cells[line][:40]!r} in {name!r} is neither True nor False. Correct it.")
    return truth.astype(bool)
