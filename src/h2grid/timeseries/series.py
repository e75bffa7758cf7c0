"""Hourly UTC series of load, price, wind and sun from any supported file, recognised by its content."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import is_workbook, is_zip, read_bytes, unzip
from h2grid.errors import InputError
from h2grid.timeseries.areas import choose_area
from h2grid.timeseries.checks import usable, warn_if_suspicious
from h2grid.timeseries.formats.energy_charts import read_json
from h2grid.timeseries.formats.entsoe import read_xml
from h2grid.timeseries.formats.knmi import knmi_table, read_knmi
from h2grid.timeseries.formats.tabular import read_sheet
from h2grid.timeseries.hourly import hourly_means, with_lengths
from h2grid.timeseries.readings import Kind, NoSeriesError
from h2grid.timeseries.tables.loader import Table, load_sheets

_HIDDEN_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.[^./])")
_WEB_PAGE = re.compile(r"(?i)<!doctype html|<html")


def read_series(kind: Kind, paths: Sequence[Path], select: str | None = None) -> pd.Series:
    """Hourly means in MW, EUR/MWh, m/s or W/m2, indexed by the UTC start of each hour that has a value.

    Files may overlap where they agree. `select` is a zone or a station: it picks from a file with several,
    and a file that names only others is refused.
    """
    if not paths:
        raise InputError(f"No {kind} file is given. Name at least one.")
    files = [_chosen_readings(kind, read_bytes(path), str(path), select) for path in paths]
    name = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    readings = pd.concat(files, ignore_index=True)
    return _series(kind, choose_area(kind, readings, None, name) if select is None else readings, name)


def parse_series(kind: Kind, raw: bytes, name: str, select: str | None = None) -> pd.Series:
    """The hourly series in one file's content, as `read_series` gives it. Messages call the file `name`."""
    return _series(kind, _chosen_readings(kind, raw, name, select), name)


def format_series(series: pd.Series) -> str:
    """The plain table `time_utc,value`, which `read_series` reads back."""
    times = series.index.strftime("%Y-%m-%dT%H:%MZ")
    rows = (f"{time},{round(value, 6) + 0.0}\n" for time, value in zip(times, series, strict=True))
    return "time_utc,value\n" + "".join(rows)


def _series(kind: Kind, readings: pd.DataFrame, name: str) -> pd.Series:
    series = hourly_means(kind, readings)
    warn_if_suspicious(kind, series, name)
    return series


def _chosen_readings(kind: Kind, raw: bytes, name: str, select: str | None) -> pd.DataFrame:
    read = _read_archive if is_zip(raw) and not is_workbook(raw) else _read_file
    readings = choose_area(kind, read(kind, raw, name), select, name)
    return usable(kind, with_lengths(readings, name), name)


def _read_archive(kind: Kind, raw: bytes, name: str) -> pd.DataFrame:
    members = {path: content for path, content in unzip(raw, name).items() if not _HIDDEN_MEMBER.search(path)}
    if not members:
        raise InputError(f"{name}: the archive is empty. Download it again.")
    if "mimetype" in members or any(map(is_zip, members.values())):
        raise InputError(
            f"{name}: is an ODS file, or holds archives or workbooks. Give CSV, XLSX or XML files."
        )
    return _gather(partial(_read_file, kind, content, f"{name}: {path}") for path, content in members.items())


def _read_file(kind: Kind, raw: bytes, name: str) -> pd.DataFrame:
    if not is_zip(raw):
        text = decode(raw, name).lstrip()
        if _WEB_PAGE.search(text[:500]):
            raise InputError(f"{name}: is a web page, not data. The download probably failed: try it again.")
        if text.startswith("<"):
            return read_xml(kind, text, name)
        if re.match(r'\{|\[\s*[\[{\]"\d]', text):
            return read_json(kind, text, name)
    return _gather(partial(_read_sheet, kind, sheet) for sheet in load_sheets(raw, name))


def _read_sheet(kind: Kind, sheet: Table) -> pd.DataFrame:
    table = knmi_table(sheet)
    return read_knmi(kind, table) if table else read_sheet(kind, sheet)


def _gather(parts: Iterable[Callable[[], pd.DataFrame]]) -> pd.DataFrame:
    """Join the sheets or members that hold the series. Notes and other data may lie between them."""
    found, passed_over = [], []
    for read in parts:
        try:
            found.append(read())
        except NoSeriesError as error:
            passed_over.append(error)
    if not found:
        raise NoSeriesError(" ".join(map(str, passed_over[:3])))
    for reason in passed_over:
        warn(f"Left out: {reason}")
    return pd.concat(found, ignore_index=True)
