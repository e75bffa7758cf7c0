"""The AC buses of a PyPSA network, and which components stand at them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.common.arrays import Ints
from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.network.from_pypsa.components import Components
from h2grid.network.messages import leave_out, refuse_where
from h2grid.network.names import bus_ids

ELECTRICITY = r"(?i)ac|el|elec|electricity|power"


@dataclass(frozen=True, eq=False)
class Grid:
    """The components, and the table of the AC buses among them with each one's `id`."""

    components: Components
    buses: pd.DataFrame

    @staticmethod
    def of(components: Components) -> "Grid":
        """A bus is an AC bus if its carrier says so, or if it has a branch and is no DC bus."""
        buses = components["buses"]
        ends = [components[kind][end] for kind in ("lines", "transformers") for end in ("bus0", "bus1")]
        has_branch = buses.index.isin(pd.concat(ends))
        is_ac = buses.carrier.str.fullmatch(ELECTRICITY) | (has_branch & (buses.carrier.str.upper() != "DC"))
        if not is_ac.any():
            raise InputError("the network has no bus with the carrier AC. Give the electric buses that one.")
        others = buses[~is_ac]
        leave_out(others.index, f"buses of the carriers {listing(others.carrier)}", "only AC is modelled")
        buses = buses[is_ac]
        is_faulty = ~buses.v_nom.between(0, np.inf, inclusive="neither")
        refuse_where(is_faulty, buses.index, "v_nom is not a positive number", "Give it in kV.")
        return Grid(components, buses.assign(id=bus_ids(buses.index)))

    def position(self, names: pd.Series) -> Ints:
        """The position of each of these buses. That of another carrier's is -1."""
        return self.buses.index.get_indexer(names).astype(np.int64)

    def table(self, kind: str) -> pd.DataFrame:
        """The components of this kind that stand at AC buses alone. The others are named."""
        table = self.components[kind]
        is_on_grid = table.filter(regex=r"^bus[01]?$").isin(set(self.buses.index)).all(axis="columns")
        leave_out(table.index[~is_on_grid], kind.replace("_", " "), "they are at buses of other carriers")
        return self.components.in_one_value(kind, table.index[is_on_grid])
