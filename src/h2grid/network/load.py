"""Any network source as a Network."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import is_zip, read_bytes
from h2grid.errors import InputError, InputWarning
from h2grid.network.matpower import read_matpower
from h2grid.network.network import Network
from h2grid.network.sources import PANDAPOWER, network_file

UNREAD_SUFFIXES = (".mat", ".p", ".pkl", ".xls", ".db", ".raw")


def load_network(source: str | Path, power_scale: float = 1.0) -> Network:
    """Read `pglib:NAME`, `pandapower:NAME`, or a MATPOWER, pandapower JSON or pandapower Excel file.

    `power_scale` multiplies every power: 0.001 reads MW as kW. What is not honoured as written raises
    InputError or gives an InputWarning.
    """
    if not 0 < power_scale < math.inf:
        raise InputError(f"power_scale is {power_scale}. Give a positive number, such as 1.")
    path = network_file(str(source))
    if path and path.suffix.lower() in UNREAD_SUFFIXES:
        raise InputError(
            f"{source}: {path.suffix} files are not read. Save the network as a MATPOWER .m file, "
            "or with pandapower's to_json or to_excel."
        )
    raw = read_bytes(path, "Save it without results or geodata.") if path else b""
    # Held back, so that a refusal is the only message and the libraries' own warnings stay out.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        try:
            network = _read_file(raw, path) if path else _read_built_in(str(source))
        except InputError as error:
            raise InputError(f"{source}: {error}") from error
    for warning in caught:
        warn(f"{source}: {warning.message}")
    return replace(network, base_mva=network.base_mva * power_scale)


def _read_built_in(source: str) -> Network:
    from h2grid.network.from_pandapower.read import read_built_in

    return read_built_in(source.removeprefix(PANDAPOWER).strip())


def _read_file(raw: bytes, path: Path) -> Network:
    content = raw if is_zip(raw) else decode(raw, "its content")
    if not content.strip():
        raise InputError("the file is empty. Save the network again.")
    if isinstance(content, str) and not content.lstrip().startswith("{") and path.suffix.lower() != ".json":
        return read_matpower(content, path.stem)
    # pandapower takes seconds to import, so only its own files do that.
    from h2grid.network.from_pandapower.read import read_saved

    return read_saved(content, path.stem)
