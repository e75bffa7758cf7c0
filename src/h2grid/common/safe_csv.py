"""CSV in which the user's text stays text when a spreadsheet opens it."""

import re
from typing import Any

import pandas as pd

# A plain negative number is harmless, and is a likely label in a sweep.
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r\n'])")


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    texts = {name: table[name].map(_guarded) for name in table.select_dtypes(exclude=["number", "bool"])}
    guarded = table.copy()
    for name, column in texts.items():
        guarded[name] = column
    header = [_guarded(name) for name in table]
    return guarded.to_csv(index=False, header=header, float_format="%.12g", lineterminator="\n")


def _guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
