"""Numbers as people write them: with a decimal point or comma, and with or without thousands marks."""

import re

import numpy as np
import pandas as pd

from h2grid.errors import InputError

NO_VALUE = {"", "-", "--", "n/a", "n/e", "na", "#n/a", "nan", "null", "none"}
_THOUSANDS_MARK = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[ '\u2019{_THOUSANDS_MARK[decimal]}]\d{{3}})+)"
    return re.compile(
        rf"[+\-\u2212]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def is_number(text: str) -> bool:
    """Whether the text is a number, with a decimal point or a decimal comma."""
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def parse_numbers(
    cells: pd.Series, name: str, decimal_point: bool = True, place: str = "line", thousands: str = ""
) -> pd.Series:
    """Floats from a column of trimmed text, NaN where a cell is blank or says that it has no value.

    One decimal mark must fit the whole column. If both do, `1,234` is refused as ambiguous, and so is
    `1.234` unless `decimal_point` vouches for the point, or the mark of `thousands` is known.
    Messages cite the column's name and its index.
    """
    has_value = np.array([text.lower() not in NO_VALUE for text in cells.tolist()], dtype=bool)
    texts = cells.to_numpy()[has_value].tolist()

    def refuse(text: str, cause: str) -> InputError:
        line = (cells == text).idxmax()
        return InputError(f"{name}, {place} {line}: {text[:40]!r} in {cells.name!r} {cause}.")

    marks = [mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, texts))]
    if not marks:
        raise refuse(*_first_misfit(texts))
    decimal = marks[0]
    if len(marks) > 1 and thousands and not decimal_point:
        decimal = _THOUSANDS_MARK[thousands]
    elif len(marks) > 1:
        for text in texts:
            if "," in text or ("." in text and not decimal_point):
                raise refuse(
                    text,
                    "is ambiguous: the mark may set off decimals or thousands. "
                    "Save it without thousands marks, or with other than three decimals",
                )

    # One long text is translated many times faster than its cells one by one.
    plain = str.maketrans(f"{decimal}\u2212", ".-", f" '\u2019{_THOUSANDS_MARK[decimal]}")
    values = np.full(len(cells), np.nan)
    values[has_value] = list(map(float, "\n".join(texts).translate(plain).split()))
    if np.isinf(values).any():
        raise refuse(cells[np.isinf(values)].iloc[0], "is too large. Correct it")
    return pd.Series(values, cells.index, name=cells.name)


def _first_misfit(texts: list[str]) -> tuple[str, str]:
    """The first text that does not fit the decimal mark of most others, and why not."""
    distinct = dict.fromkeys(texts)
    misfits = ([text for text in distinct if not pattern.fullmatch(text)] for pattern in _PATTERNS.values())
    text = min(misfits, key=len)[0]
    if is_number(text):
        return text, "has another decimal mark than the rest of the column. Use one throughout"
    return text, "is not a number. Write a bare number, or leave it empty"
