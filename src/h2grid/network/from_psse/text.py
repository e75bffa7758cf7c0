"""What a RAW file says and pypowsybl's tables lack: voltage limits, the unit of ratings, and unread parts."""

import re
from collections.abc import Iterator
from itertools import dropwhile, takewhile
from typing import NamedTuple

from h2grid.common.input_warnings import warn

# The fields of a bus record that hold NVHI and NVLO. Version 32 has neither.
V_MAX_FIELD = 9
V_MIN_FIELD = 10
# By the words in the comment that opens its section, what is not modelled.
UNMODELLED = {
    "IMPEDANCE CORRECTION": "tables of impedance correction",
    "MULTI-TERMINAL DC": "multi-terminal DC lines",
    "FACTS": "FACTS devices",
    "GNE": "GNE devices",
    "INDUCTION MACHINE": "induction machines",
}
_FIELD = re.compile(r"""'[^']*'|"[^"]*"|/.*|[^\s,'"/]+|(?<=,)\s*(?=,)""")
_SECTION_END = re.compile(r"\s*(0\s*(/.*)?|Q\s*)$")
_BUS = re.compile(r"""\s*\d+[\s,]+['"]""")


class Header(NamedTuple):
    """The first record of a RAW file."""

    base_mva: float
    rates_transformers_by_current: bool
    rates_lines_by_current: bool


def header_of(text: str) -> Header:
    """A field that is left out has PSS/E's default."""
    fields = dict(enumerate(_fields(next(_records(text)))))
    return Header(float(fields.get(1) or 100), float(fields.get(3) or 0) > 0, float(fields.get(4) or 0) > 0)


def voltage_limits_pu(text: str) -> dict[int, tuple[float, float]]:
    """By the number of each bus that has them, its lowest and highest normal voltage."""
    # The two lines of the title may hold anything.
    after_title = list(_records(text))[3:]
    from_buses = dropwhile(lambda record: not _BUS.match(record), after_title)
    records = map(_fields, takewhile(lambda record: not _SECTION_END.match(record), from_buses))
    return {
        int(fields[0]): (float(fields[V_MIN_FIELD] or 0), float(fields[V_MAX_FIELD] or 0))
        for fields in records
        if len(fields) > V_MIN_FIELD
    }


def warn_of_unmodelled_sections(text: str) -> None:
    """Count the records of what is not modelled. Only a comment tells which section is which."""
    counts = dict.fromkeys(UNMODELLED.values(), 0)
    section = None
    for record in _records(text):
        if _SECTION_END.match(record):
            title = record.upper().partition("BEGIN")[2]
            section = next((kinds for words, kinds in UNMODELLED.items() if words in title), None)
        elif section and record.strip():
            counts[section] += 1
    for kinds, count in counts.items():
        if count:
            warn(f"{kinds} are left out, since h2grid does not model them (lines in the file: {count:,}).")


def _records(text: str) -> Iterator[str]:
    return (line for line in text.split("\n") if not line.startswith("@!"))


def _fields(record: str) -> list[str]:
    return [field.strip() for field in _FIELD.findall(record) if not field.startswith("/")]
