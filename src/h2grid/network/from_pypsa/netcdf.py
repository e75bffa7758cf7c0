"""A netCDF file, as PyPSA's `export_to_netcdf` writes it."""

import re
from collections.abc import Collection

import netCDF4
import pandas as pd
import xarray

from h2grid.common.size_limits import MAX_NETCDF_LABELS, check_cells
from h2grid.errors import InputError
from h2grid.network.messages import contained
from h2grid.tables.loader import Table

SAVE_AGAIN = "Save it again with PyPSA's export_to_netcdf."
SMALLER = "Save the network with fewer snapshots."


class NetCdf:
    """The tables of a file, under the names that they would have in a folder."""

    def __init__(self, raw: bytes) -> None:
        with contained("netCDF file", SAVE_AGAIN):
            file = netCDF4.Dataset("network.nc", memory=raw)
            # A few compressed bytes can stand for any number of values.
            if sum(map(len, file.dimensions.values())) > MAX_NETCDF_LABELS:
                raise InputError(
                    f"its snapshots, components and series pass the limit of {MAX_NETCDF_LABELS:,}. {SMALLER}"
                )
            for name, variable in file.variables.items():
                check_cells(variable.size, name, SMALLER)
            self._dataset = xarray.open_dataset(xarray.backends.NetCDF4DataStore(file))
        variables = set(map(str, self._dataset.variables))
        if "buses_i" not in variables:
            raise InputError("this netCDF file is no PyPSA network, since it has no buses.")
        if "scenario" in variables:
            raise InputError("this PyPSA network is stochastic. Save one scenario, from its get_scenario.")
        self._variables = {_name_in_folder(name): name for name in variables}
        self.names = set(self._variables)

    def table(self, name: str, headings: Collection[str]) -> Table:
        """A table of components, as text, with those of these columns that it has."""
        index = self._variables[name]
        variables = {heading: f"{name}_{heading}" for heading in headings} | {"name": index}
        with contained("netCDF file", SAVE_AGAIN):
            columns = {
                heading: self._dataset[variable].to_pandas().astype(str).str.strip().to_numpy()
                for heading, variable in variables.items()
                if variable in self._dataset.variables
            }
            cells = pd.DataFrame(columns, dtype=object)
        return Table(name, cells.set_axis(cells.index + 1), decimal_point=True)

    def series(self, name: str, components: Collection[str]) -> pd.DataFrame:
        """The series of these components, by the label of each row."""
        with contained("netCDF file", SAVE_AGAIN):
            values = self._dataset[self._variables[name]].transpose("snapshots", ...).to_pandas()
            return values.astype(float).rename(index=str, columns=lambda column: str(column).strip())


def _name_in_folder(variable: str) -> str:
    """Such as `buses` for `buses_i`, and `loads-p_set` for `loads_t_p_set`."""
    name = re.sub(r"_pw_(.+)", r"-\1-pw", variable.removesuffix("_i"))
    return name if variable.endswith("_i") else name.replace("_t_", "-", 1)
