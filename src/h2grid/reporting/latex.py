"""Tables for LaTeX that need no package, and in which the user's text stays text."""

from collections.abc import Sequence

from h2grid.reporting.exhibits import Table
from h2grid.reporting.words import one_line

ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        # At the start of a row, these would be read as arguments of the line break before it.
        **{character: f"{{{character}}}" for character in "[*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
WRAP_FROM_CHARACTERS = 40


def to_latex(table: Table) -> str:
    """A table as a LaTeX float, under its title and caption."""
    caption, rows = f"{table.title}. {table.caption}", table.texts
    columns = "".join(map(_column, table.numeric, zip(*rows, strict=True)))
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize",
        rf"\caption{{{_escape(caption)}}}\smallskip",
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        " & ".join(map(_stacked, table.headings)) + r" \\",
        r"\hline",
        *(" & ".join(map(_escape, row)) + r" \\" for row in rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _column(numeric: bool, texts: Sequence[str]) -> str:
    return "r" if numeric else r"p{0.25\linewidth}" if max(map(len, texts)) >= WRAP_FROM_CHARACTERS else "l"


def _stacked(heading: str) -> str:
    """The unit goes on a second line, to keep the column narrow."""
    return r"\shortstack{\strut " + _escape(heading).replace(" (", r"\\\strut(") + "}"


def _escape(text: str) -> str:
    return one_line(text).translate(ESCAPES)
