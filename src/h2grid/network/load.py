"""Any network source as a Network."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import is_workbook, is_zip, read_bytes, unzip
from h2grid.common.words import listing
from h2grid.errors import InputError, InputWarning
from h2grid.network.matpower import read_matpower
from h2grid.network.network import Network
from h2grid.network.sources import PANDAPOWER, SIMBENCH, network_file

UNREAD_SUFFIXES = (".mat", ".p", ".pkl", ".xls", ".db", ".raw", ".xml")


def load_network(source: str | Path | Mapping[str, Any], power_scale: float = 1.0) -> Network:
    """Read a network, to pass to `plan` or `evaluate`.

    Whatever cannot be modelled as it is written raises an `H2gridError`, or gives a warning that names it.
    [Networks](networks.md) says how each element is read.

    Args:
        source: `"pglib:NAME"`, `"pandapower:NAME"`, `"simbench:CODE"`, the path of a MATPOWER or pandapower
            file, or a pandapower net in memory, which is left unchanged.
        power_scale: A factor on every power in the network. For example, 0.001 reads MW as kW.
    """
    if not 0 < power_scale < math.inf:
        raise InputError(f"power_scale is {power_scale}. Give a positive number, such as 1.")
    read: Callable[[], Network]
    if isinstance(source, Mapping):
        label = str(source.get("name") or "the pandapower net")
        read = partial(_read_net, source, label)
    else:
        label, read = str(source), _reader(str(source))
    # Held back, so that a refusal is the only message and the libraries' own warnings stay out.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        try:
            network = read()
        except InputError as error:
            raise InputError(f"{label}: {error}") from error
    for warning in caught:
        warn(f"{label}: {warning.message}")
    return _scaled(network, power_scale)


def _scaled(network: Network, power_scale: float) -> Network:
    whole = network.whole and _scaled(network.whole, power_scale)
    return replace(network, base_mva=network.base_mva * power_scale, power_scale=power_scale, whole=whole)


def _reader(source: str) -> Callable[[], Network]:
    if not (path := network_file(source)):
        return partial(_read_built_in, source)
    if path.suffix.lower() in UNREAD_SUFFIXES:
        raise InputError(
            f"{source}: {path.suffix} files are not read. Save the network as a MATPOWER .m file, "
            "or with pandapower's to_json or to_excel."
        )
    return partial(_read_file, read_bytes(path, "Save it without results or geodata."), path)


def _read_net(net: Mapping[str, Any], name: str) -> Network:
    from h2grid.network.from_pandapower.read import read_net

    return read_net(net, name)


def _read_built_in(source: str) -> Network:
    from h2grid.network.from_pandapower.read import read_built_in, read_simbench

    if source.startswith(SIMBENCH):
        return read_simbench(source.removeprefix(SIMBENCH).strip())
    return read_built_in(source.removeprefix(PANDAPOWER).strip())


def _read_file(raw: bytes, path: Path) -> Network:
    if is_zip(raw) and not is_workbook(raw):
        _refuse_archive(raw)
    content = raw if is_zip(raw) else decode(raw, "its content")
    if not content.strip():
        raise InputError("the file is empty. Save the network again.")
    if isinstance(content, str) and not content.lstrip().startswith("{") and path.suffix.lower() != ".json":
        return read_matpower(content, path.stem)
    # pandapower takes seconds to import, so only its own files do that.
    from h2grid.network.from_pandapower.read import read_saved

    return read_saved(content, path.stem)


def _refuse_archive(raw: bytes) -> NoReturn:
    """Say what a zip that is no workbook holds, and how to get a network from it."""
    members = list(unzip(raw, "the archive"))
    held = listing(members) or "nothing"
    cause = f"this zip is no Excel workbook, since it lacks xl/workbook.xml. It holds {held}"
    if not any(member.lower().endswith((".xml", ".zip")) for member in members):
        raise InputError(f"{cause}. Unzip it, and give the network's own file.")
    raise InputError(
        f"{cause}. h2grid does not read CGMES. Convert such a grid, with its EQ, SSH, TP and SV files, by "
        "pandapower's from_cim, and save it with to_json."
    )
