"""Which rows of a table hold the series: those that the user chooses, and no forecast or second auction."""

import re

from h2grid.common.words import listing
from h2grid.tables.numbers import NO_VALUE
from h2grid.timeseries.formats.columns import column_named
from h2grid.timeseries.formats.forms import IMPORT, PERIOD, REACTIVE, RESOLUTION, SeriesTable
from h2grid.timeseries.readings import NoSeriesError, Request, UnsettledError

# A column, the label in it that leaves a row out, and what to tell the user if no row remains.
_LEFT_OUT = (
    ("^contracttype$", ".*intraday.*", "intraday prices. Download the day-ahead prices"),
    ("^forecastactualindicator$", "f", "forecasts. Download the actual values"),
)
_SECOND_AUCTION = ("^sequence$", "(sequence)? ?[2-9]([.,]0)?", "a second auction. Download sequence 1")
# The file library lists one place as bidding zone, country and control area, which may differ a little.
_AREA_TYPES = ("BZN", "CTY", "CTA")
_MOST_SERIES = 100
_IMPORT = re.compile(f"(?i)^(?!.*({REACTIVE})).*({IMPORT})")


def chosen_rows(request: Request, table: SeriesTable) -> SeriesTable:
    """The table with only the rows that `where` asks for, and that hold actual values."""
    for name, wanted in (request.hints.where or {}).items():
        cells = table.cells[column_named(name, table)]
        is_wanted = cells.str.casefold().isin([label.casefold() for label in wanted])
        if not is_wanted.any():
            raise NoSeriesError(f"{table.name}: {name!r} is never {listing(wanted)}, but {listing(cells)}.")
        table = table.only(is_wanted)
    for pattern, label, advice in (*_LEFT_OUT, _SECOND_AUCTION) if request.kind == "price" else _LEFT_OUT:
        for heading in table.headings(pattern):
            table = table.only(~table.cells[heading].str.fullmatch(label, case=False))
        if table.cells.empty:
            raise NoSeriesError(f"{table.name}: has only {advice}.")
    for heading in table.headings("^areatypecode$"):
        ranks = table.cells[heading].map(_area_type_rank)
        table = table.only(ranks == ranks.groupby(table.areas).transform("min"))
    return table


def _area_type_rank(text: str) -> int:
    return next((rank for rank, code in enumerate(_AREA_TYPES) if code in text.upper()), len(_AREA_TYPES))


def refuse_mixed_series(table: SeriesTable, column: str) -> None:
    """Refuse a column with several values for most times, if another column tells its series apart."""
    keys = table.cells[[table.time, *table.headings(PERIOD), *table.headings(RESOLUTION)]]
    rows = keys.add_prefix("key ").assign(area=table.areas, value=table.cells[column])
    rows = rows[~rows["value"].str.lower().isin(NO_VALUE)].drop_duplicates().drop(columns="value")
    repeats = rows.duplicated().sum()
    if repeats <= len(rows) / 4:
        return
    counts = table.cells.drop(columns=column).nunique().sort_values(kind="stable")
    choices = []
    for heading in counts.index[counts.between(2, _MOST_SERIES)]:
        # The hour that autumn repeats is left over.
        if rows.assign(label=table.cells[heading]).duplicated().sum() < repeats / 4:
            names = table.cells[heading].unique().tolist()
            choices.append((heading.strip(), names, list(filter(_IMPORT.search, names))))
    if choices:
        heading, names, imports = max(choices, key=lambda choice: bool(choice[2]))
        message = f"{table.name}: holds several series, whose {heading!r} is {listing(names)}."
        raise UnsettledError(message, where={heading: imports or names[:1]})
