"""What a RAW file says and pypowsybl's tables lack or have wrong, read from the file's own records."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import MAX_RAW_STEPS
from h2grid.errors import InputError

# In the order of a file. Those before version 34 lack the switches.
SECTIONS = (
    *("buses", "loads", "fixed shunts", "generators", "lines", "switches", "transformers", "areas"),
    *("DC lines", "VSC lines", "tables of impedance correction", "multi-terminal DC lines", "line groups"),
    *(
        "zones",
        "transfers",
        "owners",
        "FACTS devices",
        "switched shunts",
        "GNE devices",
        "induction machines",
    ),
)
UNMODELLED = (
    "tables of impedance correction",
    "multi-terminal DC lines",
    "FACTS devices",
    "GNE devices",
    "induction machines",
)
# The fields of a bus record that hold NVHI and NVLO. Version 32 has neither.
V_MAX_FIELD = 9
V_MIN_FIELD = 10
_FIELD = re.compile(r"""'[^']*'|"[^"]*"|/.*|[^\s,'"/]+|(?<=,)\s*(?=,)""")
_SECTION_END = re.compile(r"\s*(0\s*(/.*)?|Q\s*)$")
_BUS = re.compile(r"""\s*\d+[\s,]+['"]""")

Fields = list[str]


class Records(NamedTuple):
    """What the first record of a RAW file says, and the others by their section."""

    base_mva: float
    version: int
    rates_transformers_by_current: bool
    rates_lines_by_current: bool
    sections: dict[str, list[Fields]]


def records_of(text: str) -> Records:
    """Split a file. A field that is left out has PSS/E's default."""
    lines = [line for line in text.split("\n") if not line.startswith("@!")]
    first = _fields(lines[0])
    version = int(_number(first, 2))
    names = [name for name in SECTIONS if name != "switches" or version >= 34]
    # The two lines of the title may hold anything.
    from_buses = dropwhile(lambda line: not _BUS.match(line), lines[3:])
    return Records(
        base_mva=_number(first, 1) or 100,
        version=version,
        rates_transformers_by_current=_number(first, 3) > 0,
        rates_lines_by_current=_number(first, 4) > 0,
        sections={name: list(_section(from_buses)) for name in names},
    )


def check_steps(records: Records) -> None:
    """Refuse too many steps of taps and shunts. pypowsybl lists them all, and one field can ask for any."""
    if records.version >= 35:
        tap_field = 22
        block_fields = slice(13, None, 3)
    else:
        tap_field = 12
        block_fields = slice(10, None, 2)
    # Of a transformer's records, only the first has a name in quotes, and only a winding's is so long.
    windings = [fields for fields in records.sections["transformers"] if not any(map(_is_quoted, fields))]
    taps = [_number(fields, tap_field) for fields in windings]
    blocks = [
        float(field or 0) for fields in records.sections["switched shunts"] for field in fields[block_fields]
    ]
    if sum(map(abs, taps + blocks)) > MAX_RAW_STEPS:
        raise InputError(
            f"its taps and switched shunts pass the limit of {MAX_RAW_STEPS:,} steps. Correct them."
        )


def voltage_limits_pu(records: Records) -> dict[int, tuple[float, float]]:
    """By the number of each bus, its lowest and highest normal voltage. They are 0 if it has none."""
    return {
        int(fields[0]): (_number(fields, V_MIN_FIELD), _number(fields, V_MAX_FIELD))
        for fields in records.sections["buses"]
    }


def voltage_dependent_mvar(records: Records) -> dict[str, float]:
    """What each load with a constant current or admittance takes at 1 per unit, by its id without spaces.

    An admittance's YQ is negative if it takes reactive power, but pypowsybl adds it like the others.
    """
    taken_mvar = {}
    for fields in records.sections["loads"]:
        ql, ip, iq, yp, yq = (_number(fields, position) for position in range(6, 11))
        if ip or iq or yp or yq:
            name = re.sub(r"""[\s'"]""", "", fields[1]) or "1"
            taken_mvar[f"B{fields[0]}-L{name}"] = ql + iq - yq
    return taken_mvar


def warn_of_unmodelled_sections(records: Records) -> None:
    """Count the records of what is not modelled."""
    for kinds in UNMODELLED:
        if count := len(records.sections[kinds]):
            warn(f"{kinds} are left out, since h2grid does not model them (lines in the file: {count:,}).")


def _section(lines: Iterator[str]) -> Iterator[Fields]:
    """Take the records up to the end of a section."""
    for line in lines:
        if _SECTION_END.match(line):
            return
        if fields := _fields(line):
            yield fields


def _fields(line: str) -> Fields:
    return [field.strip() for field in _FIELD.findall(line) if not field.startswith("/")]


def _number(fields: Fields, position: int) -> float:
    return float(fields[position] or 0) if position < len(fields) else 0.0


def _is_quoted(field: str) -> bool:
    return field.startswith(("'", '"'))
