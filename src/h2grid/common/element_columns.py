"""The names of the columns that hold one element's power, such as `load_3_mw` and `load[Farm A]_mvar`."""

import re
from functools import cache

from h2grid.common.bus_ids import plain_id
from h2grid.common.words import spelling_key

PLANT_KINDS = ("sgen", "gen")
_KIND = "(load|storage|sgen|gen|bus)"
_QUANTITY = "(p?(?:mw)?|q(?:mvar)?|mvar)"
_NUMBERED = re.compile(_KIND + r"(\d{1,15})" + _QUANTITY)
_NAMED = re.compile(rf"\W*{_KIND}[ _]?\[(.+)\]([^\]]*)", re.IGNORECASE)
EXAMPLES = "'load 3', 'load 3 mvar', 'sgen 5', 'storage 0', 'gen 2', 'bus 7' or 'load[Farm A]'"


def series_name(kind: str, name: object) -> str:
    """The stem of the columns of the element of this kind that has this number or name."""
    own = plain_id(name)
    return f"{kind}_{own}" if isinstance(own, int) else f"{kind}[{own}]"


def columns_of(series: str) -> tuple[str, str]:
    """The columns of the active and the reactive power of a `series_name`."""
    return f"{series}_mw", f"{series}_mvar"


@cache
def column_for(heading: str) -> str | None:
    """The column that a heading such as `Load 3 (MW)` or `load[Farm A] mvar` stands for, if any."""
    if named := _NAMED.fullmatch(heading):
        quantity = spelling_key(named[3])
        return _column(named[1].lower(), named[2], quantity) if re.fullmatch(_QUANTITY, quantity) else None
    numbered = _NUMBERED.fullmatch(spelling_key(heading))
    # Without its separators, `load 1.2` would be load 12.
    if not numbered or len(re.findall(r"\d+", heading)) > 1:
        return None
    return _column(numbered[1], int(numbered[2]), numbered[3])


def is_active(column: str, *kinds: str) -> bool:
    """Whether it holds the active power of an element of one of these kinds."""
    return column.endswith("_mw") and re.split(r"[_\[]", column)[0] in kinds


def _column(kind: str, name: object, quantity: str) -> str:
    active, reactive = columns_of(series_name(kind, name))
    return reactive if quantity.startswith("q") or quantity == "mvar" else active
