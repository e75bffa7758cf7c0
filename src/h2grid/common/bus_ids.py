"""The id of a bus, which is a number or a name, as a user writes it."""

import re
from collections.abc import Iterable

BusId = int | str

# A spreadsheet may write 3 as 3.0. Leading zeros and exponents belong to a name.
_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})([.,]0*)?")


def plain_id(bus: object) -> BusId:
    """The one form that 101, 101.0 and "101" share. Any other text stays as it is."""
    text = str(bus).strip()
    number = _WHOLE_NUMBER.fullmatch(text)
    return int(number[1]) if number else text


def in_order(buses: Iterable[BusId]) -> list[BusId]:
    """Sort buses, with numbers before names."""
    return sorted(buses, key=sort_key)


def sort_key(bus: BusId) -> tuple[bool, BusId]:
    """What `in_order` sorts by."""
    plain = plain_id(bus)
    return isinstance(plain, str), plain
