"""Delimited text and workbooks as numbered rows of trimmed text."""

import csv
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import Any

from h2grid.common.size_limits import check_cells, workbook_rows
from h2grid.errors import InputError

Rows = dict[int, tuple[str, ...]]  # by line number, without the blank ones

# The comma comes after the marks that may stand beside a decimal comma.
SEPARATORS = "\t;,|"
SAMPLE_LINES = 20


def split_text(text: str, name: str, heading: str = "") -> tuple[Rows, str]:
    """The rows of delimited text, and its separator. That is the mark after any first `heading`."""
    text = unicodedata.normalize("NFKC", text)
    # KNMI quotes some of its comment lines, and does not always close the quote. Others hold JSON.
    text = re.sub(r'(?m)^"?#.*', lambda comment: comment[0].replace('"', ""), text)
    check_cells(text.count("\n") + max(map(text.count, SEPARATORS)), name)
    headed = heading and re.search(rf"(?m)^{re.escape(heading)}([{SEPARATORS}])", text)
    separator = headed[1] if headed else _find_separator(text)
    # KNMI's header is a comment, and tools that change the separator leave comments as they are.
    text = re.sub(rf"(?m)^# *STN,[^{separator}\n]*$", lambda header: header[0].replace(",", separator), text)
    if '" ' in text:  # the csv module refuses spaces after a quoted cell
        text = re.sub(rf'(?<![^{separator}\n])( *+"(?:[^"]|"")*+") *(?![^{separator}\n])', r"\1", text)
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))  # a StringIO takes four times the memory
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: Rows = {}
    line = 1
    try:
        for fields in reader:
            if any(cells := tuple(map(str.strip, fields))):
                rows[line] = cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: not valid CSV ({error}). Check its quotes, and that the file is complete."
        ) from None
    return rows, separator


def _find_separator(text: str) -> str:
    """Judged by the last lines that have one, since titles and legends at the top may hold any mark."""
    lines = (line for line in reversed(text.split("\n")) if line[:1] != "#" and line.strip(SEPARATORS))
    marks = (set(re.sub(r'"[^"]*"|:\t', "", line)) & set(SEPARATORS) for line in lines)
    counts = Counter(chain.from_iterable(islice(filter(None, marks), SAMPLE_LINES)))
    return next((mark for mark in SEPARATORS if 2 * counts[mark] > max(counts.values(), default=0)), ",")


def split_workbook(raw: bytes, name: str) -> dict[str, Rows]:
    """The rows of each sheet of an XLSX file, by the sheet's title."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            return {title: _text_rows(rows) for title, rows in workbook_rows(raw, name).items()}
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{name}: damaged workbook ({error}). Save it again as XLSX or CSV.") from None


def _text_rows(rows: Iterable[tuple[Any, ...]]) -> Rows:
    return {line: cells for line, row in enumerate(rows, 1) if any(cells := tuple(map(_cell_text, row)))}


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        # A spreadsheet keeps time as a fraction of a day, which drifts off the whole second.
        value = str((value + timedelta(seconds=0.5)).replace(microsecond=0)).removesuffix(" 00:00:00")
    return "" if value is None else unicodedata.normalize("NFKC", str(value)).strip()
