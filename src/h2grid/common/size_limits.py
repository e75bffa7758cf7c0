"""How large an input may be, and the functions that open files, archives and XML within those limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.parsers import expat

from h2grid.errors import InputError

# A decade of quarter-hours is 350,000 values: 25 MB as CSV and 50 MB as XML. PGLib's largest is 27 MB.
MAX_FILE_MB = 250
MAX_UNZIPPED_MB = 250
MAX_ZIP_MEMBERS = 10_000
MAX_XML_DEPTH = 64
MAX_COLUMNS = 100_000  # ten series for each bus of the largest network
MAX_UNNAMED_COLUMNS = 1000  # or with a repeated heading, as in a table whose times run along a row
# A few bytes can stand for many values: one far cell of a sheet, or one point held for centuries.
MAX_CELLS = 40_000_000
MAX_TABLE_MB = 700  # of a scenario table, which takes up to 17 bytes for each of so many cells
MAX_XML_VALUES = 5_000_000
MAX_RAW_STEPS = 1_000_000  # of taps and switched shunts, for each of which pypowsybl takes 1 kB
MAX_NETCDF_LABELS = 1_000_000  # of all its dimensions together
_CELLS_PER_EMPTY_ROW = 32  # so that the limit on cells also stops at a row beyond Excel's last


def read_bytes(path: Path, cure: str = "Split it into several files.", limit_mb: int | None = None) -> bytes:
    """A file's content. `cure` says what to do with one that is too large."""
    limit_mb = limit_mb or MAX_FILE_MB
    try:
        with path.open("rb") as file:
            raw = file.read(limit_mb * 10**6 + 1)  # a pipe states no size
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be opened ({cause}). Check the path and its permissions.") from None
    if len(raw) > limit_mb * 10**6:
        raise InputError(f"{path}: larger than the limit of {limit_mb} MB. {cure}")
    return raw


def check_cells(
    count: int,
    name: str,
    cure: str = "Delete the columns that you do not need, or split it into several files.",
) -> None:
    """Refuse a table with too many cells."""
    if count > MAX_CELLS:
        raise InputError(f"{name}: the table exceeds the limit of {MAX_CELLS:,} cells. {cure}")


def is_zip(raw: bytes) -> bool:
    """Whether these bytes are a zip archive, as a workbook also is."""
    return raw.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unzip(raw: bytes, name: str) -> dict[str, bytes]:
    """The files of an archive, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            size_bytes = sum(member.file_size for member in members)
            if size_bytes > MAX_UNZIPPED_MB * 10**6 or len(members) > MAX_ZIP_MEMBERS:
                raise InputError(
                    f"{name}: unzips to more than the limit of {MAX_UNZIPPED_MB} MB or {MAX_ZIP_MEMBERS:,} "
                    "files. Unzip it and give only the files that you need."
                )
            # Asking for the declared size, not for everything, stops a member that understates its size.
            return {member.filename: archive.open(member).read(member.file_size) for member in members}
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError) as e:
        raise InputError(f"{name}: cannot be unzipped ({e}). Download or save it again.") from None


def is_workbook(raw: bytes) -> bool:
    """Whether these bytes are an XLSX file."""
    return is_zip(raw) and b"xl/workbook.xml" in raw


def workbook_rows(raw: bytes, name: str, columns: int | None = None) -> dict[str, Iterator[tuple[Any, ...]]]:
    """The rows of each sheet of an XLSX file, by title, read on demand and with `columns` cells if given."""
    import openpyxl  # slow to import, and most runs read no workbook

    def rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
        sheet.reset_dimensions()  # ENTSO-E's portal declares a size of one cell
        cell_count, place = 0, f"{name}, sheet {sheet.title!r}"
        for row in sheet.iter_rows(max_col=columns, values_only=True):
            cell_count += len(row) or _CELLS_PER_EMPTY_ROW
            check_cells(cell_count, place)
            yield row

    for member, content in unzip(raw, name).items():
        if member.endswith((".xml", ".rels")):
            check_xml(content, f"{name}, {member}")
    workbook = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    return {sheet.title: rows(sheet) for sheet in workbook.worksheets}


def check_xml(document: str | bytes, name: str) -> None:
    """Refuse XML that is malformed, nested too deeply, or able to declare entities."""
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_XML_DEPTH:
            raise InputError(
                f"{name}: XML nested deeper than the limit of {MAX_XML_DEPTH} levels. "
                "Use the file as its provider wrote it."
            )

    def leave(*_: object) -> None:
        nonlocal depth
        depth -= 1

    def refuse_doctype(*_: object) -> None:
        raise InputError(f"{name}: XML with a DOCTYPE or entities is not read. Remove the DOCTYPE.")

    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(document, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{name}: broken or truncated XML ({error}). Download it again.") from None
