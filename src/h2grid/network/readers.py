"""The formats that are read, and the choice between them by what a source holds.

Each reader is imported only when it is chosen, since some take seconds to import and others need an extra.
"""

import re
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import PurePosixPath
from typing import NamedTuple

from h2grid.common.encoding import decode
from h2grid.common.size_limits import is_workbook
from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.network.network import Network
from h2grid.network.sources import Source, is_netcdf

# So much of a file's start tells its format.
HEAD_BYTES = 20_000


class Reader(NamedTuple):
    """A format, with the test of whether a source has it."""

    title: str
    claims: Callable[[Source], bool]
    read: Callable[[Source], Network]
    needs: tuple[str, ...] = ()
    """The modules that a plain install lacks."""
    extra: str = ""
    """The extra of h2grid that brings them."""


def read_source(source: Source) -> Network:
    """The network that the first reader to claim this source finds in it."""
    if len(source.files) == 1 and not source.only.strip():
        raise InputError("the file is empty. Save the network again.")
    reader = next((each for each in READERS if each.claims(source)), None)
    if reader is None:
        held = "" if len(source.files) == 1 else f" It holds {listing(source.files) or 'nothing'}."
        titles = ", ".join(each.title for each in READERS)
        raise InputError(f"this is in none of the formats that h2grid reads, which are: {titles}.{held}")
    if missing := [module for module in reader.needs if not find_spec(module)]:
        raise InputError(
            f"{reader.title} needs {' and '.join(missing)}, from the extra '{reader.extra}'. "
            f'Install it with: pip install "h2grid[{reader.extra}]"'
        )
    return reader.read(source)


def _head(raw: bytes) -> str:
    """The letters of ASCII at a file's start, in whichever encoding it is."""
    return raw[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", errors="ignore")


def _is_json(source: Source) -> bool:
    return _head(source.only).lstrip().startswith("{")


def _read_json(source: Source) -> Network:
    from h2grid.network.from_pandapower.read import read_saved

    return read_saved(decode(source.only, "its content"), source.name)


def _read_excel(source: Source) -> Network:
    from h2grid.network.from_pandapower.read import read_saved

    return read_saved(source.only, source.name)


def _is_matpower(source: Source) -> bool:
    """Comments of any length may come before the first statement."""
    statement = rb"(?:^|[\r\n])[ \t]*+(function\b|\w++\.(version|baseMVA|bus|gen|branch)[ \t]*+=)"
    return bool(re.search(statement, source.only.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def _read_matpower(source: Source) -> Network:
    from h2grid.network.matpower import read_matpower

    return read_matpower(decode(source.only, "its content"), source.name)


def _is_pypsa_folder(source: Source) -> bool:
    return any(PurePosixPath(name).name.lower() == "buses.csv" for name in source.files)


def _read_pypsa_folder(source: Source) -> Network:
    from h2grid.network.from_pypsa.folder import Folder
    from h2grid.network.from_pypsa.read import read_pypsa

    return read_pypsa(Folder(source.files), source)


def _read_pypsa_netcdf(source: Source) -> Network:
    from h2grid.network.from_pypsa.netcdf import NetCdf
    from h2grid.network.from_pypsa.read import read_pypsa

    return read_pypsa(NetCdf(source.only), source)


def _rdf_files(source: Source) -> dict[str, bytes]:
    return {name: raw for name, raw in source.files.items() if re.search(r"<\w+:RDF\b", _head(raw))}


def _read_cgmes(source: Source) -> Network:
    from h2grid.network.from_pandapower.cgmes import read_cgmes

    return read_cgmes(source._replace(files=_rdf_files(source)))


def _is_ucte(source: Source) -> bool:
    return bool(re.match(r"\s*##[CN]", _head(source.only))) and b"##N" in source.only.replace(b"\0", b"")


def _read_ucte(source: Source) -> Network:
    from h2grid.network.from_pandapower.ucte import read_ucte

    return read_ucte(source)


def _is_raw(source: Source) -> bool:
    """Its first record has a change code, a base power and a version."""
    return bool(re.match(r"(@!.*\n)*+ *+[01][ ,]++\d++\.?\d*+[ ,]++[23]\d\b", _head(source.only)))


def _read_raw(source: Source) -> Network:
    from h2grid.network.from_psse.read import read_raw

    return read_raw(source)


READERS = (
    Reader("PyPSA CSV folder", _is_pypsa_folder, _read_pypsa_folder),
    Reader(
        "PyPSA netCDF",
        lambda source: is_netcdf(source.only),
        _read_pypsa_netcdf,
        ("xarray", "netCDF4"),
        "pypsa",
    ),
    Reader("pandapower JSON", _is_json, _read_json),
    Reader("pandapower Excel", lambda source: is_workbook(source.only), _read_excel),
    Reader("CGMES", lambda source: bool(_rdf_files(source)), _read_cgmes, ("lxml",), "cgmes"),
    Reader("UCTE", _is_ucte, _read_ucte),
    Reader("PSS/E RAW", _is_raw, _read_raw, ("pypowsybl",), "psse"),
    Reader("MATPOWER .m", _is_matpower, _read_matpower),
)
