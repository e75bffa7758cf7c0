"""The names of the columns that hold one element's power, such as `load_3_mw` and `load_3_mvar`."""

import re
from functools import cache

PLANT_KINDS = ("sgen", "gen")
_HEADING = re.compile(r"(load|storage|sgen|gen|bus)(\d{1,15})(p?(?:mw)?|q(?:mvar)?|mvar)")
EXAMPLES = "'load 3', 'load 3 mvar', 'sgen 5', 'storage 0', 'gen 2' or 'bus 7'"


def columns_of(element: str) -> tuple[str, str]:
    """Of the active and the reactive power of an element such as `load 3`."""
    stem = element.replace(" ", "_")
    return f"{stem}_mw", f"{stem}_mvar"


@cache
def column_for(heading: str) -> str | None:
    """The column that a heading such as `Load 3 (MW)` or `load_3_q_mvar` stands for, if any."""
    # Without its separators, `load 1.2` would be load 12.
    match = _HEADING.fullmatch(re.sub(r"[\W_]", "", heading).lower())
    if not match or len(re.findall(r"\d+", heading)) > 1:
        return None
    return columns_of(f"{match[1]} {int(match[2])}")[match[3].startswith("q") or match[3] == "mvar"]


def is_active(column: str, *kinds: str) -> bool:
    """Whether it holds the active power of an element of one of these kinds."""
    return column.endswith("_mw") and column.partition("_")[0] in kinds
