"""Any network source as a Network."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

from h2grid.errors import InputError, InputWarning
from h2grid.network.matpower import read_matpower
from h2grid.network.network import Network
from h2grid.network.sources import network_file
from h2grid.text import decode

MAX_FILE_BYTES = 100_000_000


def load_network(source: str | Path, power_scale: float = 1.0) -> Network:
    """Read `pglib:NAME`, `pandapower:NAME`, or a MATPOWER, pandapower JSON or pandapower Excel file.

    `power_scale` multiplies every power: 0.001 reads MW as kW. What is not honoured as written raises
    InputError or gives an InputWarning.
    """
    if not 0 < power_scale < math.inf:
        raise InputError(f"power_scale is {power_scale}. Give a positive number, such as 1.")
    path = network_file(str(source))
    # Held back, so that a refusal is the only message and the libraries' own warnings stay out.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        try:
            assert path
            network = read_matpower(decode(path.read_bytes(), "the file"), path.stem)
        except InputError as error:
            raise InputError(f"{source}: {error}") from error
    for warning in caught:
        warnings.warn(f"{source}: {warning.message}", InputWarning, stacklevel=2)
    return replace(network, base_mva=network.base_mva * power_scale)
