"""Rows of a run's CSV files, laid out as a table for the terminal. It loads no data library."""

from collections.abc import Mapping, Sequence

from h2grid.common.findings import CHECKS, findings_in
from h2grid.reporting.words import NO_BUDGET, at_most, marked, one_line
from h2grid.studies.study import spell

MOST_LINES = 20

Row = dict[str, str]
# Its alignment, as in a format string, and its texts.
Column = tuple[str, list[str]]


def has_other_baseline(row: Row) -> bool:
    """Whether a row of the summary is of a setting whose baseline differs."""
    return row.get("baseline_differs") == spell(True)


def setting_name(row: Row) -> str:
    """A row's setting, with its mark if it has one."""
    return marked(one_line(row["setting"]), has_other_baseline(row))


def names(rows: Sequence[Row]) -> dict[str, Column | None]:
    """The columns that name each row's setting, and its study if there are several."""
    return {
        "study": texts(rows, "study") if len({row["study"] for row in rows}) > 1 else None,
        "setting": ("<", list(map(setting_name, rows))),
    }


def budgets(rows: Sequence[Row]) -> Column:
    """The column of the budgets."""
    return numbers(rows, "budget_eur", ",.0f", NO_BUDGET)


def doubts(rows: Sequence[Row], checks: Sequence[str] = CHECKS) -> Column | None:
    """Which of these checks each row of the summary fails, if any fails one."""
    failed = [", ".join(check for check in findings_in(row) if check in checks) for row in rows]
    return ("<", failed) if any(failed) else None


def texts(rows: Sequence[Row], column: str) -> Column:
    """A column as it is."""
    return "<", [one_line(row[column]) for row in rows]


def numbers(rows: Sequence[Row], column: str, style: str = "z,.2f", empty: str = "-") -> Column:
    """A column of numbers in this style."""
    return ">", [format(float(row[column]), style) if row[column] else empty for row in rows]


def upper_limits(rows: Sequence[Row], column: str) -> Column:
    """A column of numbers that are rounded up, as in the answer and on the page."""
    return ">", [at_most(float(row[column])) if row[column] else "-" for row in rows]


def numbers_if_any(rows: Sequence[Row], column: str, style: str = "z,.2f") -> Column | None:
    """A column of numbers, unless it is empty."""
    return numbers(rows, column, style) if any(row[column] for row in rows) else None


def laid_out(columns: Mapping[str, Column | None]) -> list[str]:
    """A table's first lines, from the headings on. A column that is None is left out."""
    padded = [_padded(heading, *column) for heading, column in columns.items() if column]
    return shortened(["  ".join(line).rstrip() for line in zip(*padded, strict=True)])


def shortened(lines: list[str]) -> list[str]:
    """A heading and the first lines after it, with a count of the others."""
    shown = lines[: MOST_LINES + 1]
    left_out = len(lines) - len(shown)
    return [*shown, f"... and {left_out} more rows"] if left_out else shown


def _padded(heading: str, side: str, cells: Sequence[str]) -> list[str]:
    width = max(map(len, [heading, *cells[:MOST_LINES]]))
    return [f"{text:{side}{width}}" for text in [heading, *cells]]
