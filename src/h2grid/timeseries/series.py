"""Hourly UTC series from any supported file, recognised by its content."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import is_workbook, is_zip, read_bytes, unzip
from h2grid.errors import InputError
from h2grid.timeseries.areas import choose_area, is_zone
from h2grid.timeseries.checks import plausible, usable
from h2grid.timeseries.formats.dwd import HISTORY, with_history
from h2grid.timeseries.formats.entsoe import read_xml
from h2grid.timeseries.formats.knmi import knmi_table, read_knmi
from h2grid.timeseries.formats.replies import json_table, parse_json, read_energy_charts
from h2grid.timeseries.formats.tabular import read_sheet
from h2grid.timeseries.hourly import hourly_means, with_lengths
from h2grid.timeseries.readings import Kind, NoSeriesError, Request, UnsettledError
from h2grid.timeseries.tables.loader import Table, load_sheets

_HIDDEN_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.[^./])")
_WEB_PAGE = re.compile(r"(?i)<!doctype html|<html")


def read_hours(request: Request, paths: Sequence[Path]) -> pd.DataFrame:
    """By the UTC start of each hour that has one: the mean `value`, and the `height_m` that a file states.

    Files may overlap where they agree. One that names only other zones or stations is refused.
    """
    if not paths:
        raise InputError(f"No {request.kind} file is given. Name at least one.")
    files = [_chosen_readings(request, read_bytes(path), str(path)) for path in paths]
    name = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    readings = pd.concat(files, ignore_index=True)
    readings = choose_area(request.kind, readings, None, name) if request.select is None else readings
    values = plausible(request.kind, hourly_means(request.kind, readings), name)
    return pd.DataFrame({"value": values, "height_m": readings.groupby("hour")["height_m"].first()})


def read_series(kind: Kind, paths: Sequence[Path], select: str | None = None) -> pd.Series:
    """The values of `read_hours`, for files that need no hints."""
    return read_hours(Request(kind, select), paths)["value"].rename(kind).rename_axis("time_utc")


def parse_series(kind: Kind, raw: bytes, name: str, select: str | None = None) -> pd.Series:
    """The hourly series in one file's content, as `read_series` gives it. Messages call the file `name`."""
    return plausible(kind, hourly_means(kind, _chosen_readings(Request(kind, select), raw, name)), name)


def format_series(series: pd.Series) -> str:
    """The plain table `time_utc,value`, which `read_series` reads back."""
    times = series.index.strftime("%Y-%m-%dT%H:%MZ")
    rows = (f"{time},{round(value, 6) + 0.0}\n" for time, value in zip(times, series, strict=True))
    return "time_utc,value\n" + "".join(rows)


def _chosen_readings(request: Request, raw: bytes, name: str) -> pd.DataFrame:
    read = _read_archive if is_zip(raw) and not is_workbook(raw) else _read_file
    try:
        readings, select = read(request, raw, name), request.select
        if request.zone and any(map(is_zone, readings["area"].unique())):
            select = request.zone
        elif readings["is_named_column"].any() and not request.hints.column:
            select = None
        readings = choose_area(request.kind, readings, select, name)
        if scale := request.hints.scale:
            readings = readings.assign(value=scale * readings["value"], currency="")
        return usable(request.kind, with_lengths(readings, name), name)
    except UnsettledError as error:
        raise InputError(f"{error} {_settling(name, request, error.hints)}") from None


def _settling(path: str, request: Request, needed: dict[str, str]) -> str:
    def spelled(value: object) -> str:
        return str(value) if re.fullmatch(r"[\w./+-]+", str(value)) else json.dumps(value, ensure_ascii=False)

    hints = request.hints.model_dump(exclude_none=True) | needed
    mapping = ", ".join(f"{key}: {spelled(value)}" for key, value in ({"path": path} | hints).items())
    flags = " ".join(f"--{key} {spelled(value)}" for key, value in needed.items())
    return f"Settle it with a source such as {{{mapping}}}, or give h2grid read {flags}."


def _read_archive(request: Request, raw: bytes, name: str) -> pd.DataFrame:
    members = {path: content for path, content in unzip(raw, name).items() if not _HIDDEN_MEMBER.search(path)}
    if not (data := [path for path in members if not HISTORY.search(path)]):
        raise InputError(f"{name}: the archive is empty. Download it again.")
    if "mimetype" in members or any(map(is_zip, members.values())):
        raise InputError(
            f"{name}: is an ODS file, or holds archives or workbooks. Give CSV, XLSX or XML files."
        )
    found = _gather(partial(_read_file, request, members[path], f"{name}: {path}") for path in data)
    return with_history(found, members, bool(request.hints.timezone)) if len(data) < len(members) else found


def _read_file(request: Request, raw: bytes, name: str) -> pd.DataFrame:
    if not is_zip(raw):
        text = decode(raw, name).lstrip()
        if _WEB_PAGE.search(text[:500]):
            raise InputError(f"{name}: is a web page, not data. The download probably failed: try it again.")
        if text.startswith("<"):
            return _in_fixed_form(request, read_xml(request.kind, text, name), name)
        if re.match(r'\{|\[\s*[\[{\]"\d]', text):
            if table := json_table(reply := parse_json(text, name), name):
                return read_sheet(request, table)
            return _in_fixed_form(request, read_energy_charts(request.kind, reply, name), name)
    return _gather(partial(_read_sheet, request, sheet) for sheet in load_sheets(raw, name))


def _read_sheet(request: Request, sheet: Table) -> pd.DataFrame:
    if table := knmi_table(sheet):
        return _in_fixed_form(request, read_knmi(request.kind, table), sheet.name)
    return read_sheet(request, sheet)


def _in_fixed_form(request: Request, readings: pd.DataFrame, name: str) -> pd.DataFrame:
    if unused := request.hints.model_dump(exclude_none=True, exclude={"scale"}):
        warn(
            f"{name}: its form settles the {' and the '.join(unused)}, so what you gave for that is not used."
        )
    return readings


def _gather(parts: Iterable[Callable[[], pd.DataFrame]]) -> pd.DataFrame:
    """Join the sheets or members that hold the series. Notes and other data may lie between them."""
    found, passed_over = [], []
    for read in parts:
        try:
            found.append(read())
        except NoSeriesError as error:
            passed_over.append(error)
    if not found:
        raise passed_over[0] if len(passed_over) == 1 else NoSeriesError(" ".join(map(str, passed_over[:3])))
    for reason in passed_over:
        warn(f"Left out: {reason}")
    return pd.concat(found, ignore_index=True)
