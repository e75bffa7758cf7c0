"""Any network source as a Network."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import is_zip
from h2grid.errors import InputError, InputWarning
from h2grid.network.matpower import read_matpower
from h2grid.network.network import Network
from h2grid.network.sources import PANDAPOWER, network_file

# The largest PGLib case, of 78,484 buses, takes 27 MB.
MAX_FILE_MB = 100
UNREAD_SUFFIXES = (".mat", ".p", ".pkl", ".xls", ".db", ".raw")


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
            network = _read_file(path) if path else _read_built_in(str(source))
        except InputError as error:
            raise InputError(f"{source}: {error}") from error
    for warning in caught:
        warn(f"{source}: {warning.message}")
    return replace(network, base_mva=network.base_mva * power_scale)


def _read_built_in(source: str) -> Network:
    from h2grid.network.from_pandapower.read import read_built_in

    return read_built_in(source.removeprefix(PANDAPOWER).strip())


def _read_file(path: Path) -> Network:
    """pandapower takes seconds to import, so only its own files do that."""
    raw = _read_bytes(path)
    if is_zip(raw):
        from h2grid.network.from_pandapower.read import read_excel

        return read_excel(raw, path.stem)
    text = decode(raw, "its content")
    if not text.strip():
        raise InputError("the file is empty. Save the network again.")
    if text.lstrip().startswith("{") or path.suffix.lower() == ".json":
        from h2grid.network.from_pandapower.read import read_json

        return read_json(text, path.stem)
    return read_matpower(text, path.stem)


def _read_bytes(path: Path) -> bytes:
    if path.suffix.lower() in UNREAD_SUFFIXES:
        raise InputError(
            f"{path.suffix} files are not read. Save the network as a MATPOWER .m file, "
            "or with pandapower's to_json or to_excel."
        )
    try:
        if path.stat().st_size > MAX_FILE_MB * 10**6:
            raise InputError(
                f"larger than the limit of {MAX_FILE_MB} MB. Save it without results or geodata."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}). Check its permissions.") from error
