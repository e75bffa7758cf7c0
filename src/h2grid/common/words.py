"""Numbers and names as they read in a sentence."""

import difflib
import re
from collections.abc import Iterable

NAMES_SHOWN = 8


def significant(value: float) -> str:
    """With four significant digits or more, and never with an exponent."""
    digits = 3 - int(f"{value:e}".split("e")[1])
    text = f"{value:,.{max(digits, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded(value: float) -> str:
    """With three significant digits, and never with an exponent."""
    return significant(float(f"{value:.3g}"))


def listing(names: Iterable[str]) -> str:
    """The first few of the distinct names, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(distinct[:NAMES_SHOWN])
    return shown if len(distinct) <= NAMES_SHOWN else f"{shown} and {len(distinct) - NAMES_SHOWN} more"


def nearest(name: str, known: Iterable[str]) -> str:
    """The known names that are most like `name`, as a list for a message."""
    # A name cut short, such as case30, is best met by the names that complete it.
    candidates = [other for other in known if other.startswith(f"{name}_")] or known
    return ", ".join(difflib.get_close_matches(name, list(candidates), cutoff=0))


def spelling_key(name: str) -> str:
    """A key that is the same for every spelling of a name: `load_factor`, `Load Factor`, `LoadFactor`."""
    return re.sub(r"[\W_]", "", name).lower()


def counted(number: int, one: str, several: str = "") -> str:
    """Such as `1 bus` or `1,354 buses`."""
    return f"{number:,} {one if number == 1 else several or one + 's'}"
