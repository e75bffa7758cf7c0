"""Hourly UTC series from any supported file, recognised by its content."""

import math
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import is_workbook, is_zip, read_bytes, unzip
from h2grid.errors import InputError
from h2grid.tables.loader import load_sheets
from h2grid.timeseries.areas import choose_area, is_zone
from h2grid.timeseries.checks import plausible, usable
from h2grid.timeseries.formats.dwd import HISTORY, with_history
from h2grid.timeseries.formats.entsoe import read_xml
from h2grid.timeseries.formats.replies import json_table
from h2grid.timeseries.formats.tabular import read_sheet, without_hints
from h2grid.timeseries.hourly import hourly_means, with_lengths
from h2grid.timeseries.readings import UNITS, Kind, NoSeriesError, Request, UnsettledError

_HIDDEN_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.[^./])")
_WEB_PAGE = re.compile(r"(?i)<!doctype html|<html")


def read_hours(request: Request, paths: Sequence[Path]) -> pd.DataFrame:
    """By the UTC start of each hour that has one: the mean `value`, the stated `height_m` and `read_as`.

    Files may overlap where they agree. One that names only other zones or stations is refused.
    """
    if not paths:
        raise InputError(f"No {request.kind} file is given. Name at least one.")
    files = [_chosen_readings(request, read_bytes(path), str(path)) for path in paths]
    name = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    readings = pd.concat(files, ignore_index=True)
    readings = choose_area(request.kind, readings, None, name) if request.select is None else readings
    return _hours(request.kind, readings, name)


def read_series(kind: Kind, paths: Sequence[Path], select: str | None = None) -> pd.Series:
    """The values of `read_hours`, for files that need no hints."""
    return read_hours(Request(kind, select), paths)["value"].rename(kind)


def parse_series(kind: Kind, raw: bytes, name: str, select: str | None = None) -> pd.Series:
    """The hourly series in one file's content, as `read_series` gives it. Messages call the file `name`."""
    return _hours(kind, _chosen_readings(Request(kind, select), raw, name), name)["value"].rename(kind)


def format_series(series: pd.Series) -> str:
    """The plain table `time_utc,value`, which `read_series` reads back."""
    times = series.index.strftime("%Y-%m-%dT%H:%MZ")
    rows = (f"{time},{round(value, 6) + 0.0}\n" for time, value in zip(times, series, strict=True))
    return "time_utc,value\n" + "".join(rows)


def _hours(kind: Kind, readings: pd.DataFrame, name: str) -> pd.DataFrame:
    values = plausible(kind, hourly_means(kind, readings), name, readings["read_as"].iloc[0])
    return values.to_frame("value").join(readings.groupby("hour")[["height_m", "read_as"]].first())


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
            readings["read_as"] += f", and multiplied by {scale:g} to give {UNITS[request.kind]}"
        return usable(request.kind, with_lengths(readings, name), name)
    except UnsettledError as error:
        if not error.hints:
            raise
        raise InputError(f"{error} {_settling(name, request, error.hints)}") from None


def _settling(path: str, request: Request, needed: dict[str, Any]) -> str:
    """The advice to give the `needed` hints, as the config and the command spell them."""
    hints = request.hints.model_dump(mode="json", exclude_none=True)
    mapping = {"path": path} | hints | needed
    if "where" in needed:
        mapping["where"] = hints.get("where", {}) | needed["where"]
    flags = [(key, value) for key, value in needed.items() if key != "where"]
    flags += [
        ("where", f"{key}={label}") for key, labels in needed.get("where", {}).items() for label in labels
    ]
    source = yaml.safe_dump(
        mapping, default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    )
    command = " ".join(f"--{key} {shlex.quote(value)}" for key, value in flags)
    return f"Settle it with a source such as {source.strip()}, or give h2grid read {command}."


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
            return read_xml(without_hints(request, name).kind, text, name)
        if re.match(r'\{|\[\s*[\[{\]"\d]', text):
            return read_sheet(request, json_table(text, name))
    return _gather(partial(read_sheet, request, sheet) for sheet in load_sheets(raw, name))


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
