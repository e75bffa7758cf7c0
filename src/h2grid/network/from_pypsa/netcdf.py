"""A netCDF file, as PyPSA's `export_to_netcdf` writes it."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import netCDF4
import pandas as pd
import xarray

from h2grid.common.size_limits import check_cells
from h2grid.errors import InputError
from h2grid.tables.loader import Table

SMALLER = "Save the network with fewer snapshots."


class NetCdf:
    """The tables of a file, under the names that they would have in a folder."""

    def __init__(self, raw: bytes) -> None:
        with _library_contained():
            file = netCDF4.Dataset("network.nc", memory=raw)
            # A few compressed bytes can stand for any number of values.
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
        with _library_contained():
            columns = {
                heading: self._dataset[variable].to_pandas().astype(str).str.strip().to_numpy()
                for heading, variable in variables.items()
                if variable in self._dataset.variables
            }
            cells = pd.DataFrame(columns, dtype=object)
        return Table(name, cells.set_axis(cells.index + 1), decimal_point=True)

    def series(self, name: str, components: Collection[str]) -> pd.DataFrame:
        """The series of these components, by the label of each row."""
        with _library_contained():
            values = self._dataset[self._variables[name]].transpose("snapshots", ...).to_pandas()
            return values.astype(float).rename(index=str, columns=lambda column: str(column).strip())


def _name_in_folder(variable: str) -> str:
    """Such as `buses` for `buses_i`, and `loads-p_set` for `loads_t_p_set`."""
    name = re.sub(r"_pw_(.+)", r"-\1-pw", variable.removesuffix("_i"))
    return name if variable.endswith("_i") else name.replace("_t_", "-", 1)


@contextmanager
def _library_contained() -> Iterator[None]:
    """Report what netCDF4 and xarray raise, which on a damaged file can be of any type."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this netCDF file cannot be read ({type(error).__name__}: {str(error)[:200]}). "
            "Save it again with PyPSA's export_to_netcdf."
        ) from error
